"""What each block does to the waiting decisions, which settles how its worst value can be found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from upframe._base.errors import UnsupportedError
from upframe._base.speedups import speedup
from upframe._base.types import Floats
from upframe._core.block import Block
from upframe._core.geometry import Geometry
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._core.uncertainty_set import Polytope
from upframe._milp.duality import Region

Case: TypeAlias = tuple[Floats | None, ...]
"""A value of each block, or None for a block of costs that is left to take its worst value."""


def key_of_case(case: Case) -> bytes:
    return b"|".join(b"" if value is None else (value + 0.0).tobytes() for value in case)


@dataclass(frozen=True, eq=False)
class Role:
    """The terms of a block that bear on the second stage, and where those that move stand."""

    block: Block
    in_rows: bool
    in_costs: bool  # of the waiting decisions
    in_matrix: bool  # likewise

    @staticmethod
    def of(block: Block, stages: Stages) -> Role:
        block = block.only((block.row == 0) | stages.later_rows[block.row])
        moving = block.only(block._moving_terms)
        waits, in_rows = np.append(stages.waiting, False)[moving.column], moving.row > 0
        return Role(block, bool(in_rows.any()), bool((waits & ~in_rows).any()), bool((waits & in_rows).any()))

    @property
    def points(self) -> Floats | None:
        return self.block.geometry.set.points()

    @property
    def multiplies_waiting(self) -> bool:
        return self.in_costs or self.in_matrix

    @property
    def name(self) -> str:
        return f"the set on {' and '.join(self.block.vectors)}"


class Blocks:
    """The blocks of a regime by their numbers, in three kinds.

    `listed` have a few values among which is the worst. `costs` stand in the objective alone, where one choice of
    the waiting decisions can answer all their values. `sides` move what the waiting decisions must meet, so the
    objective is convex in them, and greatest at a vertex.
    """

    def __init__(self, stages: Stages) -> None:
        self.stages, self.roles = stages, [Role.of(block, stages) for block in stages.regime.blocks]
        self.listed: dict[int, Floats] = {}
        self.costs: list[int] = []
        self.sides: list[int] = []
        for number, role in enumerate(self.roles):
            if (corner := _dominating_value(role.block, stages.regime)) is not None:
                self.listed[number] = corner[None, :]
            elif not (role.in_rows or role.in_costs):
                self.costs.append(number)
            elif role.points is not None and (role.multiplies_waiting or not stages.is_linear):
                self.listed[number] = role.points
            else:
                self._require_convex_or_concave(role)
                (self.sides if role.in_rows else self.costs).append(number)

    def _require_convex_or_concave(self, role: Role) -> None:
        listing = "List its values as scenarios"
        if not self.stages.is_linear:
            reason = "the waiting decisions are integer, or need rows on demand, and {} is not a finite list"
            remedy = f"{listing}, or use the policy 'static'."
        elif role.in_matrix:
            reason = "{} moves the coefficients of waiting decisions in rows, which is a nonconvex problem"
            remedy = f"{listing}, or fix those decisions now."
        elif role.in_costs and role.in_rows:
            reason = (
                "{} moves both the costs of waiting decisions and their rows, which is a nonconvex problem"
            )
            remedy = f"{listing}, or give the costs and the rows a set each."
        elif role.in_rows and role.points is None and polytope_of(role.block.geometry) is None:
            reason = "{} moves the rows of waiting decisions, and is curved or has too many unlisted vertices"
            remedy = "Use a set with explicit inequalities, or the policy 'affine'."
        else:
            return
        raise refusal(self.stages.regime, reason.format(role.name), remedy)

    def sides_of(self, case: Case) -> list[Floats]:
        return [value for number in self.sides if (value := case[number]) is not None]

    @property
    def side_geometries(self) -> list[Geometry]:
        return [self.roles[number].block.geometry for number in self.sides]

    def with_sides(self, case: Case, sides: Sequence[Floats]) -> Case:
        changed = dict(zip(self.sides, sides, strict=True))
        return tuple(changed.get(number, value) for number, value in enumerate(case))

    def regime_of(self, case: Case) -> Regime:
        """The regime in which only the costs that the case leaves open are uncertain."""
        regime = self.stages.regime._given(case)
        return replace(regime, blocks=tuple(block.only(block.row == 0) for block in regime.blocks))


@speedup(otherwise=lambda block, regime: None if len(block.moving_rows) else block.geometry.inner)
def _dominating_value(block: Block, regime: Regime) -> Floats | None:
    """Replace a block by one value of its set.

    Holds if that value makes the objective and every row greatest for all decisions within their bounds. Whatever
    serves it then serves each other value, at no more cost.
    """
    return block.corner(*regime._lifted_bounds(*regime.bounds))


def polytope_of(geometry: Geometry) -> Polytope | None:
    """The set by its own inequalities, or else as the hull of its vertices."""
    if own := geometry.set.polytope():
        return own
    if (vertices := geometry.discovered_vertices) is None:
        return None
    ones = np.ones(len(vertices))
    shares = Region(sp.csr_array(ones[None, :]), ones[:1], ones[:1] > 0, 0 * ones, ones)
    return Polytope(np.zeros(geometry.size), sp.csr_array(vertices.T), shares)


def refusal(regime: Regime, reason: str, remedy: str, what: str = "The policy 'exact'") -> UnsupportedError:
    return UnsupportedError(f"{what} is not possible in regime {regime.name!r}: {reason}. {remedy}")
