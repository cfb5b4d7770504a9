"""All that can be asked of an uncertainty set, worked out from `support` where the set gives no more."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import ACCURACY, CONTINUOUS, RESIDUE, ROUNDING
from upframe._base.types import Floats, Mask
from upframe._core.hull import separating_direction, vertices_from_support
from upframe._core.observed import Observed
from upframe._core.uncertainty_set import UncertaintySet
from upframe._milp.duality import Dual
from upframe._milp.expression import Expression, Solution
from upframe._milp.model import Model

MOST_VERTICES = 1024
FEW_VERTICES = 64  # with more, a set's own model that picks one is quicker than trying each


class Geometry:
    """A set of `size` entries, with every optional part of the contract filled in."""

    def __init__(self, uncertainty: UncertaintySet, size: int, _observed: Observed | None = None) -> None:
        self.set, self.size, self._observed = uncertainty, size, _observed

    def support(self, direction: Floats) -> tuple[float, Floats]:
        """The largest `direction @ value` in the set, and a value that attains it."""
        if not direction.any():
            return 0.0, self.inner
        return self.set.support(direction)

    @cached_property
    def inner(self) -> Floats:
        """One value of the set; a central one where the set is convex."""
        if self.set.points() is not None:
            return self.set.support(np.ones(self.size))[1]
        # The set's own centre will do unless it lies at an edge, as where costs can only rise.
        if self.set.tight_bounds and (own := self.set.central_value()) is not None:
            low, high = self.bounds
            if (((low < own) & (own < high)) | (low == high)).all():
                return own
        high, low = (self.set.support(np.full(self.size, sign))[1] for sign in (1.0, -1.0))
        return (high + low) / 2

    @cached_property
    def center(self) -> Floats:
        """The set's `central_value`, or else the mean of its `points`, or else `inner`."""
        if (own := self.set.central_value()) is not None:
            return own
        return self.inner if (listed := self.set.points()) is None else listed.mean(axis=0)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """A lower and an upper bound on each entry."""
        return self.set.bounds() or self._extents()

    def _extents(self) -> tuple[Floats, Floats]:
        ends = np.array([self._extent(entry) for entry in range(self.size)]).reshape(self.size, 2)
        return ends[:, 0], ends[:, 1]

    def _extent(self, entry: int) -> tuple[float, float]:
        checkpoint()
        axis = np.zeros(self.size)
        axis[entry] = 1
        return float(self.set.support(-axis)[1][entry]), float(self.set.support(axis)[1][entry])

    @cached_property
    def moving(self) -> Mask:
        """The entries that take more than one value."""
        low, high = self.bounds
        moving = low < high
        if self.set.independent or self.set.tight_bounds or not moving.any():
            return moving
        probes = np.random.default_rng(0).normal(size=(2, self.size))
        seen = [self.set.support(probe)[1] for probe in (*probes, *-probes)]
        # A set that searches for its values may let a pinned entry waver, by little beside those that move.
        sizes, widest = np.maximum(np.abs(low), np.abs(high)), np.ptp(seen, axis=0).max()
        noise = np.clip(CONTINUOUS * widest, ROUNDING * sizes, ACCURACY * sizes)
        for entry in np.flatnonzero(moving & (np.ptp(seen, axis=0) <= noise)).tolist():
            moving[entry] = np.ptp(self._extent(entry)) > noise[entry]
        return moving

    def corner(self, signs: Floats) -> Floats | None:
        """A value that is at once greatest in the entries with positive sign and least in the negative ones."""
        low, high = self.bounds
        wanted = np.where(signs > 0, high, low)
        if self.set.independent:
            return np.where(signs != 0, wanted, self.inner)
        active = (signs != 0) & self.moving
        width = np.where(active, high - low, 1.0)
        value = self.support(np.where(active, signs / width, 0.0))[1]
        reached = np.abs(value - wanted) <= RESIDUE * (np.abs(low) + np.abs(high))
        return value if active.sum() <= 1 or reached[active].all() else None

    def vertices(self, most: int) -> Floats | None:
        """The vertices, if the set lists at most `most`."""
        listed = self.set.points()
        if listed is None:
            has_model = type(self.set).vertex is not UncertaintySet.vertex
            listed = self.set.vertices(min(most, FEW_VERTICES) if has_model else most)
        return listed if listed is not None and len(listed) <= most else None

    @cached_property
    def discovered_vertices(self) -> Floats | None:
        """The vertices, found through `support` if need be, or None if there are too many."""
        listed = self.set.points()
        listed = self.vertices(MOST_VERTICES) if listed is None else listed
        return vertices_from_support(self, MOST_VERTICES) if listed is None else listed

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        """An expression that is never below the support, and equals it when minimised."""
        if (own := self.set.counterpart(model, direction)) is not None:
            return own
        if polytope := self.set.polytope():
            costs = -direction.map(polytope.factors.T.tocsr())
            return direction.dot(polytope.center) - Dual(model, polytope.region).minimum(costs)
        support = model.variables(1, -np.inf, name="support")
        model.add(support >= direction.dot(self.inner), "support")

        def separate(solution: Solution) -> None:
            model.cut(support >= direction.dot(self.support(solution(direction))[1]), solution, "support")

        model.on_demand(separate, fractional=True)
        return support

    def attained(self, model: Model, direction: Expression) -> Expression:
        """An expression that is never above the support, and equals it when maximised."""
        if (own := self.set.attained(model, direction)) is not None:
            return own
        integer = model.is_integer(direction)
        point = None if integer else self.set.vertex(model)
        if point is None and (not integer or self.set.points() is not None):
            return self._at_one_vertex(model, direction)
        if point is None and (polytope := self.set.polytope()):
            point = polytope.region.point(model).map(polytope.factors) + polytope.center
        if point is None:
            # One row in the direction of a whole solution makes the product exact there.
            point = outer = model.variables(self.size, *self.bounds, name="value")

            def separate(solution: Solution) -> None:
                along = solution(direction)
                model.cut(outer.dot(along) <= self.support(along)[0], solution, "support")

            model.on_demand(separate)
        used = direction.nonzero
        return model.multiply(point[used], direction[used]).sum()

    def _at_one_vertex(self, model: Model, direction: Expression) -> Expression:
        """Split the direction into a part for each vertex, of which all but the chosen one vanish."""
        vertices = self.discovered_vertices
        if vertices is None:
            raise UnsupportedError(
                "With continuous decisions, this criterion needs the vertices of the uncertainty set, "
                "and the "
                f"set is curved or has more than {MOST_VERTICES} of them or over 8 dimensions. Make the "
                "decisions integer, use a set with few vertices, or prefer another criterion."
            )
        used = direction.nonzero
        direction, vertices = direction[used], np.unique(vertices[:, used], axis=0)
        count, size = vertices.shape
        low, high = (np.tile(end, count) for end in model.range(direction, finite=True))
        chosen = model.binaries(count, name="vertex")
        parts = model.variables(count * size, np.minimum(low, 0), np.maximum(high, 0), name="share")
        switches = chosen[np.repeat(np.arange(count), size)]
        model.add(chosen.sum().equals(1), "vertex")
        model.add(parts.scatter(np.tile(np.arange(size), count), size).equals(direction), "share")
        model.add(parts <= switches * high, "share")
        model.add(parts[low != 0] >= (switches * low)[low != 0], "share")
        return parts.dot(vertices.ravel())

    def point(self, model: Model, *, hull: bool = False) -> Expression:
        """An expression in new variables that ranges over the set, or with `hull` over its convex hull."""
        if (listed := self.set.points()) is not None:
            shares = model.variables(len(listed), 0, 1, integer=not hull, name="vertex")
            model.add(shares.sum().equals(1), "vertex")
            return shares.map(listed.T)
        if (own := self.set.point(model)) is not None:
            return own
        if polytope := self.set.polytope():
            return polytope.region.point(model).map(polytope.factors) + polytope.center
        point, known = model.variables(self.size, *self.bounds, name="value"), [self.inner]

        def separate(solution: Solution) -> None:
            if (along := separating_direction(self, solution(point), known)) is not None:
                model.cut(point.dot(along) <= self.support(along)[0], solution, "support")

        model.on_demand(separate)
        return point

    def _with_still_entries(self, point: Expression) -> Expression:
        """A point of the set in which the entries that do not move are numbers, so that they need no products."""
        return point * (1.0 * self.moving) + np.where(self.moving, 0.0, self.inner)

    def contains(self, value: Floats) -> bool:
        """Whether a value lies in the set, up to rounding."""
        low, high = self.bounds
        noise = ACCURACY * (np.abs(low) + np.abs(high))
        if (listed := self.set.points()) is not None:
            return bool((np.abs(listed - value) <= noise).all(axis=1).any())
        if ((value < low - noise) | (value > high + noise)).any():
            return False
        return self.set.independent or separating_direction(self, value, [self.inner]) is None
