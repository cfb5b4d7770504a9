"""The items by weight and utility, with those that are packed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

if TYPE_CHECKING:
    from upframe.plugin import Problem

INK, OTHER, PACKED, BOUGHT, BESIDE = "#1c2733", "#9aa5b1", "#0072b2", "#f2b134", "#cc79a7"
MOST_NAMED = 40
LINE = 16  # points


def draw(
    problem: Problem,
    axes: Any,
    decision: Mapping[str, float],
    improved: Sequence[str],
    other: Mapping[str, float],
    other_name: str,
) -> None:
    ids, changed = problem.program.ids, set(improved)
    places = np.column_stack([problem.vectors[name].values for name in ("weight", "utility")])
    if np.isfinite(places).all():
        axes.set(xlabel="nominal weight", ylabel="nominal utility")
        axes.grid(color="#e4e8ec")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    else:  # a set supplies the values, so the items stand in rows
        rows, columns = np.divmod(np.arange(len(ids)), math.ceil(math.sqrt(2 * len(ids))))
        places = np.column_stack([columns, -rows]).astype(float)
        axes.set_axis_off()
    packed, bought, beside = (
        np.array([name in names for name in ids]) for names in (decision, changed, other)
    )
    named, size = len(ids) <= MOST_NAMED, float(np.clip(60 / math.sqrt(len(ids)), 2.5, 8))
    seen = Counter[tuple[float, float]]()
    # Equal items would hide each other, so where they are few they are stacked a line apart.
    levels = np.zeros(len(ids), dtype=int)
    for item, (x, y) in enumerate(places.tolist() if named else []):
        levels[item] = seen[x, y]
        seen[x, y] += 1
        name = ids[item] if len(ids[item]) <= 24 else f"{ids[item][:23]}…"
        text, offset = "".join(filter(str.isprintable, name)), (11, -LINE * levels[item])
        axes.annotate(
            text, (x, y), offset, textcoords="offset points", va="center", fontsize=9, parse_math=False
        )
    keys = []
    for chosen, extra, face, edge, label in (
        (bought, 6, BOUGHT, BOUGHT, "invested in"),
        (beside, 0.9 * size, "none", BESIDE, f"packed in the {other_name}"),
        (~packed, 0, "white", OTHER, "left out"),
        (packed, 0, PACKED, PACKED, "packed"),
    ):
        style: dict[str, Any] = {
            "marker": "o",
            "linestyle": "none",
            "markersize": size + extra,
            "label": label,
        }
        style |= {"markerfacecolor": face, "markeredgecolor": edge, "markeredgewidth": 1.4}
        keys += [Line2D([], [], **style)] if chosen.any() else []
        for level in np.unique(levels[chosen]).tolist():
            lowered = offset_copy(axes.transData, axes.get_figure(), y=-LINE * level, units="points")
            axes.add_artist(Line2D(*places[chosen & (levels == level)].T, transform=lowered, **style))
    if levels.any():
        axes.set_ylabel("nominal utility (equal items hang below the first)")
    axes.update_datalim(places)
    axes.margins(0.1, 0.08 + 0.05 * min(levels.max(), 10))
    axes.autoscale_view()
    axes.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=offset_copy(axes.transAxes, axes.get_figure(), y=-36, units="points"),
        ncols=2 if len(keys) > 3 else 3,
        frameon=False,
        fontsize=9,
        borderaxespad=0,
    )
    title = f"{packed.sum()} of {len(ids)} items packed"
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK)
