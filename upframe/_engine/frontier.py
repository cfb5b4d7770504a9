"""Every non-dominated pair of two criteria."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from upframe._control import Stopped, report, stop_status
from upframe._engine.envelope import Segment, envelope
from upframe._engine.goal import Candidate, Cap, Goal
from upframe._engine.planner import Planner
from upframe._engine.race import Standing
from upframe._engine.rules import Rule
from upframe._engine.slices import Point, Slice
from upframe._errors import SolverError
from upframe._study.settings import Penalty
from upframe._tolerances import CONTINUOUS_DISTINCT, DISTINCT, NEAR_ZERO, VIOLATION
from upframe._types import Floats


@dataclass(frozen=True, eq=False)
class Stop:
    """A point of the frontier."""

    plan: Candidate
    joined: bool = False  # by a straight line of plans to the next point
    dominated: bool = False  # it is only the limit of a line of non-dominated plans


class _Halt(Exception):
    def __init__(self, standing: Standing) -> None:
        self.standing = standing


class Frontier:
    def __init__(self, planner: Planner, axes: tuple[str, str], most: int | None) -> None:
        self.planner, self.axes, self.most = planner, axes, most or math.inf
        self.both = planner.goal(dict.fromkeys(axes, Penalty(1.0)), min(planner.settings.gap, DISTINCT / 10))
        self.found: list[Candidate] = []  # each is proven non-dominated
        self.stops: list[Stop] = []
        self.whole = False
        self.failure: Standing | None = None

    def trace(self) -> str:
        """Find the points, and return the status."""
        status = "optimal"
        try:
            if blocked := self.planner.prepare():
                raise _Halt(blocked)
            self._trace()
        except _Halt as halt:
            status, self.failure = halt.standing.status, halt.standing
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
        if not self.stops:
            self.stops = [
                Stop(plan) for plan in sorted(self.found, key=lambda plan: plan.values[self.axes[0]])
            ]
        return status

    def capped(self, plan: Candidate) -> Goal:
        """The goal of plans that are as good as this one on both axes."""
        return replace(self.both, caps=tuple(Cap.met_by(plan, {axis: Penalty(1.0)}) for axis in self.axes))

    def _at(self, plan: Candidate) -> Floats:
        return np.array([plan.values[axis] for axis in self.axes])

    def _best(
        self, weights: Floats, caps: Floats, required: bool = False, tie: Cap | None = None
    ) -> Candidate | None:
        penalties = {
            axis: Penalty(float(weight)) for axis, weight in zip(self.axes, weights, strict=True) if weight
        }
        limits = tuple(
            Cap.on(axis, float(cap)) for axis, cap in zip(self.axes, caps, strict=True) if cap < math.inf
        )
        limits = (*limits, tie) if tie else limits
        standing = self.planner.minimise(replace(self.both, penalties=penalties, caps=limits))
        if standing.status != "optimal" and (required or standing.status != "infeasible"):
            raise _Halt(standing)
        return self.both.candidate(standing.best.regime, standing.best.x) if standing.best else None

    def _corner(self, axis: int, caps: Floats, required: bool = False) -> Candidate | None:
        """The least plan on one axis within the caps, and of those the least on the other."""
        if (first := self._best(np.eye(2)[axis], caps, required)) is None:
            return None
        tie, other_cap = Cap.met_by(first, {self.axes[axis]: Penalty(1.0)}), caps.copy()
        other_cap[axis] = math.inf
        return self._best(np.eye(2)[1 - axis], other_cap, tie=tie) or first

    def _trace(self) -> None:
        unlimited, integer = np.full(2, math.inf), self.planner.catalogue.study._problem.program.integer.all()
        left = self._corner(0, unlimited, required=True)
        assert left
        self.found.append(left)
        right = self._corner(1, unlimited, required=True)
        assert right
        ends = np.abs([self._at(left), self._at(right)])
        # Each criterion is judged by its own size, or if it is zero but for rounding, by that of the plans' terms.
        terms = min(float(plan.regime.magnitudes(plan.x)[0]) for plan in (left, right)) or 1.0
        self.zero = np.minimum(ends.max(axis=0), terms) * NEAR_ZERO
        self.zero = np.where(ends.max(axis=0) > VIOLATION * terms, self.zero, NEAR_ZERO * terms)
        self.noise = (DISTINCT if integer else CONTINUOUS_DISTINCT) * np.maximum(ends.max(axis=0), self.zero)
        if (np.abs(self._at(left) - self._at(right)) <= self.noise).any():
            self.whole = True
        elif self.most > 1:
            self.found.append(right)
            (self._between_points if integer else self._between_slices)(left, right)
            # The envelope has one resolution, which is too coarse for an end that is far smaller than the other.
            smaller = ends.min(axis=0)
            self.whole &= bool(integer or not ((smaller > self.zero) & (smaller < 100 * self.noise)).any())

    def _between_points(self, left: Candidate, right: Candidate) -> None:
        """Search the box between each two neighbours, the largest first."""
        spread = self.most < math.inf or math.isfinite(self.planner.settings.time_limit)
        order = itertools.count()
        boxes = [(0.0, next(order), left, right, spread)]
        while boxes:
            _, _, upper, lower, halve = heapq.heappop(boxes)
            corner = np.array([self._at(lower)[0], self._at(upper)[1]])
            caps = corner - DISTINCT * np.maximum(np.abs(corner), self.zero)
            if halve:
                caps[1] = (self._at(upper)[1] + self._at(lower)[1]) / 2
            report(f"{len(self.found)} points so far")
            if (found := self._corner(0, caps)) is None:
                parts = [(upper, lower, False)] if halve else []
            elif len(self.found) >= self.most:
                return
            else:
                self.found.append(found)
                parts = [(upper, found, False)] * halve + [(found, lower, spread)]
                parts[0] = (*parts[0][:2], spread)
            for first, second, halved in parts:
                size = float(
                    np.linalg.norm((self._at(first) - self._at(second)) / (self._at(left) - self._at(right)))
                )
                heapq.heappush(
                    boxes, (-size if halved or not spread else -size / 2, next(order), first, second, halved)
                )
        self.whole = True

    def _between_slices(self, left: Candidate, right: Candidate) -> None:
        """Gather convex slices until no plan lies below their envelope."""
        segments: list[Segment] = []
        cleared: set[bytes] = set()
        waiting, whole = [left, right], True
        while waiting:
            for start in waiting:
                rule = Rule(self.planner.rule_for(start.regime).limit_in(start.regime))
                try:
                    chain, finished = Slice(start, rule, self.both, self.axes).chain(self.noise / 10)
                except SolverError:
                    chain, finished = Slice(start, rule.loosened(), self.both, self.axes).chain(
                        self.noise / 10
                    )
                own = Point(self._at(start), start.regime, start.x)
                segments += [(own, own), *itertools.pairwise([chain[0], *chain])]
                whole &= finished
            kept = envelope(segments, self.noise / 10)
            report(f"{len(kept)} pieces so far")
            waiting = list(itertools.islice(self._below(kept, cleared), 4)) if whole else []
        self._keep(kept, whole)

    def _below(self, kept: list[Segment], cleared: set[bytes]) -> Iterator[Candidate]:
        """Plans below a segment, or in the corner between two."""
        ends = [point.at for segment in kept for point in segment]
        for number, (upper, lower) in enumerate(itertools.pairwise(ends)):
            key = np.round(
                np.r_[upper, lower, number % 2] / np.r_[self.noise / 100, self.noise / 100, 1]
            ).tobytes()
            if key in cleared or (np.abs(upper - lower) <= self.noise).all():
                continue
            corner = np.array([lower[0], upper[1]])
            if number % 2:
                found = self._best(np.array([1.0, 0.0]), corner - self.noise)
            else:
                normal = np.abs(upper - lower)[::-1]
                found = self._best(normal / normal.max(), corner)
                found = found if found and normal @ (upper - self._at(found)) > normal @ self.noise else None
            cleared.add(key)
            if found:
                yield found

    def _keep(self, kept: list[Segment], whole: bool) -> None:
        points: list[tuple[Point, bool]] = []
        for start, end in kept:
            if points and (np.abs(points[-1][0].at - start.at) <= self.noise).all():
                points.pop()
            lone = (np.abs(start.at - end.at) <= self.noise).all()
            points += [(end, False)] if lone else [(start, True), (end, False)]
        points = [entry for number, entry in enumerate(points) if not self._is_straight(points, number)]
        values = np.array([point.at for point, _ in points])
        for number, (point, joined) in enumerate(points):
            plan = self.both.candidate(point.regime, point.x)
            assert plan
            dominated = (np.delete(values, number, axis=0) <= point.at + self.noise / 2).all(axis=1).any()
            self.stops.append(Stop(plan, joined, bool(dominated)))
        self.whole = whole and len(points) <= self.most
        if len(points) > self.most:
            chosen = np.round(np.linspace(0, len(points) - 1, int(self.most))).astype(int).tolist()
            self.stops = [
                replace(self.stops[n], joined=self.stops[n].joined and n + 1 in chosen) for n in chosen
            ]
        elif not whole:
            self.stops = [replace(stop, joined=False) for stop in self.stops]

    def _is_straight(self, points: list[tuple[Point, bool]], number: int) -> bool:
        """Whether a point is no breakpoint, since one regime's line runs straight through it."""
        if not (0 < number < len(points) - 1 and points[number - 1][1] and points[number][1]):
            return False
        before, here, after = (point for point, _ in points[number - 1 : number + 2])
        normal = np.abs(before.at - after.at)[::-1]
        same = len({(point.regime.name, point.regime.bought) for point in (before, here, after)}) == 1
        return same and bool(abs(normal @ (here.at - before.at)) <= normal @ self.noise / 100)
