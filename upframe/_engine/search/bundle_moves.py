"""Improving the plan of a search that was stopped, by buying, giving back or exchanging one option at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from upframe._base.control import Stopped, checkpoint, report, stop_status
from upframe._base.types import Floats
from upframe._core.regime import Regime
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Subproblem


def locally_best(
    subproblem: Subproblem, goal: Goal, bundle: Floats, best: Candidate
) -> tuple[Floats, Candidate]:
    """It ends where no move helps, or at a stop. Each plan is one that the rule allows, and is scored exactly."""
    regime, moved = subproblem.regime, True
    try:
        while moved:
            moved = False
            for other in _neighbours(regime, bundle, best.x):
                checkpoint()
                bought = regime.buy(other)
                plans = (goal.candidate(bought, x) for x in subproblem.rule.responses(bought, goal))
                if found := next(
                    (plan for plan in plans if plan and plan.score < goal.cutoff(best.score)), None
                ):
                    bundle, best, moved = other, found, True
                    report(f"best score {best.score:.6g}")
                    break
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    return bundle, best


def _neighbours(regime: Regime, bundle: Floats, x: Floats) -> Iterator[Floats]:
    """The allowed bundles one move away, in a mixed order. Options that touch the decision come before the others."""
    assert regime.options
    touches = abs(regime.harms(x, bundle)).sum(axis=0) + abs(regime.harms(x, 1 - bundle)).sum(axis=0) > 0
    rng, owned = (
        np.random.default_rng(int(bundle @ np.arange(len(bundle)))),
        np.flatnonzero(bundle > 0.5).tolist(),
    )
    for offered in (touches, ~touches):
        taken = np.flatnonzero(offered & (bundle < 0.5)).tolist()
        moves = list(itertools.product([None, *owned], [None, *taken]))[1:]
        for number in rng.permutation(len(moves)).tolist():
            other, changed = bundle.copy(), [option for option in moves[number] if option is not None]
            other[changed] = 1 - other[changed]
            if regime.options.allows(other):
                yield other
