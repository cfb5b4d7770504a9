"""On which observations a plan keeps its promise: its worst case, and that every constraint holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import InputError
from upframe._base.rates import allowed_failures, observations_needed
from upframe._base.tolerances import CONTINUOUS, LINEAR_SYSTEM, TIE
from upframe._base.types import Floats, Mask
from upframe._core.block import Block
from upframe._core.observed import with_any_value
from upframe._core.regime import Regime
from upframe._core.robustness import worst_outcome
from upframe._milp.expression import sparse, totals
from upframe._study.bundles import bundle_source
from upframe._study.study import Study

HALVINGS = 10  # in the search for how far towards a day a plan gets


@dataclass(frozen=True, eq=False)
class Record:
    """An entry for each observation that has no gap in a value that the plan uses."""

    failed: Mask
    reach: Floats  # the multiple of the sets' size at which the plan's worst case would just reach it

    @staticmethod
    def pooled(records: Sequence[Record], count: int) -> Record:
        """The records end to end, made up to `count` observations with ones that did not fail."""
        rest = np.zeros(max(count - sum(own.count for own in records), 0))
        failed = np.concatenate([rest > 0, *(own.failed for own in records)])
        return Record(failed, np.concatenate([rest, *(own.reach for own in records)]))

    @property
    def count(self) -> int:
        return len(self.failed)

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    def allowed(self, risk: float) -> int:
        if (allowed := allowed_failures(self.count, risk)) < 0:
            raise too_few(risk, self.count, " with no gap in a value that the plan uses")
        return allowed

    def holds(self, risk: float) -> bool:
        return self.failures <= self.allowed(risk)

    def multiple(self, risk: float) -> float:
        """The multiple of the size at which this same plan would reach all but the allowed failures."""
        return float(np.sort(self.reach)[-1 - self.allowed(risk)])


def too_few(risk: float, count: int, which: str) -> InputError:
    remedy = f", or a risk of at least {np.ceil(1e4 / (count + 1)) / 100:g}%" if count else ""
    return InputError(
        f"risk: a risk of {100 * risk:g}% needs at least {observations_needed(risk)} observations, but there "
        f"are {count}{which}. Give more observations{remedy}."
    )


def with_observations(study: Study, regime: Regime) -> Regime:
    """A regime whose options were open has sets of a standard shape, so its bundle is built from the study."""
    if not study._investments or regime._recourse:
        return regime
    bundle = study._investments.numbers_of(regime.bought)
    return study._build(bundle_source(study._regimes[0], study._investments, bundle))


@dataclass(frozen=True, eq=False)
class _Rows:
    """The values of the objective and of each uncertain constraint, in that order."""

    by_day: Floats
    worst: Floats
    central: Floats  # at the sets' centres
    noise: Floats

    def with_objective(self, by_day: Floats, worst: float, central: float, noise: float) -> _Rows:
        own = (
            np.r_[first, rest[1:]]
            for first, rest in ((worst, self.worst), (central, self.central), (noise, self.noise))
        )
        return _Rows(np.vstack([by_day, self.by_day[1:]]), *own)


def record_of(regime: Regime, x: Floats, *, unseen: bool = False) -> Record:
    """Over the rows that the sets were fitted to, or those left out. A set that is not fitted is at its worst."""
    days = [_days(block, unseen) for block in regime.blocks]
    point = np.append(x, 1.0)
    whole = _counted(regime, point, days)
    days, count = [None if own is None else np.nan_to_num(own[whole]) for own in days], int(whole.sum())
    rows = _uncertain_rows(regime, point, days, count)
    if not regime.second_stage:
        return _record(rows)
    responses = _BestResponses(regime, x, days)
    objectives = np.array([responses.objective(day) for day in range(count)])
    record = _record(rows.with_objective(objectives, responses.worst, responses.central, responses.noise))
    for day in np.flatnonzero(objectives == np.inf).tolist():
        record.reach[day] = responses.reach_of_unserved(day)
    return record


def _record(rows: _Rows) -> Record:
    is_objective = np.arange(len(rows.worst)) == 0
    broken = rows.by_day > (np.where(is_objective, rows.worst, 0.0) + rows.noise)[:, None]
    # A constraint that held on every day has no say in the size, unless no other row has.
    moves = rows.worst - rows.central > rows.noise
    deciding = moves & (broken.any(axis=1) | is_objective)
    deciding = deciding if deciding.any() else moves
    reach = (rows.by_day - rows.central[:, None])[deciding] / (rows.worst - rows.central)[deciding, None]
    beyond_any_size = broken[~moves].any(axis=0)
    return Record(
        np.asarray(broken.any(axis=0)), np.where(beyond_any_size, np.inf, reach.max(axis=0, initial=0.0))
    )


def _counted(regime: Regime, point: Floats, days: Sequence[Floats | None]) -> Mask:
    """The observations with no gap in a value that the plan uses. Waiting decisions may use any."""
    counted = with_any_value([own for own in days if own is not None])
    for block, own in zip(regime.blocks, days, strict=True):
        if own is not None:
            used = block.entry[(block.weight * point[block.column] != 0)]
            counted &= ~np.isnan(own if regime.second_stage else own[:, used]).any(axis=1)
    return counted


def _days(block: Block, unseen: bool) -> Floats | None:
    if not (observed := block.geometry._observed):
        return None
    return observed.as_changed(observed.unseen if unseen else observed.seen, block.geometry.bounds)


def _center(block: Block) -> Floats:
    observed = block.geometry._observed
    assert observed and observed.center is not None
    return np.clip(observed.as_changed(observed.center, block.geometry.bounds), *block.geometry.bounds)


def _uncertain_rows(regime: Regime, point: Floats, days: Sequence[Floats | None], count: int) -> _Rows:
    kept = regime.uncertain_rows | (np.arange(len(regime.equal)) == 0)
    number, height = np.cumsum(kept) - 1, int(kept.sum())
    worst, sizes = (regime.certain @ point)[kept], (abs(regime.certain) @ np.abs(point))[kept]
    values, central = np.tile(worst[:, None], count), worst.copy()
    for block, own in zip(regime.blocks, days, strict=True):
        if not len(block.row):
            continue
        terms = block.weight * point[block.column]
        rows, _, extremes = block._extreme_entries(point, kept, 1.0)
        at_worst = totals(number[rows], totals(block._pairs[2], terms, len(rows)) * extremes, height)
        slopes = sparse(terms, number[block.row], block.entry, (height, block.geometry.size))
        worst += at_worst
        values += at_worst[:, None] if own is None else slopes @ own.T
        central += at_worst if own is None else slopes @ _center(block)
        sizes += totals(number[block.row], np.abs(terms * extremes[block._pairs[2]]), height)
    if regime.problem.program.integer.all():
        return _Rows(values, worst, central, TIE * sizes)
    return _Rows(values, worst, central, CONTINUOUS * sizes + LINEAR_SYSTEM * np.abs(point).max())


class _BestResponses:
    """The objective under the policy `exact`, which is infinite on a day that cannot be served."""

    def __init__(self, regime: Regime, x: Floats, days: Sequence[Floats | None]) -> None:
        assert regime.second_stage
        self._regime, self._x, self._days = regime, x, days
        self.worst, hardest = worst_outcome(regime, x)
        pairs = zip(regime.blocks, hardest, strict=True)
        self._centers = tuple(_center(block) if block.geometry._observed else own for block, own in pairs)
        self.central = min(regime.objective_at(x, self._centers), self.worst)
        self.noise = CONTINUOUS * regime.second_stage.size(x)

    def objective(self, day: int, share: float = 1.0) -> float:
        """At this share of the way from the sets' centres to a day."""
        checkpoint()
        values = (
            center if own is None else own[day] if share == 1 else center + share * (own[day] - center)
            for center, own in zip(self._centers, self._days, strict=True)
        )
        return self._regime.objective_at(self._x, tuple(values))

    def reach_of_unserved(self, day: int) -> float:
        """A plan that keeps its promise for half the way to a day would need sets twice the size."""
        kept, failed = 0.0, 1.0
        for _ in range(HALVINGS):
            share = (kept + failed) / 2
            holds = self.objective(day, share) <= self.worst + self.noise
            kept, failed = (share, failed) if holds else (kept, share)
        return 1 / kept if kept else np.inf
