"""The names of a drawn network's nodes, placed where they hide no arc."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from upframe._base.types import Floats, Ints

DISTANCE = 10  # points, from a node to its name
LONGEST = 24  # letters
# Of several sides that are equally free, the earlier is taken.
SIDES = np.radians([90, 270, 0, 180, 45, 135, 315, 225])
FREE_ENOUGH = np.radians(80)


def name_nodes(
    axes: Any, names: Sequence[str], places: Floats, ends: Ints, bends: Sequence[float] = ()
) -> None:
    """Write each node's name on the side that is furthest from its arcs, so that it hides no arrowhead.

    `places` has x and y for each node, on axes of equal aspect, and `ends` the tail and head of each arc. `bends`
    are the arcs' `rad` in matplotlib's `arc3`, if they are curved. A node with an empty name is passed over.
    """
    spots = places[:, 0] + 1j * places[:, 1]
    tails, heads = spots[ends[:, 0]], spots[ends[:, 1]]
    # A curved arc leaves both its ends towards its control point.
    controls = (tails + heads) / 2 - 1j * (np.array(bends) if len(bends) else 0) * (heads - tails)
    for node, name in enumerate(names):
        if not name or not np.isfinite(spots[node]):
            continue
        side = _freest_side(controls[(ends == node).any(axis=1)] - spots[node])
        across, up = round(np.cos(side)), round(np.sin(side))
        axes.annotate(
            "".join(filter(str.isprintable, name if len(name) <= LONGEST else f"{name[: LONGEST - 1]}…")),
            places[node],
            (DISTANCE * np.cos(side), DISTANCE * np.sin(side)),
            textcoords="offset points",
            ha=("right", "center", "left")[across + 1],
            va=("top", "center", "bottom")[up + 1],
            color="#1c2733",
            fontsize=9,
            parse_math=False,
            # Above the unused arcs only, so that in a crowded place a name still covers no part of the plan.
            zorder=1.5,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
        )


def _freest_side(directions: Any) -> float:
    taken = np.angle(directions[np.isfinite(directions) & (directions != 0)])
    apart = np.abs((SIDES[:, None] - taken + np.pi) % (2 * np.pi) - np.pi)
    return float(SIDES[apart.min(axis=1, initial=FREE_ENOUGH).round(6).argmax()])
