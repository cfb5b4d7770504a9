"""Searching the sets that move the rows for a first stage's worst case: by a list, by ascent, or with a proof."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.tolerances import VIOLATION
from upframe._base.types import Floats
from upframe._engine.recourse.exact.blocks import Blocks, Case, key_of_case
from upframe._engine.recourse.exact.by_parts import worst_by_parts
from upframe._engine.recourse.exact.scoring import Scored, kept_lp, scored, side_slopes
from upframe._engine.recourse.exact.vertex_model import worse_vertex
from upframe._milp.solver import TOO_WIDE

CASES_PER_ROUND = 4
RANDOM_STARTS, KNOWN_STARTS, MOST_STEPS = 12, 8, 10


def worst_few(found: list[Scored]) -> list[Scored]:
    return sorted(found, key=lambda own: -own.value)[:CASES_PER_ROUND]


class SideSearch:
    """Over the `sides`, for one first stage and one combination of the listed values."""

    def __init__(self, blocks: Blocks, x: Floats, start: Case) -> None:
        self.blocks, self.x, self.start = blocks, x, start
        self.lp = kept_lp(self.blocks, x, start)
        self.values: dict[bytes, tuple[float, Case]] = {}
        self.exact: dict[bytes, Scored] = {}
        self.steepest = 0.0  # the most that one entry was seen to add, over its whole range

    def _slopes_at(self, case: Case) -> list[Floats] | None:
        """Note the case's objective. There are no slopes if it was seen before, or the LP gives none."""
        checkpoint()
        if (key := key_of_case(case)) in self.values:
            return None
        quick = self.lp.at(case) if self.lp else None
        self.values[key] = quick[0] if quick else self._scored(case).value, case
        return quick[1] if quick else None

    def _scored(self, case: Case) -> Scored:
        if (key := key_of_case(case)) not in self.exact:
            self.exact[key] = scored(self.blocks, self.x, case)
        return self.exact[key]

    def _worst_seen(self) -> list[Scored]:
        ranked = sorted(self.values.values(), key=lambda pair: -pair[0])
        return worst_few([self._scored(case) for _, case in ranked[:CASES_PER_ROUND]])

    @property
    def _has_enough_failures(self) -> bool:
        return sum(own.value == math.inf for own in self.exact.values()) >= CASES_PER_ROUND

    def _at_vertex(self, vertex: Floats) -> Case:
        ends = np.cumsum([geometry.size for geometry in self.blocks.side_geometries])
        return self.blocks.with_sides(self.start, np.split(vertex, ends)[:-1])

    def among(self, vertices: Floats) -> list[Scored]:
        """The worst of these."""
        values = self._objectives(vertices, until_enough_fail=True)
        for number in np.argsort(-values, kind="stable")[:CASES_PER_ROUND].tolist():
            case = self._at_vertex(vertices[number])
            self.values[key_of_case(case)] = values[number], case
        return self._worst_seen()

    def _objectives(self, vertices: Floats, *, until_enough_fail: bool = False) -> Floats:
        """The kept LP takes them in turn, and one at which it stops is scored on its own."""
        values, done = np.full(len(vertices), -np.inf), 0
        while done < len(vertices) and not (until_enough_fail and self._has_enough_failures):
            quick = self.lp.at_each(vertices[done:]) if self.lp else np.zeros(0)
            count = int(np.isfinite(quick).sum())
            values[done : done + count] = quick[:count]
            done += count
            if done < len(vertices):
                values[done] = self._scored(self._at_vertex(vertices[done])).value
                done += 1
        return values[:done]

    def climbed(self, known: Sequence[Case]) -> list[Scored]:
        """The worst cases that ascent reaches, from recent cases and from random ones."""
        recent = [
            self.blocks.with_sides(self.start, self.blocks.sides_of(case)) for case in known[-KNOWN_STARTS:]
        ]
        for case in [self.start, *recent, *self._random_cases(len(known))]:
            if not self._has_enough_failures:
                self._climb(case)
        return self._worst_seen()

    def _random_cases(self, seed: int) -> Iterator[Case]:
        """Vertices at which the entries strain the rows, each by a random share."""
        random, geometries = np.random.default_rng(seed), self.blocks.side_geometries
        strains = [np.sign(side_slopes(self.blocks, n, self.x).sum(axis=0)) for n in self.blocks.sides]
        for _ in range(RANDOM_STARTS if self.lp else 0):
            draws = [random.normal(size=len(own)) for own in strains]
            ways = [
                np.where(own != 0, own * np.abs(draw), draw) for own, draw in zip(strains, draws, strict=True)
            ]
            yield self.blocks.with_sides(
                self.start, [g.support(way)[1] for g, way in zip(geometries, ways, strict=True)]
            )

    def _climb(self, case: Case) -> None:
        """Go to the vertex that the slopes point to, until it repeats. By convexity no step lowers the objective."""
        geometries = self.blocks.side_geometries
        for _ in range(MOST_STEPS):
            if (slopes := self._slopes_at(case)) is None:
                return
            pairs = list(zip(geometries, slopes, strict=True))
            self.steepest = max(
                self.steepest, *(np.abs(own * np.ptp(g.bounds, axis=0)).max() for g, own in pairs)
            )
            case = self.blocks.with_sides(case, [geometry.support(own)[1] for geometry, own in pairs])

    def by_parts(self) -> list[Scored] | None:
        """The worst cases, if the second stage falls into parts that prove them."""
        if self.lp is None or not math.isfinite((start := self._scored(self.start)).value):
            return None
        vertex = worst_by_parts(self.blocks, self.x, start, self._objectives)
        return None if vertex is None else [self._scored(self._at_vertex(vertex))]

    def proven(self, known: Sequence[Case], floor: float) -> list[Scored]:
        """The worst cases, with the proof that no other is above both them and `floor`."""
        found = self.climbed(known)
        while found[0].value < math.inf:
            level = max(found[0].value, floor)
            if (sides := worse_vertex(self.blocks, self.x, found[0], level, self.steepest)) is None:
                break
            self._climb(self.blocks.with_sides(self.start, sides))
            found = self._worst_seen()
            if not found[0].value > level + VIOLATION * abs(np.nan_to_num(level, neginf=0)):
                raise SolverError(f"HiGHS could not prove a plan's worst case. {TOO_WIDE}")
        return found
