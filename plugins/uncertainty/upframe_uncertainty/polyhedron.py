"""A centre plus factors times `u`, where `A u <= b`."""

from __future__ import annotations

import itertools
import math
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Floats, Model, Polytope, Region, SetFields, Tolerance, UncertaintySet

MOST_BASES = 20_000


class Polyhedron(UncertaintySet):
    def __init__(self, center: Floats, factors: Floats, region: Region) -> None:
        self.center, self.factors, self.region = center, factors, region

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        factors = fields.shifts("factors")
        count, matrix, rhs = len(factors), _numbers(fields, "A"), _numbers(fields, "b")
        if matrix.ndim != 2 or matrix.shape[1] != count or rhs.shape != matrix.shape[:1]:
            raise fields.error(
                f"`A` needs rows of {count} entries, one for each factor, and `b` an entry for each row."
            )
        sizes = np.abs(matrix).max(axis=1, initial=0)
        sizes[sizes == 0] = 1
        rows, free = (
            (sp.csr_array(matrix / sizes[:, None]), rhs / sizes, np.zeros(len(rhs), dtype=bool)),
            np.full(count, np.inf),
        )
        ends = np.array(
            [_maximise(Region(*rows, -free, free), axis)[0] for axis in (*np.eye(count), *-np.eye(count))]
        )
        if (ends == -np.inf).any():
            raise fields.error("the polyhedron is empty: no u has A u <= b.")
        if (ends == np.inf).any():
            factor = int(ends.argmax()) % count + 1
            raise fields.error(
                f"the polyhedron is unbounded in factor {factor}. Add rows to `A` and `b` that limit it "
                "both ways."
            )
        return cls(
            fields.level("center"),
            factors,
            Region(*rows, np.minimum(-ends[count:], ends[:count]), ends[:count]),
        )

    @cached_property
    def corners(self) -> Floats | None:
        """The vertices in `u`, where few enough choices of tight rows have to be tried."""
        matrix, rhs = self.region.matrix.toarray(), self.region.rhs
        if math.comb(*matrix.shape) > MOST_BASES:
            return None
        bases = np.array(list(itertools.combinations(range(len(rhs)), matrix.shape[1])))
        bases = bases[np.linalg.cond(matrix[bases]) * Tolerance.ROUNDING < 1]
        points = np.linalg.solve(matrix[bases], rhs[bases][..., None])[..., 0]
        size = max(np.abs(self.region.lower).max(), np.abs(self.region.upper).max()) or 1.0
        points = points[(points @ matrix.T <= rhs + Tolerance.LINEAR_SYSTEM * size).all(axis=1)]
        return (
            points[np.unique((points / size).round(11) + 0.0, axis=0, return_index=True)[1]]
            if len(points)
            else None
        )

    def support(self, direction: Floats) -> tuple[float, Floats]:
        gains = self.factors @ direction
        best = (
            _maximise(self.region, gains)[1]
            if self.corners is None
            else self.corners[(self.corners @ gains).argmax()]
        )
        value = self.center + best @ self.factors
        return float(direction @ value), value

    def central_value(self) -> Floats | None:
        return self.center if (self.region.rhs >= 0).all() else None

    def bounds(self) -> tuple[Floats, Floats]:
        if self.corners is not None and len(self.corners) * len(self.center) < 10_000_000:
            values = self.center + self.corners @ self.factors
            return values.min(axis=0), values.max(axis=0)
        ends = self.factors * self.region.lower[:, None], self.factors * self.region.upper[:, None]
        return self.center + np.minimum(*ends).sum(axis=0), self.center + np.maximum(*ends).sum(axis=0)

    def vertices(self, most: int) -> Floats | None:
        return (
            None
            if self.corners is None or len(self.corners) > most
            else self.center + self.corners @ self.factors
        )

    def polytope(self) -> Polytope:
        return Polytope(self.center, sp.csr_array(self.factors.T), self.region)


def _maximise(region: Region, gains: Floats) -> tuple[float, Floats]:
    model = Model()
    point = region.point(model)
    least, solution = model.minimise(-point.dot(gains))
    return -least, np.zeros(len(gains)) if solution is None else solution(point)


def _numbers(fields: SetFields, key: str) -> Floats:
    try:
        values = np.array(fields.get(key), dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if not values.size or not (np.abs(values) < 1e100).all():
        raise fields.error("expected finite numbers, in rows of the same length.", key)
    return values
