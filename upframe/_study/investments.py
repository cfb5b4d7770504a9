"""Reading `[investments]`: the options, and the rules on which may be bought together."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from upframe._base.types import Floats, Ints
from upframe._core.options import obeys
from upframe._core.problem import Problem
from upframe._milp.expression import Sparse, sparse
from upframe._study.block_section import BlockSource, Change
from upframe._study.option_families import OptionFamily, ids_of, read_family
from upframe._study.parts import Limit, read_limits
from upframe._study.section import Section


@dataclass(frozen=True, eq=False)
class Investments:
    """Options are known by their numbers."""

    place: str
    families: Sequence[OptionFamily]
    names: Sequence[str]
    numbers: Mapping[str, int]  # by name
    costs: Floats
    rules: Sparse  # rules @ [bundle, 1] <= 0
    limits: Sequence[Limit]  # those with decision terms
    budget: float

    @property
    def dearest(self) -> float:
        """An activation cost that no allowed bundle passes."""
        return min(self.budget, float(np.maximum(self.costs, 0).sum()))

    @cached_property
    def wholes(self) -> dict[int, list[tuple[int, str]]]:
        """For each option that changes numbers, the block and key of each."""
        return {number: own for family in self.families for number, own in sorted(family.wholes.items())}

    def numbers_of(self, names: Iterable[str]) -> list[int]:
        return sorted(self.numbers[name] for name in names)

    def costs_of(self, names: Iterable[str]) -> dict[str, float]:
        return {name: float(self.costs[self.numbers[name]]) for name in names}

    def family_of(self, option: int) -> OptionFamily:
        return self.families[
            bisect.bisect_right(self.families, option, key=lambda own: own.numbers.start) - 1
        ]

    def changes_of(self, options: Sequence[int]) -> list[Change]:
        rest, changes = np.sort(np.array(options, dtype=int)), []
        while len(rest):
            family = self.family_of(int(rest[0]))
            own, rest = np.split(rest, [np.searchsorted(rest, family.numbers.stop)])
            changes += family.changes(own)
        return changes

    def allows(self, bundle: Sequence[int]) -> bool:
        return obeys(self.rules, np.isin(np.arange(len(self.names)), bundle) * 1.0)


def read_investments(fields: Section, blocks: Sequence[BlockSource], problem: Problem) -> Investments:
    fields._allow(("budget", "limits", "options"))
    families, names = list[OptionFamily](), list[str]()
    numbers, groups = dict[str, int](), dict[str, range]()
    for stated in fields._sections("options"):
        families.append(family := read_family(stated, blocks, problem, len(names)))
        group = {stated.text("name"): family.numbers} if family.each else {}
        own_names = (*family.names, *group) if names else ()
        if repeated := next((name for name in own_names if name in numbers or name in groups), None):
            raise stated.error(f"the option {repeated!r} is given twice.")
        numbers.update(zip(family.names, family.numbers, strict=True))
        groups |= group
        names += family.names
    costs = np.concatenate([np.zeros(0), *(family.costs for family in families)])
    limits = read_limits(fields, problem, {**numbers, **groups})
    rules = [
        _rule(
            np.array(list(own.options), dtype=int), np.array(list(own.options.values())), own.most, len(names)
        )
        for own in limits
        if not own.decision
    ]
    budget = fields.number("budget", least=0) if "budget" in fields else np.inf
    if "budget" in fields:
        rules.append(_rule(np.arange(len(names)), costs, budget, len(names)))
    matrix = sp.csr_array(sp.vstack([*rules, _exclusions(families, blocks, len(names))]))
    return Investments(
        fields._place,
        families,
        names,
        numbers,
        costs,
        matrix,
        [own for own in limits if own.decision],
        budget,
    )


def _rule(options: Ints, weights: Floats, most: float, count: int) -> Sparse:
    return sparse(
        np.r_[weights, -most], np.zeros(len(options) + 1, dtype=int), np.r_[options, count], (1, count + 1)
    )


def _exclusions(families: Sequence[OptionFamily], blocks: Sequence[BlockSource], count: int) -> Sparse:
    """At most one of the options that change the same id of a block, in any of its vectors, or the same number."""
    changers: dict[tuple[int, str], set[int]] = {}
    for family in families:
        for option, numbers in family.wholes.items():
            for number in numbers:
                changers.setdefault(number, set()).add(option)
    by_id = [group for block in range(len(blocks)) for group in _rivals(families, blocks, block)]
    groups = list({tuple(sorted(group)): None for group in (*by_id, *changers.values()) if len(group) > 1})
    rows = np.repeat(np.arange(len(groups)), [len(group) + 1 for group in groups])
    columns = np.array([option for group in groups for option in (*group, count)], dtype=int)
    return sparse(np.where(columns == count, -1.0, 1.0), rows, columns, (len(groups), count + 1))


def _rivals(
    families: Sequence[OptionFamily], blocks: Sequence[BlockSource], block: int
) -> Iterable[set[int]]:
    """For each id of a block that is changed more than once, the options that do so."""
    if len(families) < 2:
        return []
    entries, owners = map(
        np.concatenate, zip(*(family.entries_in(block) for family in families), strict=True)
    )
    ids = pd.factorize(np.array(ids_of(blocks[block]), dtype=object))[0][entries]
    shared, groups = np.bincount(ids)[ids] > 1, dict[int, set[int]]()
    for id_, option in zip(ids[shared].tolist(), owners[shared].tolist(), strict=True):
        groups.setdefault(id_, set()).add(option)
    return groups.values()
