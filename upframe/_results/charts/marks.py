"""A chart as data. Plots draw it with matplotlib; the report, which must work without that, as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]

INK, GREY, GRID = "#1c2733", "#7b8794", "#e4e8ec"
# Okabe and Ito's colours, which stay apart for the colour-blind; shapes do the same in print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a")
SHAPES = ("circle", "square", "triangle", "diamond")


@dataclass(frozen=True)
class Dots:
    points: Sequence[Point]
    colour: str
    label: str = ""
    _: KW_ONLY
    shape: str = "circle"
    hollow: bool = False
    size: float = 8.0
    picks: Sequence[int] = ()  # for each point, the place of the plan that it stands for


@dataclass(frozen=True)
class Lines:
    paths: Sequence[Sequence[Point]]
    colour: str
    label: str = ""
    _: KW_ONLY
    width: float = 1.6
    dashed: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    marks: Sequence[Dots | Lines]
    _: KW_ONLY
    x_label: str = ""
    y_label: str = ""
    x_names: Sequence[str] = ()  # of the places 0, 1, ... from the left
    y_names: Sequence[str] = ()  # of the places 0, 1, ... from the top
    numbered: bool = False  # whether each plan's point shows its number

    @property
    def points(self) -> list[Point]:
        paths = (mark.paths if isinstance(mark, Lines) else [mark.points] for mark in self.marks)
        return [point for own in paths for path in own for point in path]


def short(text: str, most: int = 30) -> str:
    """A name that fits a chart. Both ends stay, since names often differ only in the last word."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most - 11]}…{text[-10:]}"
