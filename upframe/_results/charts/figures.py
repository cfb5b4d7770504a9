"""Charts and the problem's drawing as matplotlib figures, without pyplot or any other global state."""

from __future__ import annotations

import io
import math
import textwrap
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from upframe._results.charts.choice import charts
from upframe._results.charts.marks import GREY, GRID, INK, Chart, Dots, short
from upframe._results.data.records import Answer, ResultData
from upframe._results.text import words
from upframe._study.option_families import ids_of

MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
WIDTH, DRAWING_HEIGHT = 6.4, 5.2  # inches, of one panel


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        # A notebook shows a plain Figure only once pyplot has set its backend up.
        return rendered(self, "png")


def figure_of(shown: Answer) -> Figure:
    panels = charts(shown)
    figure = _Figure(layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.12), facecolor="white")
    drawing = figure.add_subplot() if isinstance(shown, ResultData) else None
    if drawing and isinstance(shown, ResultData) and not draw(drawing, shown):
        drawing.remove()
        drawing = None
    columns = 2 if len(panels) > 1 else 1
    heights = [max(map(_height, panels[i : i + columns])) for i in range(0, len(panels), columns)]
    heights = [DRAWING_HEIGHT] * bool(drawing) + heights or [2.0]
    figure.set_size_inches(WIDTH * columns + 1.6 * (columns == 1), sum(heights))
    grid = figure.add_gridspec(len(heights), columns, height_ratios=[height - 1.3 for height in heights])
    if drawing:
        drawing.set_subplotspec(grid[0, :])
    for place, chart in enumerate(panels, columns * bool(drawing)):
        _chart(figure.add_subplot(grid[divmod(place, columns)]), chart)
    _caption(figure, shown, empty=not figure.axes)
    return _literal(figure)


def _height(chart: Chart) -> float:
    return 1.9 + 0.3 * len(chart.y_names) if chart.y_names else 4.6


def _caption(figure: Figure, shown: Answer, empty: bool) -> None:
    """A picture travels alone, so it says itself when it does not show a proven answer."""
    status, message = getattr(shown, "status", ""), getattr(shown, "message", "")
    if empty:
        text = textwrap.fill(short(f"Nothing to plot: {words.status(status)}. {message}", 400), 80)
        figure.text(0.5, 0.5, text, ha="center", va="center", color=INK)
    elif status not in ("optimal", "feasible"):
        figure.suptitle(f"Status: {words.status(status)}", color="#a33a00", fontsize=11)


def picture(result: ResultData) -> bytes | None:
    """The problem's drawing alone, as PNG."""
    figure = _Figure(figsize=(8, 4.8), layout="constrained", facecolor="white")
    return rendered(_literal(figure), "png", 120) if draw(figure.add_subplot(), result) else None


def draw(axes: Axes, result: ResultData) -> bool:
    if not result._origin or not words.has_plan(result) or result.waiting:
        return False
    study, improved = result._origin[0], dict[str, None]()
    if investments := study._investments:
        ids = [ids_of(block) for block in study._regimes[0].blocks]
        for option in investments.numbers_of(result.options):
            family = investments.family_of(option)
            for block, own in enumerate(ids):
                entries, owners = family.entries_in(block)
                improved |= dict.fromkeys(own[entry] for entry in entries[owners == option].tolist())
            improved |= dict.fromkeys(study._problem.program.ids[column] for column in family.enables)
    return bool(study._problem.draw(axes, dict(result.decision), list(improved)))


def _chart(axes: Axes, chart: Chart) -> None:
    keys: list[tuple[Any, str]] = []
    figure: Any = axes.get_figure()
    for mark in chart.marks:
        if isinstance(mark, Dots):
            (artist,) = axes.plot(
                [x for x, _ in mark.points],
                [y for _, y in mark.points],
                linestyle="none",
                marker=MARKERS[mark.shape],
                markersize=mark.size * (0.85 if mark.shape in ("square", "diamond") else 1),
                color=mark.colour,
                markerfacecolor="none" if mark.hollow else mark.colour,
                markeredgewidth=1.3,
                label=mark.label,
            )
            keys.append((artist, mark.label))
            for pick, at in zip(mark.picks if chart.numbered else (), mark.points, strict=False):
                axes.annotate(f"#{pick + 1}", at, (8, 7), textcoords="offset points", fontsize=8, color=GREY)
        else:
            lines = LineCollection(
                [list(path) for path in mark.paths],
                colors=mark.colour,
                linewidths=mark.width,
                linestyles="dashed" if mark.dashed else "solid",
                label=mark.label,
                zorder=1.8,
            )
            keys.append((axes.add_collection(lines), mark.label))
    _frame(axes, chart)
    if keys := [key for key in keys if key[1]]:
        # The labels are set afterwards, since matplotlib drops those that start with an underscore.
        wide = max(len(label) for _, label in keys)
        drop = 58 if len(chart.x_names) > 10 else 38  # points, to clear the ticks and the label
        legend = cast(Any, axes).legend(
            [artist for artist, _ in keys],
            ["x"] * len(keys),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(axes.transAxes, figure, y=-drop, units="points"),
            ncols=math.ceil(len(keys) / math.ceil(len(keys) / max(1, 84 // (wide + 6)))),
            frameon=False,
            fontsize=8.5,
            labelspacing=0.8,
            columnspacing=1.2,
            borderaxespad=0,
        )
        for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
            text.set(text=label, color=INK)


def _frame(axes: Axes, chart: Chart) -> None:
    axes.set_facecolor("white")
    axes.margins(0.07)
    axes.autoscale_view()
    axes.ticklabel_format(useOffset=False, useMathText=False)
    if all(x % 1 == 0 for x, _ in chart.points):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if chart.x_names:
        axes.set_xticks(range(len(chart.x_names)), chart.x_names, rotation=45 * (len(chart.x_names) > 10))
    if chart.y_names:
        axes.set_yticks(range(len(chart.y_names)), chart.y_names)
        axes.set_ylim(len(chart.y_names) - 0.4, -0.6)
    axes.set_title(chart.title, loc="left", fontsize=11, fontweight="bold", color=INK)
    axes.set_xlabel(chart.x_label, color=INK)
    axes.set_ylabel(chart.y_label, color=INK)
    axes.grid(axis="x" if chart.y_names else "both", color=GRID)
    axes.set_axisbelow(True)
    axes.tick_params(length=0, pad=5, labelsize=9, colors=INK)
    for side, spine in axes.spines.items():
        spine.set(visible=side == "bottom", color=GREY)


def _literal(figure: Figure) -> Figure:
    """Keep `$` in names as text, in plugins' drawings too."""
    for text in figure.findobj(Text):
        if "$" in text.get_text():
            text.set(parse_math=False, usetex=False)
    return figure


def rendered(figure: Figure, kind: str, dpi: int = 130) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=dpi, facecolor="white")
    return content.getvalue()
