"""The worst cases of one first stage: by a list where that is short, and else by ascent and then a proof."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from upframe._base.control import TooCostly, allowing
from upframe._base.speedups import speedup
from upframe._base.types import Floats
from upframe._core.geometry import Geometry
from upframe._core.program import key_of
from upframe._engine.recourse.exact.blocks import Blocks, Case, key_of_case, refusal
from upframe._engine.recourse.exact.scoring import Scored
from upframe._engine.recourse.exact.side_search import SideSearch, worst_few

MOST_CASES = 200_000  # combinations of listed values, or of vertices
MOST_LISTED_VALUES = 10_000_000
SHORT_LIST, LONG_LIST = 300, 10_000  # of vertices
SHORT_TRY = 500  # work
KEPT_ANSWERS = 100


class Adversary:
    """Finds the cases that hurt, in one regime."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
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
        return _listed_vertices(self.blocks.side_geometries) if self.blocks.sides else np.zeros((1, 0))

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

    def worst(self, x: Floats, known: Sequence[Case]) -> list[Scored]:
        """The proven worst case, and after it a few more that are bad."""
        found: list[Scored] = []
        for start in self.starts():
            floor = max((own.value for own in found), default=-math.inf)
            found = worst_few(found + self._proven(SideSearch(self.blocks, x, start), known, floor))
            if found[0].value == math.inf:
                break
        return found

    def _proven(self, search: SideSearch, known: Sequence[Case], floor: float) -> list[Scored]:
        """By the proof that is likely to be quickest."""
        if self.vertices is not None and len(self.vertices) <= SHORT_LIST:
            return search.among(self.vertices)
        if found := search.by_parts():
            return found
        if self.vertices is None:
            return search.proven(known, floor)
        # A model may close at once, where the rows hardly interact, so it gets a short try before a long list.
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
        return worst_few(
            [own for start in self.starts() for own in SideSearch(self.blocks, x, start).climbed(known)]
        )


@speedup()
def _listed_vertices(geometries: Sequence[Geometry]) -> Floats | None:
    """Try each combination of the sets' vertices, in place of a model that picks one.

    Holds because the objective is convex in these blocks, and so greatest at such a combination.
    """
    most = min(MOST_CASES, MOST_LISTED_VALUES // sum(own.size for own in geometries))
    listed = np.zeros((1, 0))
    for geometry in geometries:
        own = geometry.set.points()
        if own is None:
            own = geometry.set.vertices(most) if geometry.set.polytope() else geometry.discovered_vertices
        if own is None or len(listed) * len(own) > max(most, len(own)):
            return None
        listed = np.hstack([np.repeat(listed, len(own), axis=0), np.tile(own, (len(listed), 1))])
    return listed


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
