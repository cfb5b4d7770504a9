"""The regimes of one call, with the measures and characterisations that its settings name."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from upframe._base.errors import InputError, UnsupportedError, suggest
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST, WORST_CASE, Measure, WorstCase
from upframe._core.names import Names, numbered
from upframe._core.optimal_set import OptimalSet
from upframe._core.recourse import EXACT, STATIC
from upframe._core.regime import Regime
from upframe._engine.goal import Goal
from upframe._engine.recourse.policy import lacking_support, policy_of, under_policy
from upframe._hooks.registry import Entry
from upframe._study.bundles import bundle_source
from upframe._study.layout import Layout
from upframe._study.section import Section
from upframe._study.selections import merged
from upframe._study.settings import Penalty, Settings
from upframe._study.study import KEPT_TERMS, Source, Study


class Catalogue:
    def __init__(self, study: Study, settings: Settings, criteria: Iterable[str] = ()) -> None:
        self.study, self.settings, self.registry = study, settings, study._context.registry
        self.policy = policy_of(study, settings)
        self.watched = _watched(study, settings)
        if self.policy != STATIC and self.watched[1:].any():
            raise UnsupportedError(
                "watch: where decisions wait, only the objective is watched. Leave it out, or use the policy 'static'."
            )
        self.asked = list(
            dict.fromkeys([*(name for name, penalty in settings.prefer.items() if penalty), *criteria])
        )
        self.measures: dict[str, Measure] = {WORST_CASE: WorstCase()}
        for name in self.asked:
            self._add_measure(name)
        self.required = [name for name in self.measures if name != WORST_CASE]
        for name in settings.parameters:
            known = [
                entry.plugin.name
                for kind in ("preference", "optimal-set")
                for entry in self.registry.of_kind(kind)
            ]
            if name not in known:
                raise InputError(
                    "settings.parameters: there is no measure or characterisation "
                    f"{name!r}.{suggest(name, known)}"
                )
        self.named_set: OptimalSet | None = None
        if settings.optimal_set != "auto":
            self.named_set = self._made(
                self.registry.find("optimal-set", settings.optimal_set, "optimal_set", ["auto"])
            )
        self._kept: dict[Source, Regime] = {}
        self._screened: set[Source] = set()
        self._room = KEPT_TERMS

    @property
    def has_integer_plans(self) -> bool:
        """Whether all that a plan fixes is integer. A rule's slopes are not."""
        integer, waiting = self.study._problem.program.integer, self.study._waiting
        return bool((integer | waiting.columns if waiting and self.policy == EXACT else integer).all())

    def _made(self, entry: Entry) -> Any:
        name = entry.plugin.name
        fields = Section(
            self.settings.parameters.get(name, {}), f"settings.parameters.{name}", self.study._context
        )
        fields._allow((), entry.plugin.keys)
        return entry.implementation().read(fields)

    def _add_measure(self, name: str) -> None:
        if name != ACTIVATION_COST and name not in self.measures:
            self.measures[name] = self._made(
                self.registry.find("preference", name, "settings", [ACTIVATION_COST])
            )
            if bounded := self.measures[name].bounds:
                self._add_measure(bounded)

    def reported(self) -> list[str]:
        """The criteria of a result, in order: those that are always given, then the others asked for."""
        names = [WORST_CASE]
        for entry in self.registry.of_kind("preference"):
            try:
                if entry.implementation().reported:
                    self._add_measure(entry.plugin.name)
                    names.append(entry.plugin.name)
            except (InputError, UnsupportedError):
                continue  # a broken measure that nobody asked for spoils no solve
        return list(dict.fromkeys([*names, *self.required, ACTIVATION_COST]))

    def goal(self, penalties: Mapping[str, Penalty] | None = None, gap: float | None = None) -> Goal:
        """By default, the preferences and the gap of the settings."""
        penalties = self.settings.prefer if penalties is None else penalties
        return Goal(penalties, self.measures, self.settings.gap if gap is None else gap)

    def regime(self, source: Source, *, keep: bool = True) -> Regime:
        """A source's regime, once the problem and the measures have accepted it."""
        if (regime := self._kept.get(source)) is None:
            regime = replace(self.study._build(source), watched=self.watched)
            if source not in self._screened:
                regime.problem.screen(regime)
            regime = under_policy(self.study, self.policy, regime)
            for name in () if source in self._screened else self.asked:
                if reason := self.refusal(name, regime):
                    raise UnsupportedError(f"{name!r} {reason}")
            size = 3 * regime.certain.nnz + 2000
            if keep:
                self._screened.add(source)
            # A second stage holds the cases that were found, which took far longer than building it.
            if keep and (size <= 2 * self._room or regime.second_stage):
                self._kept[source], self._room = regime, self._room - size // 2
        return regime

    def refusal(self, criterion: str, regime: Regime) -> str | None:
        return None if criterion == ACTIVATION_COST else _refusal(self.measures[criterion], regime)

    def bundle_regime(self, bundle: Sequence[int]) -> Regime:
        """The regime of one bundle, built from the study itself."""
        assert self.study._investments
        return self.regime(bundle_source(self.study._regimes[0], self.study._investments, bundle), keep=False)

    def optimal_set(self, regime: Regime) -> tuple[str, OptimalSet]:
        """The characterisation that was named, or else the one of highest priority that applies."""
        if self.named_set:
            if reason := _refusal(self.named_set, regime):
                raise UnsupportedError(f"{self.settings.optimal_set!r} {reason}")
            return self.settings.optimal_set, self.named_set
        made = []
        for entry in self.registry.of_kind("optimal-set"):
            try:
                made.append((entry.plugin.name, self._made(entry)))
            except (InputError, UnsupportedError):
                continue
        for name, optimal_set in sorted(made, key=lambda pair: -pair[1].priority(regime)):
            if not _refusal(optimal_set, regime):
                return name, optimal_set
        raise UnsupportedError(
            "No installed optimal-set plugin applies to this study. See `upframe plugins`."
        )


def _refusal(plugin: Measure | OptimalSet, regime: Regime) -> str | None:
    return lacking_support(plugin, regime.policy) or plugin.refusal(regime)


def _watched(study: Study, settings: Settings) -> Floats:
    """The weight of each row in the criteria that watch rows."""
    layout, varying = study._layout, study._varying
    weights = np.zeros(len(layout.names) + len(layout.ranged))
    if settings.watch is None:
        rows = np.flatnonzero(varying & (layout.gaps != 0))
        objective_alone = study._waiting or varying[0] or not varying.any()
        chosen = dict.fromkeys([0] if objective_alone else rows.tolist(), 1.0)
    else:
        chosen = _named_rows(layout, settings.watch)
    for row, weight in chosen.items():
        weights[layout.sides(row)] = weight
    return weights


def _named_rows(layout: Layout, watch: Mapping[str, float]) -> dict[int, float]:
    numbers = numbered(layout.names) | {name: row for row, name in reversed(list(enumerate(layout.names)))}
    known, parts = Names(layout.names, numbers), []
    for name, weight in watch.items():
        if not len(rows := known.find(name)):
            raise InputError(f"watch: there is no row {name!r}.{known.hint(name)}")
        if len(equalities := rows[layout.gaps[rows] == 0]):
            row = layout.names[equalities[0]]
            raise InputError(f"watch: the row {row!r} is an equality, which has no excess to watch.")
        parts.append((name, rows, np.full(len(rows), weight)))
    rows, weights = merged(parts, layout.names.__getitem__, "watch")
    return dict(zip(rows.tolist(), weights.tolist(), strict=True))
