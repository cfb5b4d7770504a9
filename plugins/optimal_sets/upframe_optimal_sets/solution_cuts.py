"""Robust optimality as being no worse than any rival plan, with a row for each rival that turns out better."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe.plugin import Follower, OptimalSet, Plan, Regime, Solution


class SolutionCuts(OptimalSet):
    """A rival's worst case is exact in the options, so its row holds for each bundle under which it is feasible."""

    recourse_policies = ("exact", "affine")

    def priority(self, regime: Regime) -> float:
        return 2.0

    def confine(self, plan: Plan, follower: Follower) -> None:
        model, seen = plan.model, set[bytes]()

        def separate(solution: Solution) -> None:
            (regime, x), bundle = plan.read(solution), np.round(solution(plan.bundle))
            best, rival = follower.best(regime)
            if rival is None or regime.highest(x)[0] <= best + follower.slack:
                return
            if (key := rival.tobytes() + bundle.tobytes()) not in seen:
                seen.add(key)
                theirs = best if plan.second_stage else replace(plan.given(rival), maximising=True).worst_case
                excuse = plan.excuse(rival, bundle)
                relief = excuse * plan.most_above() if excuse.nonzero.any() else 0.0
                model.add(plan.worst_case <= theirs + relief + follower.slack, "no worse than a rival")

        model.on_demand(separate)
