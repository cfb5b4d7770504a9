"""A decision's objective, regret and broken constraints under each of some observations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from upframe._base.control import checkpoint, report
from upframe._base.errors import InputError
from upframe._base.rates import rate_interval
from upframe._base.tolerances import CONTINUOUS, TIE
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.hindsight import best_response
from upframe._core.recourse import Recourse
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._core.row_check import broken_rows
from upframe._engine.finish.waiting import description_of
from upframe._results.data.records import Replay


class Replayer:
    """Observations of one regime: a matrix for each block, or None where a block stays nominal.

    An observation counts for a plan unless it has a gap in a coefficient that the plan uses. Regret needs a
    whole one, since hindsight could use any coefficient.
    """

    def __init__(
        self, regime: Regime, observed: Sequence[Floats | None], means: Sequence[Floats | None]
    ) -> None:
        self.regime, self.notes = regime, list[str]()
        self.count = next(len(values) for values in observed if values is not None)
        # Where the study states no nominal value, the mean of the fitted observations stands in.
        self.nominal: Realisation = tuple(
            own
            if mean is None
            else np.where(np.isfinite(np.concatenate([v.values for v in block.vectors.values()])), own, mean)
            for block, own, mean in zip(regime.blocks, regime.nominal, means, strict=True)
        )
        self.values = [
            np.tile(own, (self.count, 1)) if seen is None else seen
            for own, seen in zip(self.nominal, observed, strict=True)
        ]
        self.hindsight = np.full(self.count, np.nan)
        for number in range(self.count):
            report(f"observation {number + 1} of {self.count}")
            if not any(np.isnan(values[number]).any() for values in self.values):
                self.hindsight[number] = best_response(
                    regime, tuple(values[number] for values in self.values)
                )[0]
        if gaps := int(np.isnan(self.hindsight).sum()):
            self.notes.append(
                f"{gaps} of {self.count} observations have gaps. They give no regret, and are left out "
                "for a plan that uses a missing value."
            )
        for block in (block for block, seen in zip(regime.blocks, observed, strict=True) if seen is None):
            self.notes.append(
                f"There are no observations of {' and '.join(block.vectors)}, which is held at its "
                "nominal values."
            )

    def nominal_plan(self) -> Floats | None:
        """The best decision for the nominal coefficients."""
        return best_response(self.regime, self.nominal)[1]

    def replay(self, x: Floats, promise: float, recourse: Recourse[Regime] | None = None) -> Replay:
        """With `recourse`, `x` is a plan of that policy, and its waiting decisions answer each observation."""
        regime, now = (
            self.regime,
            x if recourse is None else np.where(recourse.waiting, 0.0, x[: self.regime.size]),
        )
        sign = -1.0 if regime.problem.program.maximise else 1.0
        objectives, regrets = np.full(self.count, np.nan), np.full(self.count, np.nan)
        counts, broken = dict.fromkeys(("passed", "infeasible", "failed"), 0), Counter[str]()
        broke = [False] * self.count
        used = [
            np.arange(block.geometry.size)
            if recourse
            else np.unique(block.entry[np.append(x, 1.0)[block.column] != 0])
            for block in regime.blocks
        ]
        for number in range(self.count):
            if any(
                np.isnan(values[number, own]).any() for values, own in zip(self.values, used, strict=True)
            ):
                continue
            realisation = tuple(np.nan_to_num(values[number]) for values in self.values)
            whole = _answer(recourse, x, realisation) if recourse else x
            rows, point = regime.at(realisation), np.append(whole, 1.0)
            values, sizes = rows @ point, abs(rows) @ np.abs(point)
            names = {
                regime.row_names[row] for row in np.flatnonzero(broken_rows(regime, whole, rows)).tolist()
            }
            names |= _passed_bounds(regime, whole) if recourse else set()
            broken.update(names)
            broke[number] = bool(names)
            objectives[number] = sign * values[0]
            is_worse = bool(values[0] > promise + (CONTINUOUS if recourse else TIE) * sizes[0])
            counts["passed"] += is_worse
            counts["infeasible"] += bool(names)
            counts["failed"] += is_worse or bool(names)
            if not names and np.isfinite(self.hindsight[number]):
                regrets[number] = max(values[0] - self.hindsight[number], 0.0)
        if not (counted := int(np.isfinite(objectives).sum())):
            raise InputError("samples: every observation has a gap in a value that the plan uses.")
        uncertain = dict.fromkeys(
            regime.row_names[row] for row in np.flatnonzero(regime.uncertain_rows).tolist() if row
        )
        return Replay(
            regime=regime.name,
            options=list(regime.bought),
            decision=regime.problem.program.decision(now),
            description=description_of(regime, now, recourse.waiting if recourse else None),
            promised=sign * promise,
            counted=counted,
            objective=_summary(objectives, sign),
            regret=_summary(regrets, 1.0),
            passed=counts["passed"] / counted,
            infeasible=counts["infeasible"] / counted,
            failed=counts["failed"] / counted,
            intervals={name: rate_interval(count, counted) for name, count in counts.items()},
            broken={name: broken[name] / counted for name in (*uncertain, *sorted(broken))},
            objectives=[None if np.isnan(value) else value for value in objectives.tolist()],
            regrets=[None if np.isnan(value) else value for value in regrets.tolist()],
            broke=broke,
        )


def _answer(recourse: Recourse[Regime], x: Floats, realisation: Realisation) -> Floats:
    """Where an observation cannot be served, the waiting decisions miss the rows by as little as they can."""
    checkpoint()
    whole = recourse.decision_at(x, realisation)
    return (
        Stages(recourse.stated, recourse.waiting).least_violation(x, realisation) if whole is None else whole
    )


def _passed_bounds(regime: Regime, whole: Floats) -> set[str]:
    """Outside the sets, a rule may take a decision past its bounds."""
    (lower, upper), ids = regime._stated_bounds, regime.problem.program.ids
    noise = CONTINUOUS * np.abs(whole).max(initial=0)
    sides = {"lower": whole < lower - noise, "upper": whole > upper + noise}
    return {
        f"{side} bound of {ids[j]}"
        for side, own in sides.items()
        for j in np.flatnonzero(own[: len(ids)]).tolist()
    }


def _summary(values: Floats, sign: float) -> dict[str, float]:
    if not len(values := values[np.isfinite(values)]):
        return {}
    quantiles = {f"{share}%": float(np.quantile(values, share / 100)) for share in (5, 25, 50, 75, 95)}
    return {"mean": float(values.mean()), **quantiles, "worst": float(sign * (sign * values).max())}
