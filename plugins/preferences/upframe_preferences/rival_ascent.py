"""Realisations of the costs under which a continuous decision has a large regret, found without a proof.

From any costs, the best rival for them and the worst costs against that rival each raise the regret. That soon
ends at a local maximum, so it starts from several: the best of those met so far, and some at random.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from upframe.plugin import Dive, Floats, Regime, Tolerance, is_robust

KNOWN_STARTS, RANDOM_STARTS = 5, 100
MOST_STEPS = 8
WORTHWHILE = 0.002  # of the level, by which a line must pass it; the exact rows do the rest


class RivalAscent:
    """For an LP in which only the objective varies."""

    def __init__(self, regime: Regime) -> None:
        self._regime, self._rng = regime, np.random.default_rng(0)
        self._lp = Dive(regime.region(regime.certain), regime.problem.program.integer)
        self._certain = regime.certain[[0]].toarray()[0]
        self._rivals: list[Floats] = []
        self._costs, self._least = np.zeros((0, regime.size)), np.zeros(0)  # for each rival, and its total

    def line_above(self, x: Floats, level: float) -> tuple[Floats, float] | None:
        """Costs, and minus a rival's total under them, with which the regret of `x` is above the level."""
        level += WORTHWHILE * abs(level) + Tolerance.ACCURACY * float(
            np.abs(self.worst_costs(x, x)) @ np.abs(x)
        )
        for start in self._starts(x):
            costs, rival = self._ascent(x, start)
            if rival is not None and costs @ (x - rival) > level and is_robust(self._regime, rival):
                self.add(rival, costs)
                return costs, -float(costs @ rival)
        return None

    def _starts(self, x: Floats) -> Iterator[Floats]:
        """The best known rivals, and then those with some entries put on a random side of the decision's."""
        best = [
            self._rivals[k] for k in np.argsort(self._least - self._costs @ x)[:KNOWN_STARTS].tolist()
        ] or [x]
        yield from best
        for _ in range(RANDOM_STARTS):
            near = best[self._rng.integers(len(best))]
            is_redrawn = (self._rng.uniform(size=len(x)) < self._rng.uniform() ** 2) | np.isclose(near, x)
            yield np.where(is_redrawn, x + self._rng.normal(size=len(x)), near)

    def add(self, rival: Floats, costs: Floats) -> None:
        self._rivals.append(rival)
        self._costs, self._least = np.vstack([self._costs, costs]), np.append(self._least, costs @ rival)

    def worst_costs(self, x: Floats, rival: Floats) -> Floats:
        regime = self._regime
        costs = self._certain
        for block, value in zip(regime.blocks, regime.highest(x, minus=rival)[1], strict=True):
            costs = costs + np.bincount(block.column, block.weight * value[block.entry], len(costs))
        return np.asarray(costs[:-1])

    def _ascent(self, x: Floats, start: Floats) -> tuple[Floats, Floats | None]:
        costs, rival, regret = self.worst_costs(x, start), None, -np.inf
        for _ in range(MOST_STEPS):
            reply = self._lp.point(costs)
            if reply is None or costs @ (x - reply) <= regret + Tolerance.ACCURACY * abs(costs @ reply):
                break
            rival, costs = reply, self.worst_costs(x, reply)
            regret = float(costs @ (x - rival))
        return costs, rival
