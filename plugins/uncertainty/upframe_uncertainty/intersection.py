"""The values that lie in each of several sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from upframe.plugin import (
    Expression,
    Floats,
    Geometry,
    Model,
    Polytope,
    Region,
    SetFields,
    Tolerance,
    UncertaintySet,
    UnsupportedError,
    speedup,
)
from upframe_uncertainty.clipped_ball import Ball, farthest_in_clipped_ball
from upframe_uncertainty.interval import Interval
from upframe_uncertainty.scenarios import Scenarios

KEPT_VALUES = 2_000_000


class Intersection(UncertaintySet):
    """Of convex sets. `read` gives a simpler set where the members allow it."""

    def __init__(self, members: Sequence[Geometry]) -> None:
        self.members = members
        self._supports: dict[bytes, Floats | None] = {}

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        members = [Geometry(member, fields.size) for member in fields.sets("of")]
        if not members:
            raise fields.error("list at least one set.", "of")
        common, empty = (
            cls(members),
            fields.error("the intersection is empty: no value lies in all of its sets."),
        )
        if listed := next((member for member in members if member.set.points() is not None), None):
            points = listed.set.points()
            assert points is not None
            kept = [point for point in points if all(member.contains(point) for member in members)]
            if not kept:
                raise empty
            return Scenarios(np.array(kept))
        lower, upper = common._outer_bounds()
        if (lower > upper + Tolerance.ROUNDING * np.abs(upper)).any():
            raise empty
        if all(member.set.independent for member in members):
            return Interval(*common._ends())
        if common._farthest(np.ones(fields.size)) is None:
            raise empty
        return members[0].set if len(members) == 1 else common

    def support(self, direction: Floats) -> tuple[float, Floats]:
        if (value := self._farthest(direction)) is None:
            raise UnsupportedError(
                "An intersection of sets is too thin to compute with. Look for extreme values in its data."
            )
        return float(direction @ value), value

    def _farthest(self, direction: Floats) -> Floats | None:
        if (key := (direction + 0.0).tobytes()) not in self._supports:
            if len(self._supports) * len(direction) > KEPT_VALUES:
                self._supports.clear()
            value = self._in_clipped_ellipsoid(direction)
            if value is None:
                model = Model()
                point = self._point(model)
                solution = model.minimise(-point.dot(direction))[1]
                value = None if solution is None else solution(point)
            self._supports[key] = None if value is None else np.clip(value, *self._ends())
        return self._supports[key]

    @speedup()
    def _in_clipped_ellipsoid(self, direction: Floats) -> Floats | None:
        """The farthest value without a model.

        Holds for one ellipsoid among intervals, where the point that is found passes the optimality conditions.
        """
        curved = [member.set for member in self.members if not member.set.independent]
        if len(curved) != 1 or not isinstance(ball := curved[0], Ball):
            return None
        (lower, upper), axes = self._ends(), ball.axes.T
        sides = np.r_[upper - ball.center, ball.center - lower]
        best = farthest_in_clipped_ball(direction @ axes, np.vstack([axes, -axes]), sides)
        return None if best is None else ball.center + axes @ best

    def fitted(self) -> dict[str, Any] | None:
        stated = [member.set.fitted() for member in self.members]
        if not all(stated):
            return None
        return {"set": "intersection", "of": stated}

    def _outer_bounds(self) -> tuple[Floats, Floats]:
        lowers, uppers = zip(*(member.bounds for member in self.members), strict=True)
        return np.max(lowers, axis=0), np.min(uppers, axis=0)

    def central_value(self) -> Floats | None:
        centers = (member.center for member in self.members)
        return next((own for own in centers if all(member.contains(own) for member in self.members)), None)

    def bounds(self) -> tuple[Floats, Floats]:
        return self._ends()

    def point(self, model: Model) -> Expression:
        return self._point(model)

    def _ends(self) -> tuple[Floats, Floats]:
        lower, upper = self._outer_bounds()
        return np.minimum(lower, upper), upper

    def _point(self, model: Model) -> Expression:
        lower, upper = self._ends()
        point = model.variables(len(lower), 0, 1, unit=1, name="value") * (upper - lower) + lower
        for member in self.members:
            if not member.set.independent:
                model.add(member.point(model).equals(point), "intersection")
        return point

    def polytope(self) -> Polytope | None:
        """All the members' parameters side by side, with rows that make their values equal."""
        parts = [polytope for member in self.members if (polytope := member.set.polytope())]
        if len(parts) < len(self.members):
            return None
        first, regions = parts[0], [part.region for part in parts]
        edges = np.cumsum([0, *(part.factors.shape[1] for part in parts)])
        spread = [
            part.factors @ sp.eye_array(part.factors.shape[1], edges[-1], k=start)
            for part, start in zip(parts, edges, strict=False)
        ]
        matrix = sp.vstack(
            [
                sp.block_diag([region.matrix for region in regions]),
                *(spread[0] - other for other in spread[1:]),
            ]
        )
        rhs = np.concatenate(
            [*(region.rhs for region in regions), *(part.center - first.center for part in parts[1:])]
        )
        equal = np.concatenate(
            [*(region.equal for region in regions), np.ones(len(first.center) * (len(parts) - 1), dtype=bool)]
        )
        lower, upper = (
            np.concatenate([getattr(region, end) for region in regions]) for end in ("lower", "upper")
        )
        return Polytope(
            first.center, sp.csr_array(spread[0]), Region(sp.csr_array(matrix), rhs, equal, lower, upper)
        )
