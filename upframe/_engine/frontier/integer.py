"""The frontier of integer decisions, by searching the box between each two neighbouring points."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from upframe._base.tolerances import DISTINCT
from upframe._base.types import Floats
from upframe._engine.frontier.axes import Axes, Resolution
from upframe._engine.goal import Candidate


@dataclass(frozen=True, eq=False)
class _Box:
    upper: Candidate  # the better on the first criterion
    lower: Candidate
    halved: bool  # whether to search only its lower half, which spreads the first points evenly


def points_between(
    axes: Axes, left: Candidate, right: Candidate, resolution: Resolution, spread: bool
) -> Iterator[Candidate]:
    """Each non-dominated plan between the two ends, from the largest box first."""
    order, extent = itertools.count(), axes.at(left) - axes.at(right)
    waiting = [(0.0, next(order), _Box(left, right, spread))]
    while waiting:
        box = heapq.heappop(waiting)[2]
        if found := axes.corner(0, _caps(axes, box, resolution)).best:
            yield found
        for part in _remainder(box, found, spread):
            size = float(np.linalg.norm((axes.at(part.upper) - axes.at(part.lower)) / extent))
            half_searched = spread and not part.halved
            heapq.heappush(waiting, (-size / 2 if half_searched else -size, next(order), part))


def _caps(axes: Axes, box: _Box, resolution: Resolution) -> Floats:
    """Just inside the box's far corner, so that neither of its two plans is found again."""
    upper, lower = axes.at(box.upper), axes.at(box.lower)
    corner = np.array([lower[0], upper[1]])
    caps: Floats = corner - DISTINCT * np.maximum(np.abs(corner), resolution.zero)
    if box.halved:
        caps[1] = (upper[1] + lower[1]) / 2
    return caps


def _remainder(box: _Box, found: Candidate | None, spread: bool) -> list[_Box]:
    """What is left to search. The plan found is the first in the part searched, so none lies before it there."""
    if found is None:
        return [_Box(box.upper, box.lower, halved=False)] if box.halved else []
    after = _Box(found, box.lower, spread)
    return [_Box(box.upper, found, spread), after] if box.halved else [after]
