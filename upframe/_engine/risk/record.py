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


def record_of(regime: Regime, x: Floats, *, unseen: bool = False) -> Record:
    """Over the rows that the sets were fitted to, or those left out. A set that is not fitted is at its worst."""
    days = [_days(block, unseen) for block in regime.blocks]
    point = np.append(x, 1.0)
    whole = _counted(regime, point, days)
    days = [None if own is None else np.nan_to_num(own[whole]) for own in days]
    values, worst, central, noise = _uncertain_rows(regime, point, days, int(whole.sum()))
    if regime.second_stage:
        values[0], worst[0], central[0] = _with_best_responses(regime, x, days, values.shape[1])
        noise[0] = CONTINUOUS * regime.second_stage.size(x)
    limits = np.r_[worst[0], np.zeros(len(worst) - 1)]
    broken = values > (limits + noise)[:, None]
    # A constraint that held on every day has no say in the size, unless no other row has.
    moves = worst - central > noise
    deciding = moves & (broken.any(axis=1) | (np.arange(len(worst)) == 0))
    deciding = deciding if deciding.any() else moves
    reach = (values - central[:, None])[deciding] / (worst - central)[deciding, None]
    beyond_any_size = broken[~moves].any(axis=0)
    return Record(broken.any(axis=0), np.where(beyond_any_size, np.inf, reach.max(axis=0, initial=0.0)))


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


def _uncertain_rows(
    regime: Regime, point: Floats, days: Sequence[Floats | None], count: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """The objective and each uncertain constraint: on each day, at its worst, at the centre, and its rounding."""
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
        return values, worst, central, TIE * sizes
    return values, worst, central, CONTINUOUS * sizes + LINEAR_SYSTEM * np.abs(point).max()


def _with_best_responses(
    regime: Regime, x: Floats, days: Sequence[Floats | None], count: int
) -> tuple[Floats, float, float]:
    """The objective under the policy `exact`, which is infinite on a day that cannot be served."""
    worst, hardest = worst_outcome(regime, x)

    def objective(values: Sequence[Floats | None]) -> float:
        checkpoint()
        return regime.objective_at(
            x, tuple(h if v is None else v for v, h in zip(values, hardest, strict=True))
        )

    each = [objective([None if own is None else own[day] for own in days]) for day in range(count)]
    centers = [_center(block) if block.geometry._observed else None for block in regime.blocks]
    return np.array(each), worst, min(objective(centers), worst)
