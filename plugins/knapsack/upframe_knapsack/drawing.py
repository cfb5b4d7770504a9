"""The items by weight and utility, with those that are packed."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from upframe_knapsack.problem import Knapsack

INK, OTHER, PACKED, BOUGHT = "#1c2733", "#9aa5b1", "#0072b2", "#f2b134"
MOST_NAMED = 40


def draw(problem: Knapsack, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> None:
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
    packed, bought = (np.array([name in names for name in ids]) for names in (decision, changed))
    size = float(np.clip(3000 / len(ids), 6, 70))
    for chosen, area, face, edge, label in (
        (bought, 3 * size + 30, BOUGHT, BOUGHT, "invested in"),
        (~packed, 1.3 * size, "none", OTHER, "left out"),
        (packed, size, PACKED, PACKED, "packed"),
    ):
        if chosen.any():
            axes.scatter(*places[chosen].T, s=area, facecolors=face, edgecolors=edge, label=label)
    if len(ids) <= MOST_NAMED:
        together: dict[tuple[float, float], list[str]] = {}
        for name, (x, y) in zip(ids, places.tolist(), strict=True):
            together.setdefault((x, y), []).append("".join(filter(str.isprintable, name)))
        for place, names in together.items():
            text = ", ".join(names)
            axes.annotate(
                text if len(text) <= 24 else f"{text[:23]}…",
                place,
                xytext=(0, 9),
                textcoords="offset points",
                ha="center",
                color=INK,
                fontsize=9,
                parse_math=False,
            )
    axes.margins(0.1)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=8.5, borderaxespad=0
    )
    title = f"{packed.sum()} of {len(ids)} items packed"
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK)
