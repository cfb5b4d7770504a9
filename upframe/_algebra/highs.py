"""One HiGHS instance, kept in step with a growing model."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from upframe._algebra.expression import Expression, Solution, Sparse, widened
from upframe._algebra.scaling import LARGEST_COST, column_units, residue, row_units
from upframe._algebra.store import Store
from upframe._control import Stopped, checkpoint, current
from upframe._errors import SolverError, UnsupportedError
from upframe._types import Floats, Ints

OBJECTIVE_SIZE = 256.0  # HiGHS prunes within about 1e-6 of its incumbent, which this makes negligible
NOISE = 2e-7
LARGEST_BOUND = 1e18  # HiGHS takes 1e20 for infinity
GRACE = 0.7  # seconds for HiGHS to notice a stop, after which it is left to end on its own
OPTIONS = {
    "threads": 1,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 1e-9,
    "mip_heuristic_run_feasibility_jump": False,  # a fixed cost that outweighs most of these models
    "mip_improving_solution_save": True,
}
TIGHT = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-9,
}
CLEAR = ("kOptimal", "kTimeLimit", "kInterrupt", "kHighsInterrupt", "kUnbounded", "kInfeasible")


@dataclass
class Run:
    status: str  # optimal, infeasible, unbounded, time_limit or interrupted
    bound: float
    solutions: list[Solution] = field(default_factory=list)  # the best comes last
    reduced_costs: Floats | None = None
    noise: float = 0.0  # how far the solver's own tolerances can move the bound


class Solver:
    def __init__(self, store: Store, gap: float = 0.0) -> None:
        import highspy

        self.store, self.tight = store, False
        self.highs: Any = highspy.Highs()
        self.units: Floats = np.zeros(0)
        self.settled_units: Floats = np.zeros(0)
        self.rows_passed = 0
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.contradicted = False  # by a row with no variables
        self.abandoned = False
        self.set(output_flag=False, mip_rel_gap=gap, **OPTIONS)
        control = current()
        if log := control.log:
            self.set(log_to_console=False, output_flag=True)
            self.highs.cbLogging.subscribe(lambda event: log(event.message))
        self.halt = halt = threading.Event()
        self.highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(halt.is_set()))

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self._check(self.highs.setOptionValue(name, value), f"the option {name}")

    def tighten(self) -> bool:
        """Move to the strictest tolerances, which are slower. False if they are in force already."""
        if self.tight:
            return False
        self.set(**TIGHT)
        self.tight = True
        return True

    def prove_only(self) -> None:
        """With a good plan in hand, the heuristics that solve smaller MIPs cost more than they find."""
        # Under a time limit, a better plan may be all that there is time for.
        if current().deadline == np.inf:
            self.set(**{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")})

    def restrict(self, numbers: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[numbers], self.upper[numbers] = lower, upper
        units = self.units[numbers]
        ends = self._finite(lower / units), self._finite(upper / units)
        self.highs.changeColsBounds(len(numbers), numbers.astype(np.int32), *ends)

    @contextmanager
    def restricted(self, numbers: Ints, lower: Floats, upper: Floats) -> Iterator[None]:
        before = self.lower[numbers], self.upper[numbers]
        self.restrict(numbers, lower, upper)
        try:
            yield
        finally:
            if not self.abandoned:
                self.restrict(numbers, *before)

    def run(self, objective: Expression, *, relaxed: bool = False) -> Run:
        """Minimise once, with the rows as they stand."""
        self.update()
        relaxed = relaxed or not self.store.integer.any()
        checkpoint((1 + self.store.width / 100) * (2 if relaxed else 20))
        offset = float(objective.constant[0])
        if self.contradicted:
            return Run("infeasible", np.inf)
        if not self.store.width:
            return Run("optimal", offset, [Solution(np.zeros(0))])
        costs = self._in_units(objective.matrix)
        unit = float(row_units(costs, objective.constant, LARGEST_COST)[0]) / OBJECTIVE_SIZE
        everything = np.arange(self.store.width, dtype=np.int32)
        self.highs.changeColsCost(len(everything), everything, costs.toarray()[0] / unit)
        self.highs.changeObjectiveOffset(offset / unit)
        self.set(solve_relaxation=relaxed)
        status = self._settled_status(relaxed)
        if status in ("kUnbounded", "kUnboundedOrInfeasible"):
            feasible = self.run(Expression.of(0.0), relaxed=relaxed) if costs.data.any() else None
            if feasible is None:
                return Run("infeasible", np.inf)
            return Run("unbounded", -np.inf, feasible.solutions) if feasible.status == "optimal" else feasible
        if status == "kInfeasible":
            return Run("infeasible", np.inf)
        return self._read(status, unit, relaxed)

    def _settled_status(self, relaxed: bool) -> str:
        """The status, after other ways have been tried where HiGHS gave none that can be trusted."""
        status = self._execute()
        # Presolve alone is known to misjudge feasible models.
        doubtful = status == "kInfeasible" and self.highs.getInfo().simplex_iteration_count <= 0
        retries: list[dict[str, object]] = [{"presolve": "off"}]
        if relaxed:
            # An LP that is infeasible by just the tolerance is often left unsettled.
            nearby = (1e-9, 1e-8) if self.tight else (1e-9, 1e-6)
            retries += [{"primal_feasibility_tolerance": tolerance} for tolerance in nearby]
            retries.append({"presolve": "off", "simplex_strategy": 4})
        for retry in retries:
            if status in CLEAR and not doubtful:
                break
            before = {name: self.highs.getOptionValue(name)[1] for name in retry}
            self.highs.clearSolver()
            self.set(**retry)
            status, doubtful = self._execute(), False
            self.set(**before)
        return status

    def _read(self, status: str, unit: float, relaxed: bool) -> Run:
        stops = {
            "kOptimal": "optimal",
            "kTimeLimit": "time_limit",
            "kInterrupt": "interrupted",
            "kHighsInterrupt": "interrupted",
        }
        if status not in stops:
            raise SolverError(
                f"HiGHS failed with the status {status[1:]}. Check the data for extreme numbers."
            )
        info, found = self.highs.getInfo(), self.highs.getSolution()
        if relaxed:
            if status != "kOptimal":
                return Run(self._stop_reason(), -np.inf)
            solution = Solution(np.array(found.col_value) * self.units)
            reduced = np.array(found.col_dual) * unit / self.units
            return Run("optimal", info.objective_function_value * unit, [solution], reduced, NOISE * unit)
        points = [saved.col_value for saved in self.highs.getSavedMipSolutions()][-4:-1]
        if status == "kOptimal" or info.primal_solution_status == 2:
            points.append(found.col_value)
        values = [np.array(point) * self.units for point in points if len(point) == len(self.units)]
        solutions = [Solution(np.where(self.store.integer, np.round(v), v)) for v in values]
        if status == "kOptimal" and not solutions:
            raise SolverError("HiGHS reported an optimum but gave no solution.")
        return Run(
            "optimal" if status == "kOptimal" else self._stop_reason(),
            info.mip_dual_bound * unit,
            solutions,
            noise=NOISE * unit,
        )

    @staticmethod
    def _stop_reason() -> str:
        return "interrupted" if current().cancelled.is_set() else "time_limit"

    def _execute(self) -> str:
        """Run HiGHS on a thread of its own.

        That keeps Ctrl-C alive, and keeps clear of the thread pool of the user's own HiGHS models.
        """
        control, done = current(), threading.Event()
        failures: list[Exception] = []

        def work() -> None:
            try:
                self.highs.run()
            except Exception as error:
                failures.append(error)
            finally:
                done.set()

        # The clock of a kept instance runs on between LP solves; a MIP that overruns is halted below.
        self.set(time_limit=float(max(control.seconds_left, 0) + self.highs.getRunTime()))
        threading.Thread(target=work, name="upframe-highs", daemon=True).start()
        try:
            while not done.wait(0.05) and not control.cancelled.is_set() and control.seconds_left > 0:
                pass
        except KeyboardInterrupt:
            control.cancelled.set()
        if not done.is_set():
            self.halt.set()
            if not done.wait(GRACE):
                self.abandoned = True
                raise Stopped(self._stop_reason())
        if failures:
            raise SolverError(f"HiGHS failed: {failures[0]}") from failures[0]
        return str(self.highs.getModelStatus().name)

    def update(self) -> None:
        """Pass on the columns and rows that were added since the last run."""
        store, known = self.store, len(self.units)
        if store.width == known and len(store.rows) == self.rows_passed:
            return
        body, lower, upper = store.stacked(self.rows_passed)
        self.rows_passed = len(store.rows)
        if store.width > known:
            count = store.width - known
            self._check(self.highs.addVars(count, np.zeros(count), np.zeros(count)), "the variables")
            integers = (np.flatnonzero(store.integer[known:]) + known).astype(np.int32)
            self.highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), dtype=np.uint8))
            self.lower, self.upper = (
                np.r_[self.lower, store.lower[known:]],
                np.r_[self.upper, store.upper[known:]],
            )
        # A column gets its unit from the first rows that it is in, which may come long after it.
        units, matrix = np.r_[self.settled_units, store.unit[known:]], widened(body.matrix, store.width)
        self.settled_units = column_units(matrix, body.constant, units)
        before, self.units = self.units, np.nan_to_num(self.settled_units, nan=1.0)
        changed = np.r_[np.flatnonzero(before != self.units[:known]), known : store.width]
        self.restrict(changed, self.lower[changed], self.upper[changed])
        matrix = self._in_units(body.matrix)
        matrix.data[residue(matrix)] = 0
        matrix.eliminate_zeros()
        used = np.diff(matrix.indptr) > 0
        self.contradicted |= bool((~used & ((body.constant < lower) | (body.constant > upper))).any())
        matrix, constant = matrix[np.flatnonzero(used)], body.constant[used]
        units = row_units(matrix, constant)
        sides = (self._finite((side[used] - constant) / units) for side in (lower, upper))
        data = matrix.data / np.repeat(units, np.diff(matrix.indptr))
        layout = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        self._check(self.highs.addRows(len(units), *sides, len(data), *layout, data), "the rows")

    def _in_units(self, matrix: Sparse) -> Sparse:
        scaled = widened(matrix, self.store.width).copy()
        scaled.sum_duplicates()
        scaled.eliminate_zeros()
        scaled.data = scaled.data * self.units[scaled.indices]
        return scaled

    @staticmethod
    def _finite(bounds: Floats) -> Floats:
        if (np.abs(bounds[np.isfinite(bounds)]) > LARGEST_BOUND).any():
            raise UnsupportedError(
                f"A bound is over {LARGEST_BOUND:g} times the size of its coefficients, which is past what "
                "HiGHS can take. Leave out a limit that is meant to be infinite, or use larger units."
            )
        return bounds

    @staticmethod
    def _check(status: Any, what: str) -> None:
        if status.name == "kError":
            raise SolverError(f"HiGHS did not accept {what}.")
