"""The contract of an uncertainty set, and of the keys from which it is read."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from upframe._base.types import Floats, Ints, Mask
from upframe._core.fields import Fields
from upframe._milp.duality import Region
from upframe._milp.expression import Expression, Sparse
from upframe._milp.model import Model


@dataclass(frozen=True, eq=False)
class Polytope:
    """The values `center + factors @ u`, for `u` in a region with finite bounds."""

    center: Floats
    factors: Sparse
    region: Region


class SetFields(Fields):
    """The keys of a set. Vectors come as arrays of `size` entries: those of `on`, end to end."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of entries of the set."""

    @property
    @abstractmethod
    def nominal(self) -> Floats:
        """The nominal values, with 0 for each that is absent or unlimited."""

    @property
    def resized(self) -> bool:
        """Whether the setting `risk` has moved the `samples`, so that the set fitted to them has the size it needs."""
        return False

    @abstractmethod
    def level(self, key: str, default: Floats | None = None) -> Floats:
        """A vector of coefficients. Entries that it leaves out are nominal, or those of `default`."""

    @abstractmethod
    def changed(self, key: str, values: Floats) -> Floats:
        """Values that the set has worked out itself, with what the study or a regime's changes give `key`."""

    @abstractmethod
    def shift(self, key: str) -> Floats:
        """A vector of deviations. Entries that it leaves out are 0."""

    @abstractmethod
    def levels(self, key: str) -> Floats:
        """A list of vectors like `level`, one in each row."""

    @abstractmethod
    def shifts(self, key: str) -> Floats:
        """A list of vectors like `shift`, one in each row."""

    @abstractmethod
    def samples(self, key: str = "samples") -> Floats:
        """The observations to fit, one in each row, with NaN for gaps. Each entry has at least one."""

    @abstractmethod
    def sets(self, key: str) -> list[UncertaintySet]:
        """A list of other sets on the same vectors."""

    @abstractmethod
    def refuse(self, entries: Mask, cause: Callable[[int], str]) -> None:
        """If any entry is marked, raise an error that gives the place and the cause of each."""


class UncertaintySet(ABC):
    """A closed, bounded, non-empty set of coefficient vectors.

    Unless `points` lists its values, it is taken as its convex hull, which is all that `support` can describe.
    """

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

    def central_value(self) -> Floats | None:
        """The centre, which lies in the set's convex hull. By default it is a list's mean, or some inner value."""
        return None

    # The rest saves time, or lifts a refusal. Each may answer None, and `support` is then used.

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

    @staticmethod
    def stacked_counterparts(model: Model, sets: Sequence[Any], directions: Expression) -> Expression | None:
        """The `counterpart` of each of many sets of this class at once. Their directions lie end to end."""
        return None

    def projected_on(self, entries: Ints) -> UncertaintySet | None:
        """The set of the values that these entries can take together."""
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

        For a budget on a route's minutes, `base` is the usual minutes, `extra` the delays and `count` gamma.
        """
        return None

    def rescaled(self) -> tuple[Floats, Floats, UncertaintySet] | None:
        """`(center, scale, shape)`, if the set is `center + scale * u` for `u` in `shape`.

        Entry `i` of `center` and `scale` depends only on entry `i` of the block's vectors, and `shape` on
        none of them. Investments are then solved in their own 0/1 variables.
        """
        return None
