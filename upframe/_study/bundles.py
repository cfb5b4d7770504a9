"""Investments as regimes: a few that leave their options open, or one for each bundle."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from upframe._base.errors import UnsupportedError
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.regime import Regime
from upframe._milp.expression import row_numbers, sparse, totals
from upframe._study.block_section import Change
from upframe._study.investments import Investments
from upframe._study.layout import Layout
from upframe._study.lifting import Menu
from upframe._study.parts import Limit
from upframe._study.placement import Placed
from upframe._study.regimes import RegimeSource

MOST_BUNDLES = 4096


def bundle_source(base: RegimeSource, investments: Investments, bundle: Sequence[int]) -> RegimeSource:
    """The regime that buying these options makes."""
    bought, chosen = sorted(set(bundle)), set(bundle)
    closed = [investments.family_of(option).forbid for option in bought]
    closed += [
        own.enables for own in investments.families if len(own.enables) and not chosen.issuperset(own.numbers)
    ]
    return replace(
        base,
        cost=sum(investments.costs[bought].tolist()),
        changes=investments.changes_of(bought),
        forbidden=np.concatenate([base.forbidden, *closed]),
        limits=[
            Limit(limit.name, limit.decision, {}, limit.most - sum(limit.options.get(k, 0.0) for k in chosen))
            for limit in investments.limits
        ],
        bought=tuple(investments.names[option] for option in bought),
    )


def listed_bundles(investments: Investments) -> list[tuple[int, ...]] | None:
    """Every allowed bundle, smallest first, or None if there are too many."""
    rules, count = investments.rules[:, :-1], len(investments.names)
    rows, most = row_numbers(rules), -investments.rules[:, [-1]].toarray()[:, 0]
    # The search is lenient, and `allows` has the last word.
    most = most + ACCURACY * abs(investments.rules).sum(axis=1)
    columns, relief = rules.tocsc(), np.minimum(rules.data, 0)
    allowed: list[tuple[int, ...]] = []
    waiting: list[tuple[tuple[int, ...], Floats]] = [((), np.zeros(len(most)))]
    for bundle, used in waiting:
        if (used <= most).all() and investments.allows(bundle):
            allowed.append(bundle)
        later = rules.indices > max(bundle, default=-1)
        # Later options with negative terms may yet make room.
        room = most - used - totals(rows[later], relief[later], len(most))
        fits = np.ones(count, dtype=bool) if (room >= 0).all() else np.zeros(count, dtype=bool)
        fits[rules.indices[rules.data > room[rows]]] = False
        fits[: max(bundle, default=-1) + 1] = False
        if (
            len(waiting) + fits.sum() > MOST_BUNDLES * (16 if relief.any() else 1)
            or len(allowed) > MOST_BUNDLES
        ):
            return None
        waiting += [
            ((*bundle, k), used + columns[:, [k]].toarray()[:, 0]) for k in np.flatnonzero(fits).tolist()
        ]
    return allowed


def too_many_bundles(investments: Investments, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"{investments.place}: {reason} So every bundle would have to be listed, and the "
        f"{len(investments.names):,} options allow more than the limit of {MOST_BUNDLES:,}. Lower the budget, "
        "add limits or offer fewer options, or use a set that `upframe plugins NAME` shows to solve "
        "investments in their own variables."
    )


def layers(investments: Investments, block: int) -> list[list[int]]:
    """The options that change a block's entries, in few groups within which no two change the same entry."""
    changed = [own for family in investments.families if len((own := family.entries_in(block))[0])]
    size = 1 + max((int(entries.max()) for entries, _ in changed), default=0)
    groups: list[tuple[list[int], Mask]] = []  # the options of each, and the entries that they change
    for entries, owners in changed:
        group = next((group for group in groups if not group[1][entries].any()), None)
        if group is None:
            groups.append(group := ([], np.zeros(size, dtype=bool)))
        group[0].extend(np.sort(pd.unique(owners)).tolist())
        group[1][entries] = True
    return [numbers for numbers, _ in groups]


def with_layer(base: RegimeSource, investments: Investments, numbers: Sequence[int]) -> RegimeSource:
    """The base regime with these options' changes to vectors, and nothing else of them."""
    changes = [Change(change.block, change.entries, {}) for change in investments.changes_of(numbers)]
    return replace(
        base, changes=[*base.changes, *changes], bought=tuple(investments.names[k] for k in numbers)
    )


@dataclass(frozen=True, eq=False)
class OpenSource:
    """The bundles that share their sets' numbers: of the options that change one, they have just `fixed`."""

    base: RegimeSource
    investments: Investments
    fixed: tuple[int, ...]
    cost: float = 0.0  # the options' costs are in the regime

    @property
    def changed_numbers(self) -> list[Change]:
        return [Change(change.block, {}, change.wholes) for change in self.investments.changes_of(self.fixed)]

    def build(self, layout: Layout) -> Regime:
        investments, options = self.investments, self.investments.names
        base = replace(self.base, changes=self.changed_numbers)
        placed = [own for number in range(len(base.blocks)) for own in self._placed(base, number)]
        required = np.isin(np.arange(len(options)), self.fixed) * 1.0
        settled = np.array(list(investments.wholes), dtype=int)
        count, at = len(settled), np.arange(len(settled))
        terms = (
            np.r_[1 - 2 * required[settled], required[settled]],
            np.r_[at, at],
            np.r_[settled, np.full(count, len(options))],
        )
        rules = sp.csr_array(sp.vstack([investments.rules, sparse(*terms, (count, len(options) + 1))]))
        closings = [
            (k, column, when_bought)
            for family in investments.families
            for k in (family.numbers if len(family.forbid) or len(family.enables) else ())
            for columns, when_bought in ((family.forbid, True), (family.enables, False))
            for column in columns.tolist()
        ]
        menu = Menu(options, investments.costs, required, rules, closings)
        return layout.regime(base.name, 0.0, placed, base.forbidden, investments.limits, "", menu)

    def _placed(self, base: RegimeSource, number: int) -> list[Placed]:
        """The sets of one block, each with its form under the options that change its entries."""
        changed, changes = [family.entries_in(number) for family in self.investments.families], []
        for group in layers(self.investments, number):
            changer = np.full(len(base.blocks[number].nominal), -1)
            members = set(group)
            for entries, owners in (own for own in changed if len(own[1]) and own[1][0] in members):
                changer[entries] = owners
            changes.append((changer, with_layer(base, self.investments, group).placed(number)))
        return [
            _with_variants(
                placed, [(changer[placed.part.positions], sets[part]) for changer, sets in changes]
            )
            for part, placed in enumerate(base.placed(number))
        ]


def _with_variants(placed: Placed, changes: Sequence[tuple[Ints, Placed]]) -> Placed:
    """Each change has the option that changes each entry, or -1, and the set once all of those have."""
    if not any((changer >= 0).any() for changer, _ in changes):
        return placed
    name = placed.source.plugin.plugin.name
    refusal = UnsupportedError(f"the set {name!r} cannot take these changes in the options' own variables.")
    if not (form := placed.geometry.set.rescaled()):
        raise refusal
    parts = []
    for changer, changed in changes:
        entry = np.flatnonzero(changer >= 0)
        if not (variant := changed.geometry.set.rescaled()) or not placed.used[entry].all():
            raise refusal
        parts.append((changer[entry], entry, variant[0][entry], variant[1][entry]))
    option, entry, centers, scales = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    shape = Geometry(form[2], placed.geometry.size)
    return replace(
        placed, geometry=shape, center=form[0], scale=form[1], variants=(option, entry, centers, scales)
    )


def _changers_of_numbers(investments: Investments) -> list[list[int | None]]:
    """For each number that options change, None and those options."""
    choices: dict[tuple[int, str], list[int | None]] = {}
    for k, numbers in investments.wholes.items():
        for number in numbers:
            choices.setdefault(number, [None]).append(k)
    return list(choices.values())


def splits_too_often(investments: Investments) -> bool:
    return math.prod(map(len, _changers_of_numbers(investments))) > MOST_BUNDLES


def open_sources(base: RegimeSource, investments: Investments) -> list[OpenSource]:
    """One for each way to choose among the options that change numbers."""
    sources = []
    for chosen in itertools.product(*_changers_of_numbers(investments)):
        fixed = {k for k in chosen if k is not None}
        changed = [number for k in fixed for number in set(investments.wholes[k])]
        if len(changed) == len(set(changed)) == sum(k is not None for k in chosen):
            sources.append(OpenSource(base, investments, tuple(sorted(fixed))))
    return sources
