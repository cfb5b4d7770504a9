"""The frontier with continuous decisions: the lower envelope of a convex chain for each choice of the integers."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from upframe._base.control import report
from upframe._base.errors import SolverError
from upframe._base.types import Floats
from upframe._engine.frontier.axes import Axes, FrontierPoint
from upframe._engine.frontier.envelope import Segment, envelope
from upframe._engine.frontier.fixed_integers import FixedIntegers, Point
from upframe._engine.goal import Candidate
from upframe._engine.models.formulation import Formulation
from upframe._engine.search.rule import Rule

MOST_NEW_CHAINS = 4  # in one round


def breakpoints(
    formulation: Formulation, axes: Axes, ends: Sequence[Candidate], noise: Floats
) -> tuple[list[FrontierPoint], bool]:
    """Gather chains until no plan lies below their envelope. Also says whether the points are all there are."""
    segments: list[Segment] = []
    cleared: set[bytes] = set()
    waiting, whole = list(ends), True
    while waiting:
        for start in waiting:
            chain, finished = _chain(formulation, axes, start, noise / 10)
            own = Point(axes.at(start), start.regime, start.x)
            segments += [(own, own), *itertools.pairwise([chain[0], *chain])]
            whole &= finished
        kept = envelope(segments, noise / 10)
        report(f"{len(kept)} pieces so far")
        waiting = list(itertools.islice(_below(axes, kept, cleared, noise), MOST_NEW_CHAINS)) if whole else []
    return _as_points(axes, kept, noise), whole


def thinned(points: list[FrontierPoint], most: int) -> list[FrontierPoint]:
    """So many of the points, evenly spread."""
    chosen = np.round(np.linspace(0, len(points) - 1, most)).astype(int).tolist()
    return [replace(points[n], joined=points[n].joined and n + 1 in chosen) for n in chosen]


def _chain(formulation: Formulation, axes: Axes, start: Candidate, noise: Floats) -> tuple[list[Point], bool]:
    rule = Rule(formulation.rule(start.regime).limit_in(start.regime))
    try:
        return FixedIntegers(start, rule, axes.goal, axes.names).chain(noise)
    except SolverError:
        return FixedIntegers(start, rule.loosened(), axes.goal, axes.names).chain(noise)


def _below(axes: Axes, kept: list[Segment], cleared: set[bytes], noise: Floats) -> Iterator[Candidate]:
    """Plans below a segment, or in the corner between two. `cleared` gathers the places that were searched."""
    ends = [point.at for segment in kept for point in segment]
    for number, (upper, lower) in enumerate(itertools.pairwise(ends)):
        is_gap = bool(number % 2)
        key = np.r_[np.round(100 * upper / noise), np.round(100 * lower / noise), is_gap].tobytes()
        if key in cleared or (np.abs(upper - lower) <= noise).all():
            continue
        corner = np.array([lower[0], upper[1]])
        if is_gap:
            found = axes.least(np.array([1.0, 0.0]), corner - noise).best
        else:
            normal = np.abs(upper - lower)[::-1]
            found = axes.least(normal / normal.max(), corner).best
            found = found if found and normal @ (upper - axes.at(found)) > normal @ noise else None
        cleared.add(key)
        if found:
            yield found


def _as_points(axes: Axes, kept: list[Segment], noise: Floats) -> list[FrontierPoint]:
    ends: list[tuple[Point, bool]] = []  # each with whether a line joins it to the next
    for start, end in kept:
        if ends and (np.abs(ends[-1][0].at - start.at) <= noise).all():
            ends.pop()
        lone = (np.abs(start.at - end.at) <= noise).all()
        ends += [(end, False)] if lone else [(start, True), (end, False)]
    ends = [entry for number, entry in enumerate(ends) if not _is_straight(ends, number, noise)]
    values, points = np.array([point.at for point, _ in ends]), []
    for number, (point, joined) in enumerate(ends):
        plan = axes.goal.candidate(point.regime, point.x)
        assert plan
        dominated = (np.delete(values, number, axis=0) <= point.at + noise / 2).all(axis=1).any()
        points.append(FrontierPoint(plan, joined, bool(dominated)))
    return points


def _is_straight(ends: list[tuple[Point, bool]], number: int, noise: Floats) -> bool:
    """Whether a point is no breakpoint, since one regime's line runs straight through it."""
    if not (0 < number < len(ends) - 1 and ends[number - 1][1] and ends[number][1]):
        return False
    before, here, after = (point for point, _ in ends[number - 1 : number + 2])
    normal = np.abs(before.at - after.at)[::-1]
    same = len({(point.regime.name, point.regime.bought) for point in (before, here, after)}) == 1
    return same and bool(abs(normal @ (here.at - before.at)) <= normal @ noise / 100)
