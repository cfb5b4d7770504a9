"""Good rivals to a 0/1 decision under interval costs, found without a proof.

The worst realisation for such a decision has the dear end where it is 1 and the cheap end elsewhere. Against one
rival, its regret is then a line: `where(rival, cheap, dear) @ x - cheap @ rival`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upframe.plugin import Dive, Floats, Problem, Regime, Tolerance, is_robust
from upframe_preferences.local_search import LocalSearch

POOL = "rival pool"  # in a regime's memo: that of the model which was built last
MOST_ENTRIES = 400_000  # of the rivals that are kept; the oldest make way
STARTS = 3  # of the local search, from the best rivals known
LONGEST_PAUSE = 16  # in searches, between dives that have failed
STEPS_AT_A_DECISION = 300


def has_interval_costs(regime: Regime) -> bool:
    """Whether the decisions are 0/1, the rows certain, and the costs independent."""
    lower, upper = regime.bounds
    return (
        not regime.uncertain_rows[1:].any()
        and all(block.geometry.set.independent and not block.shared for block in regime.blocks)
        and bool((regime.problem.program.integer & (lower >= 0) & (upper <= 1)).all())
    )


class RivalPool:
    def __init__(self, regime: Regime) -> None:
        region = self._region = regime.region(regime.certain)
        self._regime, self._has_cuts = regime, type(regime.problem).cuts is not Problem.cuts
        self._cheap, self._dear = regime.least_costs()[:-1], -regime.least_costs(sign=-1)[:-1]
        self._search, self._dive = LocalSearch(region), Dive(region, regime.problem.program.integer)
        self._rivals = np.zeros((max(MOST_ENTRIES // regime.size, STARTS), regime.size))
        self._count = self._pause = self._waited = 0
        self._instance, self._asks_direct_solver = regime.instance(regime.certain), True
        self._searched_in_vain: tuple[bytes, float] = (b"", 0.0)  # the last such decision and limit
        ends = np.r_[self._cheap, self._dear]
        self.whole = bool((ends == np.round(ends)).all())

    def add(self, rival: Floats) -> None:
        """Keep a rival that is known to be feasible."""
        self._rivals[self._count % len(self._rivals)] = rival
        self._count += 1

    def line_above(self, x: Floats, level: float) -> tuple[Floats, float] | None:
        """The line of a rival against whom `x`, which may be fractional, has a regret above the level."""
        if (rival := self._rival_below(x, float(self._dear @ x) - level)) is None:
            return None
        return np.where(rival > 0, self._cheap, self._dear), -float(self._cheap @ rival)

    def regret_at_least(self, x: Floats) -> float:
        costs, best = self._costs(x), x
        noise = Tolerance.ACCURACY * float(np.abs(costs).sum())
        while noise and (rival := self._rival_below(x, float(costs @ best) - noise)) is not None:
            best = rival
        return float(costs @ (x - best))

    def best_known(self, x: Floats) -> Floats:
        known = np.vstack([x, self._rivals[: self._count]])
        return np.array(known[(known @ self._costs(x)).argmin()])

    def _costs(self, x: Floats) -> Floats:
        return self._cheap * (1 - x) + self._dear * x

    def _rival_below(self, x: Floats, limit: float) -> Floats | None:
        """The quickest first: a known rival, the direct solver's, one near the best known, and a new start."""
        costs, known = self._costs(x), self._rivals[: self._count]
        totals = known @ costs
        best = np.argpartition(totals, STARTS)[:STARTS] if len(totals) > STARTS else np.arange(len(totals))
        best = best[totals[best].argsort()]
        if len(best) and totals[best[0]] < limit:
            return np.array(known[best[0]])
        if self._asks_direct_solver:
            solved = self._regime.problem.solve(replace(self._instance, cost=costs))
            if solved and solved[1] is not None and self._is_feasible(solved[1]):
                return self._kept_if_below(costs, solved[1], limit)
            self._asks_direct_solver = False  # it has given up, which takes long, or misses a limit
        for start in known[best]:
            if (rival := self._kept_if_below(costs, self._search.improved(costs, start), limit)) is not None:
                return rival
        return self._by_diving(x, costs, limit)

    def _by_diving(self, x: Floats, costs: Floats, limit: float) -> Floats | None:
        """At fractional decisions, dives grow rarer while they fail."""
        if (x == np.round(x)).all():
            start = self._thorough_dive(x, costs, limit)
        elif self._waited < self._pause:
            self._waited += 1
            return None
        else:
            start = self._dive.point(costs)
        self._waited, self._pause = 0, min(self._pause + 1, LONGEST_PAUSE)
        if start is None:
            return None
        if (rival := self._kept_if_below(costs, self._search.improved(costs, start), limit)) is not None:
            self._pause //= 4
        return rival

    def _thorough_dive(self, x: Floats, costs: Floats, limit: float) -> Floats | None:
        """A whole decision is worth a longer search, since otherwise its exact regret has to be worked out."""
        below = float(np.ceil(limit) - 0.5) if self.whole else limit
        if x.tobytes() == self._searched_in_vain[0] and below <= self._searched_in_vain[1]:
            return None
        if (start := self._dive.point(costs, below, STEPS_AT_A_DECISION)) is None:
            self._searched_in_vain = x.tobytes(), below
        return start

    def _kept_if_below(self, costs: Floats, rival: Floats, limit: float) -> Floats | None:
        if costs @ rival >= limit or not self._is_feasible(rival):
            return None
        self.add(rival)
        return rival

    def _is_feasible(self, rival: Floats) -> bool:
        """The full check is slow, and is needed only where the rows do not hold to the last digit."""
        excess = self._region.matrix @ rival - self._region.rhs
        plainly = (excess <= 0).all() and not excess[self._region.equal].any()
        plainly = plainly and np.array_equal(rival, np.clip(rival, *self._regime.bounds))
        return bool(plainly and not self._has_cuts) or is_robust(self._regime, rival)
