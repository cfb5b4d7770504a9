"""The contract of a nominal problem."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from upframe._base.inheritance import is_written_for
from upframe._base.types import Floats
from upframe._core.decision_text import in_lines
from upframe._core.fields import Fields
from upframe._core.program import Instance, Program
from upframe._core.vector import Vector
from upframe._milp.expression import Constraint, Expression


class Problem(ABC):
    """A linear or mixed-integer program, and the vectors of it that may be uncertain.

    Set `program` and `vectors`; the first vector is the default for `on`. In every method, `x` has an entry
    for each column of the program.
    """

    program: Program
    vectors: Mapping[str, Vector]

    @classmethod
    @abstractmethod
    def read(cls, fields: Fields) -> Self:
        """Build the problem from the study's `[problem]` keys."""

    def describe(self, x: Floats) -> list[str]:
        """The decision in the problem's own words, a line each."""
        return in_lines(self.program, x)

    # These belong to the problem's definition, where it needs them.

    def find_vector(self, name: str) -> Vector | None:
        """A vector that is not in `vectors`, because there are too many to list."""
        return None

    def for_ranges(self, ranges: Mapping[str, tuple[Floats, Floats]]) -> Problem:
        """The problem to use where these vectors, by name, go from the least to the greatest values given.

        One that has to find out where its vectors stand returns another, with the same ids and nominal values,
        which is asked in turn. It returns itself once that is known.
        """
        return self

    def cuts(self, x: Floats, variables: Expression) -> Sequence[Constraint]:
        """Rows on `variables`, too many for the program, that an `x` with whole integer columns violates."""
        return ()

    @property
    def _has_cuts(self) -> bool:
        return type(self).cuts is not Problem.cuts

    @property
    def _learns_places(self) -> bool:
        return type(self).for_ranges is not Problem.for_ranges

    def screen(self, regime: Any) -> None:
        """Raise InputError if the problem has no meaning under this `Regime`, which is built on it."""
        return None

    # These only help with speed. Each may answer None, and the model is then used.

    integral: bool = False
    """Whether the LP relaxation has an integer optimum whenever right-hand sides and bounds are whole."""

    upper_bounds_implied: bool = False
    """Whether that relaxation keeps its optimal value without the positive upper bounds."""

    def solve(self, instance: Instance) -> tuple[float, Floats | None] | None:
        """The least cost and an `x` that has it, or `(inf, None)` if there is no feasible `x`."""
        return None

    def within(self, instance: Instance, limit: float) -> Iterator[Floats | None] | None:
        """Every feasible `x` that costs at most `limit`, one by one. Yield None to give up midway.

        Others may be among them, such as those that break a raised lower bound; they are sifted out.
        """
        return None

    def through(self, instance: Instance) -> Floats | None:
        """For each column, a lower bound on the cost of any feasible `x` in which it is not zero."""
        return None

    def repair(self, x: Floats) -> Floats | None:
        """A decision close to `x` that needs no `cuts`."""
        return None

    # These only help to explain.

    def explain(self, instance: Instance) -> str | None:
        """Why no `x` is feasible, in the user's names."""
        return None

    def draw(self, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> bool:
        """Draw a decision on matplotlib axes, marking the ids that investments change. False if it cannot."""
        return False

    def draw_beside(
        self,
        axes: Any,
        decision: Mapping[str, float],
        improved: Sequence[str],
        other: Mapping[str, float],
        label: str,
    ) -> bool:
        """As `draw`, with an `other` decision to compare with, which the legend calls `label`.

        By default the other decision is left out.
        """
        return self.draw(axes, decision, improved)

    @property
    def _draws_beside(self) -> bool:
        """False where a subclass has replaced `draw`, which its parent's `draw_beside` would pass by."""
        return is_written_for(type(self), "draw_beside", "draw")
