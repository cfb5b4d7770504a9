"""What is said about a result, in a form that the terminal, notebooks and the report all render."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    _: KW_ONLY
    words: Sequence[int] = (0,)  # the columns of text; the others hold numbers
    verdicts: Sequence[int] = ()  # the columns that end in `better` or `worse`

    def tone(self, column: int, cell: str) -> str:
        last = cell.rpartition(" ")[2]
        return last if column in self.verdicts and last in ("better", "worse") else ""


@dataclass(frozen=True)
class Section:
    """Lines, then a table, then small print. All of it is plain text."""

    title: str
    lines: Sequence[str] = ()
    grid: Grid | None = None
    footnotes: Sequence[str] = ()
    _: KW_ONLY
    warning: bool = False

    def __bool__(self) -> bool:
        return bool(self.lines or self.grid)
