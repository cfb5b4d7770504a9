"""The worst cases of one first stage: by a list where that is short, and else by ascent and then a proof."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from upframe._base.control import TooCostly, allowing, checkpoint
from upframe._base.errors import SolverError
from upframe._base.speedups import speedup
from upframe._base.tolerances import VIOLATION
from upframe._base.types import Floats
from upframe._core.geometry import Geometry
from upframe._core.program import key_of
from upframe._engine.recourse.exact.blocks import Blocks, Case, key_of_case, refusal
from upframe._engine.recourse.exact.scoring import Scored, kept_lp, scored, side_slopes
from upframe._engine.recourse.exact.vertex_model import worse_vertex
from upframe._milp.solver import TOO_WIDE

MOST_CASES = 200_000  # combinations of listed values, or of vertices
MOST_LISTED_VALUES = 10_000_000
SHORT_LIST, LONG_LIST = 300, 10_000  # of vertices
SHORT_TRY = 500  # work
KEPT_ANSWERS = 100
CASES_PER_ROUND = 4
RANDOM_STARTS, KNOWN_STARTS, MOST_STEPS = 12, 8, 10


class Adversary:
    """Finds the cases that hurt, in one regime."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self._geometries = [blocks.roles[number].block.geometry for number in blocks.sides]
        self._count = math.prod(map(len, blocks.listed.values()))
        if self._count > MOST_CASES:
            raise refusal(
                blocks.stages.regime,
                f"its scenarios combine in {self._count:,} ways, and each would need its own waiting decisions",
                "List fewer, or list them together in one set.",
            )

    @cached_property
    def vertices(self) -> Floats | None:
        """The combinations of the vertices of the `sides`, one in each row, where there are few enough to try."""
        return _listed_vertices(self._geometries) if self._geometries else np.zeros((1, 0))

    def has_more_cases_than(self, count: int) -> bool:
        return self.vertices is None or self._count * len(self.vertices) > count

    def starts(self) -> Iterator[Case]:
        """A case for each combination of the listed values, with the `sides` where they strain the rows most."""
        blocks, regime = self.blocks, self.blocks.stages.regime
        every_row, ones = np.ones(len(regime.equal)), np.ones(regime.size + 1)
        values: list[Sequence[Floats | None]] = []
        for number, role in enumerate(blocks.roles):
            strained = (
                role.block.geometry.support(role.block.direction(every_row, ones))[1]
                if number in blocks.sides
                else None
            )
            values.append(list(blocks.listed[number]) if number in blocks.listed else [strained])
        return itertools.product(*values)

    def _at_vertex(self, start: Case, vertex: Floats) -> Case:
        return self._with(start, np.split(vertex, np.cumsum([own.size for own in self._geometries]))[:-1])

    def _with(self, start: Case, sides: Sequence[Floats]) -> Case:
        changed = dict(zip(self.blocks.sides, sides, strict=True))
        return tuple(changed.get(number, value) for number, value in enumerate(start))

    def worst(self, x: Floats, known: Sequence[Case]) -> list[Scored]:
        """The proven worst case, and after it a few more that are bad."""
        found: list[Scored] = []
        for start in self.starts():
            search, floor = _Search(self, x, start), max((own.value for own in found), default=-math.inf)
            found += (
                search.proven(known, floor)
                if self.vertices is None
                else self._of_listed(search, known, floor)
            )
            found = _worst_few(found)
            if found[0].value == math.inf:
                break
        return found

    def _of_listed(self, search: _Search, known: Sequence[Case], floor: float) -> list[Scored]:
        """A model may close at once, where the rows hardly interact, so it gets a short try before a long list."""
        assert self.vertices is not None
        if len(self.vertices) > LONG_LIST:
            with suppress(TooCostly), allowing(SHORT_TRY):
                return search.proven(known, floor)
        return search.among(self.vertices)

    @speedup(otherwise=lambda adversary, x, known: [])
    def bad_cases(self, x: Floats, known: Sequence[Case]) -> list[Scored]:
        """Find cases by ascent alone, so that a plan can be cut off without the proof of its worst case.

        Holds because each lies in the sets and is scored exactly. That none is worse is not claimed.
        """
        if self.vertices is not None and len(self.vertices) <= SHORT_LIST:
            return []
        return _worst_few([own for start in self.starts() for own in _Search(self, x, start).climbed(known)])


@speedup()
def _listed_vertices(geometries: Sequence[Geometry]) -> Floats | None:
    """Try each combination of the sets' vertices, in place of a model that picks one.

    Holds because the objective is convex in these blocks, and so greatest at such a combination.
    """
    most, listed = (
        min(MOST_CASES, MOST_LISTED_VALUES // sum(own.size for own in geometries)),
        np.zeros((1, 0)),
    )
    for geometry in geometries:
        own = geometry.set.points()
        if own is None:
            own = geometry.set.vertices(most) if geometry.set.polytope() else geometry.discovered_vertices
        if own is None or len(listed) * len(own) > max(most, len(own)):
            return None
        listed = np.hstack([np.repeat(listed, len(own), axis=0), np.tile(own, (len(listed), 1))])
    return listed


def _worst_few(found: list[Scored]) -> list[Scored]:
    return sorted(found, key=lambda own: -own.value)[:CASES_PER_ROUND]


class _Search:
    """Over the `sides`, for one first stage and one combination of the listed values."""

    def __init__(self, adversary: Adversary, x: Floats, start: Case) -> None:
        self.adversary, self.blocks, self.x, self.start = adversary, adversary.blocks, x, start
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
        return _worst_few([self._scored(case) for _, case in ranked[:CASES_PER_ROUND]])

    @property
    def _has_enough_failures(self) -> bool:
        return sum(own.value == math.inf for own in self.exact.values()) >= CASES_PER_ROUND

    def among(self, vertices: Floats) -> list[Scored]:
        values, done = np.full(len(vertices), -np.inf), 0
        while done < len(vertices) and not self._has_enough_failures:
            quick = self.lp.at_each(vertices[done:]) if self.lp else np.zeros(0)
            count = int(np.isfinite(quick).sum())
            values[done : done + count], done = quick[:count], done + count
            if done < len(vertices):
                values[done], done = (
                    self._scored(self.adversary._at_vertex(self.start, vertices[done])).value,
                    done + 1,
                )
        for number in np.argsort(-values[:done], kind="stable")[:CASES_PER_ROUND].tolist():
            case = self.adversary._at_vertex(self.start, vertices[number])
            self.values[key_of_case(case)] = values[number], case
        return self._worst_seen()

    def climbed(self, known: Sequence[Case]) -> list[Scored]:
        recent = [
            self.adversary._with(self.start, self.blocks.sides_of(case)) for case in known[-KNOWN_STARTS:]
        ]
        for case in [self.start, *recent, *self._random_cases(len(known))]:
            if not self._has_enough_failures:
                self._climb(case)
        return self._worst_seen()

    def _random_cases(self, seed: int) -> Iterator[Case]:
        """Vertices at which the entries strain the rows, each by a random share."""
        random, geometries = np.random.default_rng(seed), self.adversary._geometries
        strains = [np.sign(side_slopes(self.blocks, n, self.x).sum(axis=0)) for n in self.blocks.sides]
        for _ in range(RANDOM_STARTS if self.lp else 0):
            draws = [random.normal(size=len(own)) for own in strains]
            ways = [
                np.where(own != 0, own * np.abs(draw), draw) for own, draw in zip(strains, draws, strict=True)
            ]
            yield self.adversary._with(
                self.start, [g.support(way)[1] for g, way in zip(geometries, ways, strict=True)]
            )

    def _climb(self, case: Case) -> None:
        """Go to the vertex that the slopes point to, until it repeats. By convexity no step lowers the objective."""
        geometries = self.adversary._geometries
        for _ in range(MOST_STEPS):
            if (slopes := self._slopes_at(case)) is None:
                return
            pairs = list(zip(geometries, slopes, strict=True))
            self.steepest = max(
                self.steepest, *(np.abs(own * np.ptp(g.bounds, axis=0)).max() for g, own in pairs)
            )
            case = self.adversary._with(case, [geometry.support(own)[1] for geometry, own in pairs])

    def proven(self, known: Sequence[Case], floor: float) -> list[Scored]:
        """The worst cases, with the proof that no other is above both them and `floor`."""
        found = self.climbed(known)
        while found[0].value < math.inf:
            level = max(found[0].value, floor)
            if (sides := worse_vertex(self.blocks, self.x, found[0], level, self.steepest)) is None:
                break
            self._climb(self.adversary._with(self.start, sides))
            found = self._worst_seen()
            if not found[0].value > level + VIOLATION * abs(np.nan_to_num(level, neginf=0)):
                raise SolverError(f"HiGHS could not prove a plan's worst case. {TOO_WIDE}")
        return found


class WorstCases:
    """What has been found in one regime: the answers for recent first stages, and the cases that mattered."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks, self.adversary = blocks, Adversary(blocks)
        self.known: list[Case] = []
        self._keys: set[bytes] = set()
        self._worst: dict[bytes, list[Scored]] = {}
        self._bad: dict[bytes, list[Scored]] = {}

    def remember(self, case: Case) -> None:
        if (key := key_of_case(case)) not in self._keys:
            self._keys.add(key)
            self.known.append(case)

    def worst(self, x: Floats) -> list[Scored]:
        """The proven worst case, and after it a few more that are bad."""
        if (key := key_of(x)) not in self._worst:
            self._worst[key] = self.adversary.worst(
                x, [*self.known, *(own.case for own in self._bad.get(key, ()))]
            )
        return self._worst[key]

    def bad(self, x: Floats) -> list[Scored]:
        """Bad cases that are quick to find. There are none where the worst is."""
        if (key := key_of(x)) not in self._bad:
            self._bad = {
                key: self.adversary.bad_cases(x, self.known),
                **dict(list(self._bad.items())[:KEPT_ANSWERS]),
            }
        return self._bad[key]
