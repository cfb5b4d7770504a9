"""The non-dominated part of a collection of points and falling segments in the plane."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from upframe._base.types import Floats
from upframe._engine.frontier.fixed_integers import Point

Segment: TypeAlias = tuple[Point, Point]  # from upper left to lower right; a lone point is both ends


def envelope(segments: Sequence[Segment], noise: Floats) -> list[Segment]:
    """The closure of the non-dominated part, from left to right."""
    starts, ends = (np.array([segment[side].at for segment in segments]) for side in (0, 1))
    widths = ends[:, 0] - starts[:, 0]
    slopes = np.divide(ends[:, 1] - starts[:, 1], widths, out=np.zeros(len(widths)), where=widths > 0)

    def heights(a: float) -> Floats:
        """The least second value that each segment offers with a first value of at most `a`."""
        along = np.clip(a - starts[:, 0], 0, widths)
        return np.where(starts[:, 0] <= a + noise[0], starts[:, 1] + slopes * along, np.inf)

    def on(number: int, a: float) -> Point:
        share = float(np.clip((a - starts[number, 0]) / widths[number], 0, 1)) if widths[number] > 0 else 0.0
        return segments[number][0].towards(segments[number][1], share)

    kept: list[Segment] = []
    owner, level, cuts = -1, np.inf, _cuts(starts, ends, slopes, noise[0])
    for here, there in itertools.zip_longest(cuts, cuts[1:]):
        lowest = heights(here)
        if lowest.min() < level - noise[1]:
            point = on(int(lowest.argmin()), here)
            kept.append((point, point))
            owner, level = -1, float(lowest.min())
        if there is None:
            break
        middle = (here + there) / 2
        lowest = np.where(starts[:, 0] <= middle, heights(middle), np.inf)
        # Among segments that tie, the one that is being followed goes on.
        goes_on = owner >= 0 and lowest[owner] <= lowest.min() + noise[1] / 1000 and ends[owner, 0] > middle
        number = owner if goes_on else int(lowest.argmin())
        if ends[number, 0] <= middle or slopes[number] == 0:
            owner = -1
            continue
        lone = (
            kept[-1][0] is kept[-1][1] and (np.abs(kept[-1][1].at - on(number, here).at) <= 2 * noise).all()
        )
        start = kept[-1][0] if number == owner else on(number, here)
        if number == owner or lone:
            kept.pop()
        kept.append((start, on(number, there)))
        owner, level = number, float(kept[-1][1].at[1])
    return kept


def _cuts(starts: Floats, ends: Floats, slopes: Floats, noise: float) -> list[float]:
    """The first values at which the lowest segment can change: ends, crossings, and passing below an end."""
    cuts = [starts[:, 0], ends[:, 0]]
    intercepts = starts[:, 1] - slopes * starts[:, 0]
    for number in np.flatnonzero(slopes).tolist():
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = (intercepts - intercepts[number]) / (slopes[number] - slopes)
        levels = (ends[:, 1] - intercepts[number]) / slopes[number]
        found = np.r_[
            crossings[(crossings > starts[:, 0]) & (crossings < ends[:, 0])], levels[levels > ends[:, 0]]
        ]
        cuts.append(found[(found > starts[number, 0]) & (found < ends[number, 0])])
    ordered = np.unique(np.concatenate(cuts))
    return [float(cut) for cut in ordered[np.diff(ordered, prepend=-np.inf) > noise]]
