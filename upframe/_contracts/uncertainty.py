"""The contract of an uncertainty set."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from upframe._algebra.duality import Region
from upframe._algebra.expression import Expression, Sparse
from upframe._algebra.model import Model
from upframe._types import Floats

if TYPE_CHECKING:
    from upframe._study.set_fields import SetFields


@dataclass(frozen=True, eq=False)
class Polytope:
    """The values `center + factors @ u`, for `u` in a region with finite bounds."""

    center: Floats
    factors: Sparse
    region: Region


class UncertaintySet(ABC):
    """A closed, bounded, non-empty set of coefficient vectors. It is convex, unless `points` lists it."""

    @classmethod
    @abstractmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        """Build the set from a block's keys."""

    @abstractmethod
    def support(self, direction: Floats) -> tuple[float, Floats]:
        """The largest `direction @ value` in the set, and a value that attains it."""

    def points(self) -> Floats | None:
        """All the values, one in each row, if the set is a finite list."""
        return None

    def fitted(self) -> dict[str, Any] | None:
        """The keys, `set` among them, that state this set outright, so that one fitted to samples can be saved."""
        return None

    # The rest only helps with speed. Each may answer None, and `support` is then used.

    independent: bool = False
    """Whether each entry moves between its `bounds` whatever the others do."""

    tight_bounds: bool = False
    """Whether each of the `bounds` is attained."""

    def bounds(self) -> tuple[Floats, Floats] | None:
        """A lower and an upper bound on each entry. They need not be attained."""
        return None

    def vertices(self, most: int) -> Floats | None:
        """At most `most` values of the set, one in each row, among which are all its vertices."""
        return None

    def polytope(self) -> Polytope | None:
        """The set, or the convex hull of its `points`, by explicit inequalities."""
        return None

    def counterpart(self, model: Model, direction: Expression) -> Expression | None:
        """An expression that is never below `support(direction)`, and equals it when minimised."""
        return None

    def attained(self, model: Model, direction: Expression) -> Expression | None:
        """An expression that is never above `support(direction)`, and equals it when maximised."""
        return None

    def point(self, model: Model) -> Expression | None:
        """An expression in new bounded variables that can take each value of the set, and no other."""
        return None

    def vertex(self, model: Model) -> Expression | None:
        """An expression in new 0/1 variables that can take each vertex, and no value outside the set."""
        return None

    def largest_few(self, signs: Floats) -> tuple[Floats, Floats, float] | None:
        """`(base, extra, count)`, if for all `d >= 0` the support of `signs * d` is `(signs * base) @ d` plus
        the sum of the `count` largest entries of `extra * d`, with `extra >= 0` and `count` maybe fractional.
        """
        return None

    def rescaled(self) -> tuple[Floats, Floats, UncertaintySet] | None:
        """`(center, scale, shape)`, if the set is `center + scale * u` for `u` in `shape`.

        Entry `i` of `center` and `scale` depends only on entry `i` of the block's vectors, and `shape` on
        none of them. Investments are then solved in their own 0/1 variables.
        """
        return None
