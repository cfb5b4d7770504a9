"""One HiGHS instance: its options, its thread, and a status that can be trusted."""

from __future__ import annotations

import contextvars
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from upframe._base import tolerances
from upframe._base.control import Stopped, TooCostly, current
from upframe._base.errors import SolverError, UnsupportedError
from upframe._base.types import Floats, Ints, Mask
from upframe._milp.expression import Sparse

LARGEST_BOUND = 1e18  # HiGHS takes 1e20 for infinity
GRACE = 0.7  # seconds for HiGHS to notice a stop, after which it is left to end on its own
NODES_PER_WORK = 2  # of branch and bound, where the call has only an allowance of work
OPTIONS = {
    "threads": 1,
    "mip_heuristic_run_feasibility_jump": False,  # a fixed cost that outweighs most of these models
    "mip_improving_solution_save": True,
    **tolerances.SOLVER_OPTIONS,
}
FEW_ENTRIES = 500  # in an LP that is solved again at once if it fails
DUAL, PRIMAL = 1, 4  # simplex strategies
BY_LARGEST_ENTRY = 4  # the scaling under which larger LPs need a third fewer pivots, after ours
PATIENCE = 0.2  # seconds for an LP, and as much again for so many entries:
ENTRIES_PER_PATIENCE = 20_000
PROVEN_INFEASIBLE = "infeasible by the least violation"
CLEAR = ("kOptimal", "kTimeLimit", "kInterrupt", "kHighsInterrupt", "kUnbounded", "kInfeasible")


class Highs:
    """All numbers here are the scaled ones that HiGHS sees."""

    def __init__(self, gap: float) -> None:
        import highspy

        self.instance: Any = highspy.Highs()
        self.start: Floats | None = None  # a solution for the next solve
        self.tight = self.abandoned = self._has_integers = False
        self.set(output_flag=False, mip_rel_gap=gap, **OPTIONS)
        if log := current().log:
            self.set(log_to_console=False, output_flag=True)
            self.instance.cbLogging.subscribe(lambda event: log(event.message))
        self._halt = halt = threading.Event()
        self.instance.cbMipInterrupt.subscribe(lambda event: event.interrupt(halt.is_set()))

    def set(self, **options: object) -> None:
        for name, value in options.items():
            _check(self.instance.setOptionValue(name, value), f"the option {name}")

    def tighten(self) -> bool:
        """Move to the strictest tolerances, which are slower. False if they are in force already."""
        if self.tight:
            return False
        self.set(**tolerances.TIGHT_OPTIONS)
        self.tight = True
        return True

    def prove_only(self) -> None:
        """With a good plan in hand, the heuristics that solve smaller MIPs cost more than they find."""
        # Under a time limit, a better plan may be all that there is time for.
        if current().deadline == np.inf:
            self.set(**{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")})

    def on_bound(self, show: Callable[[float], None]) -> None:
        """Pass on the bound of a search while it runs, about once a second, in the caller's context."""
        context, shown = contextvars.copy_context(), [time.monotonic()]

        def now_and_then(event: Any) -> None:
            if time.monotonic() > shown[0] + 1:
                shown[0] = time.monotonic()
                context.run(show, event.data_out.mip_dual_bound)

        self.instance.cbMipInterrupt.subscribe(now_and_then)

    def settle_for(self, nodes: int) -> None:
        """End each search after so many nodes, with the status of a stop."""
        self.set(mip_max_nodes=nodes)

    def add_columns(self, integer: Mask) -> None:
        known, count = self.instance.getNumCol(), len(integer)
        _check(self.instance.addVars(count, np.zeros(count), np.zeros(count)), "the variables")
        self._has_integers |= bool(integer.any())
        numbers = (np.flatnonzero(integer) + known).astype(np.int32)
        self.instance.changeColsIntegrality(len(numbers), numbers, np.ones(len(numbers), dtype=np.uint8))

    def set_bounds(self, numbers: Ints, lower: Floats, upper: Floats) -> None:
        self.instance.changeColsBounds(len(numbers), numbers.astype(np.int32), _usable(lower), _usable(upper))

    def set_objective(self, costs: Floats, offset: float) -> None:
        self.instance.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self.instance.changeObjectiveOffset(offset)

    def add_rows(self, matrix: Sparse, lower: Floats, upper: Floats) -> None:
        layout = matrix.nnz, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        _check(self.instance.addRows(len(lower), _usable(lower), _usable(upper), *layout), "the rows")

    def copy_basis(self, other: Highs, rows: Ints) -> None:
        """Take the other's basis, if it has one. Row `i` is its row `rows[i]`, or a new one where that is -1."""
        import highspy

        basis = other.instance.getBasis()
        if basis.valid and other.instance.getNumCol() == self.instance.getNumCol():
            statuses = [*basis.row_status, highspy.HighsBasisStatus.kBasic]
            basis.row_status, basis.alien = [statuses[row] for row in rows.tolist()], True
            self.instance.setBasis(basis)

    def start_without(self, rows: Ints) -> None:
        """Take the optimal basis of the LP without these rows, if it has one, as the start of the next solve."""
        numbers, free = rows.astype(np.int32), np.full(len(rows), np.inf)
        lower, upper = self.instance.getRows(len(numbers), numbers)[2:4]
        self.instance.changeRowsBounds(len(numbers), numbers, -free, free)
        self.set(solve_relaxation=True, simplex_strategy=DUAL)
        try:
            if self._solve_lp() != "kOptimal":
                self.instance.clearSolver()
        finally:
            if not self.abandoned:
                self.instance.changeRowsBounds(len(numbers), numbers, lower, upper)

    def solve(self, relaxed: bool, primal: bool = False) -> str:
        """The status, after other ways have been tried where HiGHS gave none that can be trusted."""
        self.set(solve_relaxation=relaxed, simplex_strategy=PRIMAL if primal else DUAL)
        if self.start is not None:
            self.instance.setSolution(len(self.start), np.arange(len(self.start), dtype=np.int32), self.start)
            self.start = None
        allowance = current().allowance
        if limited := math.isfinite(allowance):
            self.set(mip_max_nodes=1 + int(NODES_PER_WORK * allowance))
        status = self._solve_lp() if relaxed else self._execute()
        if status == PROVEN_INFEASIBLE:
            return "kInfeasible"
        if limited and status == "kSolutionLimit":
            raise TooCostly
        if status == "kSolutionLimit":
            return "kInterrupt"
        # Presolve alone is known to misjudge feasible models.
        doubtful = status == "kInfeasible" and self.instance.getInfo().simplex_iteration_count <= 0
        for retry in self._retries(relaxed):
            if status in CLEAR and not doubtful:
                break
            before = {name: self.instance.getOptionValue(name)[1] for name in retry}
            self.instance.clearSolver()
            self.set(**retry)
            status, doubtful = self._execute(), False
            self.set(**before)
        return status

    def solve_each(self, numbers: Ints, values: Floats) -> Floats:
        """The LP's optimum with these columns fixed at each row of `values`; NaN from the first that has none on."""
        instance, optima, columns = self.instance, np.full(len(values), np.nan), numbers.astype(np.int32)

        def run_each() -> None:
            for step, fixed in enumerate(values):
                instance.changeColsBounds(len(columns), columns, fixed, fixed)
                instance.run()
                if self._halt.is_set() or instance.getModelStatus().name != "kOptimal":
                    return
                optima[step] = instance.getObjectiveValue()

        with self._running(run_each) as done:
            _wait(done)
        return optima

    def _solve_lp(self) -> str:
        """The simplex method can founder on an LP that is infeasible by little, since its duals grow without
        limit. So where it is slow or gives up, the LP of the least violation is asked, whose duals are bounded.
        """
        if (size := self.instance.getNumNz()) < FEW_ENTRIES:
            return self._execute()
        if not self._has_integers:
            self.set(simplex_scale_strategy=BY_LARGEST_ENTRY)
        lp, patience = self.instance.getLp(), PATIENCE * (1 + size / ENTRIES_PER_PATIENCE)
        with self._running() as done:
            infeasible = not _wait(done, patience) and _must_violate(lp, 2 * patience, unless=done)
            if not infeasible:
                _wait(done)
        status = str(self.instance.getModelStatus().name)
        if infeasible or (status not in CLEAR and _must_violate(lp, math.inf, unless=threading.Event())):
            self.instance.clearSolver()
            return PROVEN_INFEASIBLE
        return status

    def _retries(self, relaxed: bool) -> list[dict[str, object]]:
        retries: list[dict[str, object]] = [{"presolve": "off"}]
        if relaxed:
            # An LP that is infeasible by just the tolerance is often left unsettled.
            nearby = tolerances.TIGHT_RETRIED_FEASIBILITY if self.tight else tolerances.RETRIED_FEASIBILITY
            retries += [{"primal_feasibility_tolerance": tolerance} for tolerance in nearby]
            retries.append({"presolve": "off", "simplex_strategy": PRIMAL})
        return retries

    def _execute(self) -> str:
        with self._running() as done:
            _wait(done)
        return str(self.instance.getModelStatus().name)

    @contextmanager
    def _running(self, run: Callable[[], None] | None = None) -> Iterator[threading.Event]:
        """Run HiGHS on a thread of its own, until the event is set or the block ends.

        That keeps Ctrl-C alive, and keeps clear of the thread pool of the user's own HiGHS models. The thread
        is no daemon, since Python ending one inside HiGHS aborts the process.
        """
        done, failures = threading.Event(), list[Exception]()

        def work() -> None:
            try:
                (run or self.instance.run)()
            except Exception as error:
                failures.append(error)
            finally:
                done.set()

        # The clock of a kept instance runs on between LP solves; a MIP that overruns is halted below.
        self.set(time_limit=float(max(current().seconds_left, 0) + self.instance.getRunTime()))
        self._halt.clear()
        threading.Thread(target=work, name="upframe-highs", daemon=False).start()
        try:
            yield done
        finally:
            if not done.is_set():
                self._halt.set()
                self.set(time_limit=0.0)  # an LP hears no interrupt, but does look at this
                self.abandoned = not done.wait(GRACE if _is_stopped() else None)
        if self.abandoned:
            raise Stopped(stop_reason())
        if failures:
            raise SolverError(f"HiGHS failed: {failures[0]}") from failures[0]


def _wait(done: threading.Event, seconds: float = math.inf, unless: threading.Event | None = None) -> bool:
    """Whether the event is set within so many seconds, and before the call is stopped or the other event is set."""
    end = time.monotonic() + seconds
    try:
        while not (
            done.wait(0.01) or _is_stopped() or time.monotonic() > end or (unless and unless.is_set())
        ):
            pass
    except KeyboardInterrupt:
        current().cancelled.set()
    return done.is_set()


def _must_violate(lp: Any, seconds: float, unless: threading.Event) -> bool:
    """Whether the least total violation of an LP's rows proves, within so many seconds, to be above zero."""
    if _is_stopped():
        return False
    elastic = Highs(gap=0)
    lp.col_cost_, lp.offset_, lp.integrality_ = np.zeros(lp.num_col_), 0.0, []
    _check(elastic.instance.passModel(lp), "the model")
    for side, sign in ((lp.row_upper_, -1.0), (lp.row_lower_, 1.0)):
        rows = np.flatnonzero(np.isfinite(side)).astype(np.int32)
        ones, starts = np.ones(len(rows)), np.arange(len(rows), dtype=np.int32)
        elastic.instance.addCols(
            len(rows), ones, 0 * ones, np.inf * ones, len(rows), starts, rows, sign * ones
        )
    with elastic._running() as done:
        _wait(done, seconds, unless)
    solved = elastic.instance.getModelStatus().name == "kOptimal"
    return bool(solved and elastic.instance.getInfo().objective_function_value > tolerances.PROOF)


def _is_stopped() -> bool:
    return current().cancelled.is_set() or current().seconds_left <= 0


def stop_reason() -> str:
    return "interrupted" if current().cancelled.is_set() else "time_limit"


def _usable(bounds: Floats) -> Floats:
    if (np.abs(bounds[np.isfinite(bounds)]) > LARGEST_BOUND).any():
        raise UnsupportedError(
            f"A bound is over {LARGEST_BOUND:g} times the size of its coefficients, which is past what "
            "HiGHS can take. Leave out a limit that is meant to be infinite, or use larger units."
        )
    return bounds


def _check(status: Any, what: str) -> None:
    if status.name == "kError":
        raise SolverError(f"HiGHS did not accept {what}.")
