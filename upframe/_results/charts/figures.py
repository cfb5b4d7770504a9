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
from upframe._results.data.records import Answer, BacktestData, ResultData, about
from upframe._results.text import words
from upframe._results.text.caption import caption, companion
from upframe._results.text.guarantee import beyond, guarantee
from upframe._study.option_families import ids_of

MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D"}
WIDTH, DRAWING_HEIGHT = 6.4, 4.8  # inches, of one panel
MARGIN = 0.15  # inches
STYLES: dict[str, dict[str, Any]] = {
    "title": {"fontsize": 13.5, "fontweight": "bold", "color": INK},
    "warning": {"fontsize": 11, "color": "#a33a00"},
    "line": {"fontsize": 10.5, "color": INK},
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        # A notebook shows a plain Figure only once pyplot has set its backend up.
        return rendered(self, "png")


def figure_of(shown: Answer) -> Figure:
    panels = charts(shown)
    figure = _Figure(facecolor="white")
    drawing = figure.add_subplot() if isinstance(shown, ResultData) else None
    if drawing and isinstance(shown, ResultData) and not draw(drawing, shown):
        drawing.remove()
        drawing = None
    columns = 2 if len(panels) > 1 else 1
    heights = [max(map(_height, panels[i : i + columns])) for i in range(0, len(panels), columns)]
    heights = ([_drawing_height(drawing)] if drawing else []) + heights or [2.0]
    figure.set_size_inches(WIDTH * columns + 1.6 * (columns == 1), sum(heights))
    grid = figure.add_gridspec(len(heights), columns, height_ratios=[height - 1.3 for height in heights])
    if drawing:
        drawing.set_subplotspec(grid[0, :])
    for place, chart in enumerate(panels, columns * bool(drawing)):
        _chart(figure.add_subplot(grid[divmod(place, columns)]), chart)
    if not figure.axes:
        _say_why_empty(figure, shown)
    _put_on_top(figure, _heading(shown, has_charts=bool(figure.axes)))
    return _literal(figure)


def _height(chart: Chart) -> float:
    return 1.9 + 0.3 * len(chart.y_names) if chart.y_names else 4.6


def _drawing_height(axes: Axes) -> float:
    """A map that is wide and low needs less room."""
    if axes.get_aspect() != 1 or not 0 < axes.dataLim.width < math.inf:
        return DRAWING_HEIGHT
    return min(max(0.8 + WIDTH * axes.dataLim.height / axes.dataLim.width, 3.2), DRAWING_HEIGHT)


def _say_why_empty(figure: Figure, shown: Answer) -> None:
    status, message = getattr(shown, "status", ""), getattr(shown, "message", "")
    text = textwrap.fill(short(f"Nothing to plot: {words.status(status)}. {message}", 400), 80)
    figure.text(0.5, 0.4, text, ha="center", va="center", color=INK)


def _heading(shown: Answer, has_charts: bool) -> list[tuple[str, str]]:
    """Texts and their styles. A picture travels alone, so it says itself what it shows, and if that is unproven."""
    facts, status = about(shown), getattr(shown, "status", "")
    lines = [(facts.title, "title")] if facts.title else []
    if has_charts and status not in ("optimal", "feasible"):
        lines.append((f"Status: {words.status(status)}", "warning"))
    said = caption(shown, facts) if isinstance(shown, ResultData) else []
    if isinstance(shown, BacktestData):
        said = [*guarantee(shown.plan, facts)[:1], *beyond(shown, facts)]
    return lines + [(line, "line") for line in said]


def _put_on_top(figure: Figure, heading: list[tuple[str, str]]) -> None:
    """Make the figure taller by the heading, and lay the panels out below it."""
    width, height = figure.get_size_inches()
    placed, depth = [], MARGIN if heading else 0.0
    for text, kind in heading:
        size = STYLES[kind]["fontsize"] / 72  # inches
        letter = size * (0.62 if kind == "title" else 0.55)
        for line in textwrap.wrap(
            short(text, 400), int((width - 2 * MARGIN) / letter), break_on_hyphens=False
        ):
            depth += 1.45 * size
            placed.append((depth, line, kind))
        depth += 0.08 * (kind == "title")
    whole = height + depth + MARGIN * bool(heading)
    figure.set_size_inches(width, whole)
    for below, line, kind in placed:
        figure.text(MARGIN / width, 1 - below / whole, line, va="baseline", **STYLES[kind])
    figure.set_layout_engine(ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.12, rect=(0, 0, 1, height / whole)))


def picture(result: ResultData) -> bytes | None:
    """The problem's drawing alone, as PNG."""
    figure = _Figure(layout="constrained", facecolor="white")
    if not draw(axes := figure.add_subplot(), result):
        return None
    figure.set_size_inches(8, min(_drawing_height(axes) + 0.4, DRAWING_HEIGHT))
    return rendered(_literal(figure), "png", 120)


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
    if study._problem._draws_beside and (other := companion(result)):
        return bool(
            study._problem.draw_beside(axes, dict(result.decision), list(improved), dict(other[0]), other[1])
        )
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
