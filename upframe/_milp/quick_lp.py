"""An LP that is solved thousands of times with small changes, without the checks that each `Solver.run` makes."""

from __future__ import annotations

import contextvars
import math
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from upframe._base.control import checkpoint, current
from upframe._base.types import Floats, Ints, Mask
from upframe._milp import scaling
from upframe._milp.highs import DUAL, PRIMAL, Highs
from upframe._milp.solver import Solver

THREAD = "upframe-lps"
DEVEX = 1  # a pricing with little set-up, which would outweigh the few pivots of each solve

Answer = TypeVar("Answer")


def on_own_thread(work: Callable[[], Answer]) -> Answer:
    """Do work that solves a `QuickLp`, clear of the thread pool of the user's own HiGHS models."""
    if threading.current_thread().name == THREAD:
        return work()
    answers, failures, done = list[Answer](), list[BaseException](), threading.Event()

    def run() -> None:
        try:
            answers.append(work())
        except BaseException as failure:
            failures.append(failure)
        finally:
            done.set()

    threading.Thread(target=contextvars.copy_context().run, args=(run,), name=THREAD).start()
    while not done.is_set():
        try:
            done.wait(0.05)
        except KeyboardInterrupt:
            current().cancelled.set()  # the work ends at its next checkpoint
    if failures:
        raise failures[0]
    return answers[0]


class QuickLp:
    """A copy of a solver's relaxation, at its scale. The numbers that go in and out are the model's own."""

    def __init__(self, solver: Solver) -> None:
        import highspy

        solver.update()
        self._statuses, self._basic = highspy.HighsModelStatus, highspy.HighsBasisStatus.kBasic
        lp, highs = solver.highs.instance.getLp(), Highs(gap=0)
        lp.integrality_, lp.offset_ = [], 0.0
        highs.set(output_flag=False, presolve="off", simplex_scale_strategy=0)
        highs.set(simplex_dual_edge_weight_strategy=DEVEX, time_limit=float(max(current().seconds_left, 0)))
        self._highs, self._units, self._unit = highs.instance, solver.units, 1.0
        self._columns = np.arange(len(self._units), dtype=np.int32)
        self._highs.passModel(lp)
        self.height = self._highs.getNumRow()

    def set_objective(self, costs: Floats, unit: float | None = None) -> None:
        """`unit` is the value that HiGHS sees as 1."""
        scaled = costs * self._units
        self._unit = scaling.objective_unit(scaled, math.inf) if unit is None else unit
        self._highs.changeColsCost(len(costs), self._columns, scaled / self._unit)

    def set_bounds(self, numbers: Ints, lower: Floats, upper: Floats) -> None:
        units = self._units[numbers]
        self._highs.changeColsBounds(len(numbers), self._columns[numbers], lower / units, upper / units)

    def add_row(self, coefficients: Floats, lower: float, upper: float) -> bool:
        """False, and nothing is added, if no one scale suits the row's coefficients."""
        used = np.flatnonzero(coefficients)
        scaled = coefficients[used] * self._units[used]
        sizes = np.abs(scaled)
        if not len(used) or (most := float(sizes.max())) > scaling.WIDE * sizes.min():
            return False
        self._highs.addRow(lower / most, upper / most, len(used), self._columns[used], scaled / most)
        self.height += 1
        return True

    def drop_slack_rows(self, among: Mask) -> Mask:
        """Delete those of these rows that are basic, and return which they were."""
        statuses, dropped = self._highs.getBasis().row_status, np.zeros(len(among), dtype=bool)
        dropped[[row for row in np.flatnonzero(among).tolist() if statuses[row] == self._basic]] = True
        numbers = np.flatnonzero(dropped).astype(np.int32)
        self._highs.deleteRows(len(numbers), numbers)
        self.height -= len(numbers)
        return dropped

    def solve(self) -> float:
        """The minimum, with no constant: `inf` if the LP is infeasible, and NaN if HiGHS gives no clear answer."""
        checkpoint(0.5)
        self._highs.run()
        if (status := self._highs.getModelStatus()) not in (
            self._statuses.kOptimal,
            self._statuses.kInfeasible,
        ):
            status = self._solve_afresh()
        if status == self._statuses.kOptimal:
            return float(self._highs.getObjectiveValue()) * self._unit
        return math.inf if status == self._statuses.kInfeasible else math.nan

    def _solve_afresh(self) -> Any:
        """The dual simplex method can founder on an LP that is infeasible by little."""
        self._highs.clearSolver()
        self._highs.setOptionValue("simplex_strategy", PRIMAL)
        self._highs.run()
        self._highs.setOptionValue("simplex_strategy", DUAL)
        return self._highs.getModelStatus()

    def values(self) -> Floats:
        scaled: Floats = np.array(self._highs.getSolution().col_value)
        return scaled * self._units

    def reduced_costs(self) -> Floats:
        scaled: Floats = np.array(self._highs.getSolution().col_dual)
        return scaled * self._unit / self._units
