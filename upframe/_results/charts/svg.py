"""The geometry of a chart in the report. The template writes it out, and so escapes every name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from upframe._results.charts.marks import Chart, Dots, Lines
from upframe._results.text.words import number, numbers

WIDTH, PLOT_HEIGHT, ROW_HEIGHT, LETTER = 520, 270, 28, 6.6
OUTLINES = {
    "square": ((-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)),
    "triangle": ((0, -1.2), (1.15, 0.9), (-1.15, 0.9)),
    "diamond": ((0, -1.2), (1.2, 0), (0, 1.2), (-1.2, 0)),
}


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def at(self, value: float, start: float, end: float) -> float:
        return round(start + (value - self.low) / (self.high - self.low) * (end - start), 1)


def scale(values: Sequence[float], names: Sequence[str], most: int) -> Scale:
    if names:
        return Scale(-0.6, len(names) - 0.4, list(enumerate(names))[:: math.ceil(len(names) / most)])
    low, high = min(values), max(values)
    size = max(abs(low), abs(high))
    margin = 0.07 * (high - low) if high - low > max(1e-9 * size, 1e-290) else 0.05 * size + (size < 1e-280)
    low, high = low - margin, high + margin
    rough = (high - low) / (8 if size < 1e4 and high - low > 1e-3 * size else 5)
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= rough)
    ticks = [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Scale(low, high, list(zip(ticks, numbers(ticks), strict=True)))


def symbol(shape: str, size: float) -> str:
    """A path around the origin."""
    radius = 0.66 * size
    if shape not in OUTLINES:
        arc = f"a{radius:.1f},{radius:.1f} 0 1 0 "
        return f"M{-radius:.1f},0{arc}{2 * round(radius, 1):.1f},0{arc}{-2 * round(radius, 1):.1f},0Z"
    return "M" + "L".join(f"{x * radius:.1f},{y * radius:.1f}" for x, y in OUTLINES[shape]) + "Z"


def geometry(chart: Chart) -> dict[str, Any]:
    across = scale([x for x, _ in chart.points], chart.x_names, 10)
    down = scale([y for _, y in chart.points], chart.y_names, 100)
    left = round(LETTER * max(len(text) for _, text in down.ticks) + (34 if chart.y_label else 14))
    right, top = WIDTH - 16, 8
    bottom = top + (ROW_HEIGHT * len(chart.y_names) + 10 if chart.y_names else PLOT_HEIGHT)
    ends = (top, bottom) if chart.y_names else (bottom, top)

    def placed(x: float, y: float) -> str:
        return f"{across.at(x, left, right)},{down.at(y, *ends)}"

    def drawn(mark: Dots | Lines) -> dict[str, Any]:
        if isinstance(mark, Lines):
            path = "".join("M" + "L".join(placed(*at) for at in path) for path in mark.paths if path)
            return {"style": mark, "path": path, "dots": None}
        dots = [
            {
                "at": placed(x, y),
                "tip": number(x)
                if chart.y_names
                else number(y)
                if chart.x_names
                else f"{number(x)}, {number(y)}",
                "pick": mark.picks[place] if mark.picks else None,
            }
            for place, (x, y) in enumerate(mark.points)
        ]
        return {
            "style": mark,
            "path": symbol(mark.shape, mark.size),
            "dots": dots,
            "key": symbol(mark.shape, min(mark.size, 10)),
        }

    return {
        "chart": chart,
        "width": WIDTH,
        "frame": {"left": left, "right": right, "top": top, "bottom": bottom},
        "x_ticks": [(across.at(value, left, right), text) for value, text in across.ticks],
        "y_ticks": [(down.at(value, *ends), text) for value, text in down.ticks],
        "marks": [drawn(mark) for mark in chart.marks],
    }
