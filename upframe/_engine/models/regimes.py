"""The regimes that one call searches, and the best worst case `phi` of each, on which every model rests."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from upframe._base.control import STOPS, Stopped, checkpoint, report, stop_status
from upframe._base.tolerances import EXACT_GAP
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.search.optimum import Optimum, OptimumTask, remember_optimum
from upframe._engine.speedups.regime_dominance import least_using_changes
from upframe._engine.workers import Workers
from upframe._study.regimes import RegimeSource
from upframe._study.settings import Settings
from upframe._study.study import Source

BATCH = 64  # regimes that wait for a model at one time


@dataclass(frozen=True, eq=False)
class Regimes:
    """The listed regimes or bundles; or with `open_options`, a few regimes that stand for all the bundles."""

    catalogue: Catalogue
    workers: Workers
    sources: Sequence[Source]
    open_options: bool

    @property
    def settings(self) -> Settings:
        return self.catalogue.settings

    @property
    def numbers(self) -> range:
        return range(len(self.sources))

    def regime(self, number: int) -> Regime:
        return self.catalogue.regime(self.sources[number])

    def start(self, number: int) -> Regime:
        """The regime, with only the required options bought."""
        regime = self.regime(number)
        return regime.buy(regime.options.required) if regime.options else regime

    def start_is_allowed(self, number: int) -> bool:
        """Whether the investments' limits let one buy no more than that."""
        options = self.regime(number).options if self.open_options else None
        return options is None or options.allows(options.required)


@dataclass(frozen=True, eq=False)
class SolvedRegimes(Regimes):
    optima: Mapping[int, Optimum]  # of each regime's `start`; after a stop, of only some
    status: str  # optimal, or that stop
    # The worst case below which a regime has nothing that the first one lacks.
    like_first: Mapping[int, float]

    def regime(self, number: int) -> Regime:
        regime = super().regime(number)
        if not regime.options and number in self.optima:
            remember_optimum(regime, self.optima[number])
        return regime

    def is_solved(self, number: int) -> bool:
        return number in self.optima and self.optima[number].status == "optimal"


def find_optima(regimes: Regimes, gap: float = EXACT_GAP) -> SolvedRegimes:
    optima: dict[int, Optimum] = {}
    waiting: dict[int, OptimumTask] = {}
    like_first: dict[int, float] = {}
    try:
        for number in regimes.numbers:
            checkpoint()
            report(f"best worst case of regime {number + 1} of {len(regimes.sources)}")
            task = OptimumTask(regimes.start(number), gap)
            if number and (first := optima.get(0)) and first.status == "optimal" and first.entries:
                like_first[number] = _like_first(regimes, number, task.regime, first.value)
            if like_first.get(number, -math.inf) > (optima[0].value if 0 in optima else math.inf):
                optima[number] = optima[0]
            elif regimes.workers.executor is None and (found := task.directly()).status != "unproven":
                optima[number] = found
            else:
                waiting[number] = task
            if len(waiting) == BATCH or number == regimes.numbers[-1]:
                optima |= zip(waiting, regimes.workers.run(list(waiting.values())), strict=True)
                waiting = {}
        status = next((found.status for found in optima.values() if found.status in STOPS), "optimal")
    except (Stopped, KeyboardInterrupt) as stop:
        status = stop_status(stop)
    return SolvedRegimes(
        regimes.catalogue, regimes.workers, regimes.sources, regimes.open_options, optima, status, like_first
    )


def _like_first(regimes: Regimes, number: int, regime: Regime, wanted: float) -> float:
    """Only stated changes to vectors are compared, since a set's bounds do not show its observations."""
    first, own = regimes.sources[0], regimes.sources[number]
    if not (isinstance(first, RegimeSource) and isinstance(own, RegimeSource) and own.blocks is first.blocks):
        return -math.inf
    keys = ((block, key) for block in own.blocks for key in block.plugin.plugin.keys)
    is_fitted = any(key.kind in ("samples", "sets") and key.name in block.fields for block, key in keys)
    if is_fitted or any(change.wholes for change in (*first.changes, *own.changes)):
        return -math.inf
    return least_using_changes(regimes.regime(0), regime, wanted)
