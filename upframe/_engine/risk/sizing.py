"""The search for the least size of the fitted sets at which the plan that they give keeps its promise."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._base.control import Stopped, report, stop_status
from upframe._base.errors import InputError, UnsupportedError
from upframe._base.rates import allowed_failures
from upframe._base.tolerances import CONTINUOUS, LEAST_SIZE, SIZE_MARGIN, SIZE_REACHED, SIZE_STEP
from upframe._base.types import Floats
from upframe._core.observed import with_any_value
from upframe._core.regime import Regime
from upframe._core.robustness import worst_case
from upframe._engine.catalogue import Catalogue
from upframe._engine.risk.record import Record, record_of, too_few, with_observations
from upframe._engine.search.optimum import optimum
from upframe._study.resizing import FOLDS, Resizing
from upframe._study.settings import IgnoredSettingError, Settings
from upframe._study.study import Study

FIRST_SIZE, GREATEST_SIZE = 0.25, 1e6
MOST_TRIALS = 30
MOST_VALIDATIONS = 5
REGIME_ROUNDS = 2
LONGEST_STEP = 8.0


class NoSizeError(UnsupportedError):
    """Plans exist at every size, and none keeps its promise."""


@dataclass(frozen=True, eq=False)
class Found:
    """The plan for one size. Without one, the status says why."""

    status: str
    plan: tuple[Regime, Floats] | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    resizing: Resizing
    study: Study
    found: Found
    record: Record | None = None
    unseen: Record | None = None  # of the cross-validation, where that chose other plans

    @property
    def holds(self) -> bool:
        return self.record is not None and self.record.holds(self.resizing.risk)


@dataclass
class Sizing:
    """`plan_for` chooses a plan in a resized study. It raises `Stopped` if time runs out."""

    study: Study
    settings: Settings
    plan_for: Callable[[Study], Found]
    best: Trial | None = field(default=None, init=False)
    stopped: str | None = field(default=None, init=False)

    def run(self, *, is_given: bool = False, in_one_regime: bool = False) -> Trial | None:
        """The trial that settles the size, or after a stop the best so far. A given plan needs no validation."""
        assert self.settings.risk
        try:
            first = Resizing(self.settings.risk, FIRST_SIZE)
            _require_observations(self.study, self.settings.risk)
            self.best = self._least(first if is_given or in_one_regime else self._balanced(first))
            if self.best.holds:
                self.best = self._widened(self.best)
            if self.best.holds and not is_given:
                self.best = self._validated(self.best)
        except (Stopped, KeyboardInterrupt) as stop:
            self.stopped = stop_status(stop)
        return self.best

    def _trial(self, resizing: Resizing) -> Trial:
        report(f"fitted sets of size {resizing.size:.3g}")
        study = self.study._varied(resizing=resizing)
        found = self.plan_for(study)
        if not found.plan:
            return Trial(resizing, study, found)
        regime, x = with_observations(study, found.plan[0]), found.plan[1]
        return Trial(resizing, study, found, record_of(regime, x, unseen=resizing.fold is not None))

    def _balanced(self, resizing: Resizing) -> Resizing:
        """Size each regime for its own robust plan, so that all compete at about the same risk."""
        for _ in range(REGIME_ROUNDS if len(self.study.regimes) > 1 else 0):
            study, relative = self.study._varied(resizing=resizing), dict(resizing.relative)
            catalogue = Catalogue(study, replace(self.settings, prefer={}))
            for source in study._regimes:
                regime = catalogue.regime(source, keep=False)
                if (x := optimum(regime).x) is not None:
                    multiple = record_of(regime, x).multiple(resizing.risk)
                    if 0 < multiple < math.inf:
                        relative[source.name] = relative.get(source.name, 1.0) * multiple
            resizing = replace(resizing, relative=relative)
        return resizing

    def _least(self, resizing: Resizing) -> Trial:
        """Step to the size that the last plan needs, and bisect where that leaves the bracket."""
        low, high, holding, planless = 0.0, math.inf, None, None
        for _ in range(MOST_TRIALS):
            trial, size = self._trial(resizing), resizing.size
            multiple = trial.record.multiple(resizing.risk) if trial.record else math.nan
            if trial.holds:
                self.best = holding = trial
                high = size
                if abs(multiple - 1) <= SIZE_REACHED:
                    break
            elif trial.record or trial.found.status == "unbounded":
                low = size
            else:
                high, planless = size, trial
            if low >= (1 - SIZE_STEP) * high or size <= LEAST_SIZE or size >= GREATEST_SIZE:
                break
            resizing = replace(resizing, size=_next_size(size * multiple * (1 + SIZE_MARGIN), low, high))
        if found := holding or planless or (trial if not trial.record else None):
            return found
        raise NoSizeError(
            "risk: at no size do the fitted sets cover enough of the observations for the plan. A number that "
            "is stated beside `samples`, or a set that they are intersected with, may hold them back. Leave "
            "that out, fit another kind of set, or raise the risk."
        )

    def _widened(self, trial: Trial) -> Trial:
        """Take larger sets where that changes neither the plan nor its worst case, since other criteria use them."""
        assert trial.record and trial.found.plan
        resizing, multiple = trial.resizing, trial.record.multiple(trial.resizing.risk)
        if 1 + SIZE_STEP < multiple < math.inf:  # its constraints have room to spare
            wider = self._trial(replace(resizing, size=min(resizing.size * multiple, GREATEST_SIZE)))
        elif resizing.size <= LEAST_SIZE:  # it holds at any size, as where an option fixes what it uses
            wider = self._trial(Resizing(resizing.risk))
        else:
            return trial
        if not wider.found.plan or not is_same(wider.found, trial.found) or not wider.holds:
            return trial
        return wider if worst_case(*wider.found.plan) == worst_case(*trial.found.plan) else trial

    def _validated(self, trial: Trial) -> Trial:
        """A plan does better on the days that it was chosen for. Grow the sets until it passes on others too."""
        for rounds_left in reversed(range(MOST_VALIDATIONS)):
            unseen = self._cross_validation(trial)
            self.best = trial = replace(trial, unseen=unseen)
            if unseen is None or unseen.holds(trial.resizing.risk) or not rounds_left:
                break
            if not (larger := self._grown(trial.resizing, unseen)):
                break
            trial = larger
        return trial

    def _grown(self, resizing: Resizing, failing: Record) -> Trial | None:
        """The next size at which the plan keeps its promise, unless no plan is left by then."""
        for _ in range(MOST_TRIALS):
            multiple = failing.multiple(resizing.risk)
            growth = 2.0 if math.isinf(multiple) else max(multiple, 1) + SIZE_STEP
            resizing = replace(resizing, size=min(resizing.size * growth, GREATEST_SIZE))
            if (trial := self._trial(resizing)).holds:
                return trial
            if not trial.record:
                break
            failing = trial.record
        return None

    def _cross_validation(self, trial: Trial) -> Record | None:
        """Each fold's record for the plan that the other folds give, or None if that is always the same plan."""
        folds = [self._trial(replace(trial.resizing, fold=fold)) for fold in range(FOLDS)]
        if all(is_same(own.found, trial.found) for own in folds):
            return None
        # A fold that gives no plan promises nothing, and so breaks no promise.
        assert trial.record
        return Record.pooled([own.record for own in folds if own.record], trial.record.count)


def _next_size(wanted: float, low: float, high: float) -> float:
    if low < wanted < high:
        return min(max(wanted, LEAST_SIZE), GREATEST_SIZE)
    if math.isinf(high):
        return min(low * (2 if low < LONGEST_STEP else LONGEST_STEP), GREATEST_SIZE)
    return (
        math.sqrt(low * high)
        if low
        else max(high / (2 if high > FIRST_SIZE / 2 else LONGEST_STEP), LEAST_SIZE)
    )


def is_same(first: Found, second: Found) -> bool:
    if not first.plan or not second.plan:
        return False
    (one, x), (other, y) = first.plan, second.plan
    same_regime = (one.name, one.bought, len(x)) == (other.name, other.bought, len(y))
    return same_regime and np.allclose(x, y, rtol=CONTINUOUS, atol=0)


def first_sized(study: Study, risk: float) -> Study:
    """The study as the search begins with it, once its observations are known to be enough."""
    _require_observations(study, risk)
    return study._varied(resizing=Resizing(risk, FIRST_SIZE))


def _require_observations(study: Study, risk: float) -> None:
    for source in study._regimes:
        blocks = study._build(source).blocks
        tables = [own.seen for block in blocks if (own := block.geometry._observed)]
        if not tables:
            raise IgnoredSettingError(
                f"risk: no set{source.when} is fitted to `samples`, so nothing says how often a promise "
                "fails. Give observations (--samples), or leave the risk out."
            )
        if len({len(rows) for rows in tables}) > 1:
            raise InputError(
                f"risk: the sets{source.when} have different numbers of observations. Give their tables the "
                "same observations, row for row."
            )
        count = int(with_any_value(tables).sum())
        if allowed_failures(count, risk) < 0:
            raise too_few(risk, count, source.when + " left to fit" * bool(study._context.holdout))
