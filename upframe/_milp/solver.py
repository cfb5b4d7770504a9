"""A growing model, kept in step with HiGHS at a scale that suits the solutions of interest."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY, MARGIN, SOLVER_NOISE
from upframe._base.types import Floats, Ints, Mask
from upframe._milp import scaling
from upframe._milp.expression import Expression, Solution, first_row, row_numbers, span, widened
from upframe._milp.highs import LARGEST_BOUND, Highs, stop_reason
from upframe._milp.rows import Rows, implied_bounds, with_smaller_big_ms
from upframe._milp.store import Store

WORTH_RESCALING = 16  # times by which a column's range must have shrunk
FAR_SIDE = 1e12
WORTH_DEFERRING = 100  # rows
TOO_WIDE = (
    "Some rows hold numbers of such different sizes that doubles cannot decide them. Use smaller big-Ms and "
    "penalties, `forbid` in place of a huge cost, or bounds on the variables."
)


@dataclass
class Run:
    status: str  # optimal, infeasible, unbounded, time_limit or interrupted
    bound: float
    solutions: list[Solution] = field(default_factory=list)  # the best comes last
    reduced_costs: Floats | None = None
    noise: float = 0.0  # how far the solver's own tolerances can move the bound
    blurred: bool = False  # whether some coefficients were near those tolerances, so that it may be far off


class Solver:
    def __init__(self, store: Store, gap: float = 0.0) -> None:
        self.store, self.highs = store, Highs(gap)
        self.lower, self.upper = np.zeros(0), np.zeros(0)
        self.wide = False  # whether the stated rows or the objective mix numbers of very different sizes
        self.wide_cuts = False  # the same for rows that came later
        self._has_run = False
        self._ceiling = np.inf  # solutions with a higher objective may have been left out
        self._finest_unit = np.inf  # of the objective
        self._implied: tuple[Floats, Floats] | None = None  # the bounds for which the model was last rescaled
        self._largest_entries: Floats = np.zeros(0)  # by column
        self._least_units: Floats = np.zeros(0)
        self._earlier_units: Floats = np.zeros(0)  # before the last rescaling
        self._forget_rows()

    def _forget_rows(self) -> None:
        self.units: Floats = np.zeros(0)
        self._settled_units: Floats = np.zeros(0)  # NaN for a column that is in no row yet
        self._shrunk: Mask = np.zeros(0, dtype=bool)  # the columns whose unit is their narrow range
        self._rows_passed = 0
        self._has_row: Mask = np.zeros(0, dtype=bool)  # for each row so far, whether HiGHS got it
        self._contradicted = False  # by a row with no variables
        self._lost_a_row = self._blurred = False

    def restrict(self, numbers: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[numbers], self.upper[numbers] = lower, upper
        self.highs.set_bounds(numbers, lower / self.units[numbers], upper / self.units[numbers])

    def fix(self, numbers: Ints, values: Floats, ceiling: float) -> None:
        """Hold columns at the values that they have in every solution whose objective is at most `ceiling`."""
        within = (self.lower[numbers] <= values) & (values <= self.upper[numbers])
        self._contradicted |= not within.all()
        self._ceiling = min(self._ceiling, ceiling)
        self.restrict(numbers, values, values)

    @contextmanager
    def restricted(self, numbers: Ints, lower: Floats, upper: Floats) -> Iterator[None]:
        before = self.lower[numbers], self.upper[numbers]
        self.restrict(numbers, lower, upper)
        try:
            yield
        finally:
            if not self.highs.abandoned:
                self.restrict(numbers, *before)

    @speedup()
    def start_like(self, other: Solver, rows: Ints) -> None:
        """Start from the basis of a solved LP with the same columns, whose row `rows[i]` is row `i` here.

        Holds because the simplex method ends at an optimum from any start.
        """
        self.update()
        places = np.where(other._has_row, np.cumsum(other._has_row) - 1, -1)
        places = np.r_[places, np.full(rows.max(initial=0) + 1, -1)]  # rows that it has not seen yet
        self.highs.copy_basis(other.highs, places[rows[self._has_row]])

    def costs(self, objective: Expression) -> Floats:
        """The objective's coefficient for one unit of each column that is not fixed."""
        costs = first_row(widened(objective.matrix, len(self.units)))
        return np.where(self.lower < self.upper, costs * self.units, 0.0)

    def is_wide(self, objective: Expression) -> bool:
        self.update()
        sizes = np.abs(costs := self.costs(objective))[costs != 0]
        self.wide |= bool(len(sizes) and sizes.max() > scaling.WIDE * sizes.min())
        return self.wide

    def objective_unit(self, objective: Expression) -> float:
        """The value of the objective that HiGHS sees as 1."""
        return scaling.objective_unit(self.costs(objective), self._finest_unit)

    def sharpen(self, objective: Expression, noise: float) -> bool:
        """Scale the objective up until the solver's noise is below `noise`. False if that changes nothing."""
        before = self.objective_unit(objective)
        self._finest_unit = min(self._finest_unit, noise / SOLVER_NOISE / WORTH_RESCALING)
        return self.objective_unit(objective) < before

    def focus(self, objective: Expression, ceiling: float = np.inf) -> bool:
        """Rescale for the solutions whose objective is at most `ceiling`. False if that changes nothing.

        The rows then bound the columns. One with a huge cost is left a tiny range, which becomes its unit,
        and a big-M shrinks to what it has to cover.
        """
        self.update()
        body, lower, upper = self.store.stacked()
        rows = Rows.of(
            Expression.stack([body, objective]), np.r_[lower, -np.inf], np.r_[upper, ceiling], len(self.units)
        )
        least, most = implied_bounds(rows, self.lower, self.upper, self.store.integer)
        if self._implied is not None:
            before = self._within_implied()
            if not (WORTH_RESCALING * (most - least) < before[1] - before[0]).any():
                return False
        self._least_units = scaling.least_useful_units(rows.matrix, self.units)
        self._implied, self._ceiling, self.wide = (least, most), min(self._ceiling, ceiling), True
        self._earlier_units = self.units
        self.highs.instance.clearModel()
        self._forget_rows()
        self.update()
        return True

    def run(self, objective: Expression, *, relaxed: bool = False) -> Run:
        """Minimise once, with the rows as they stand."""
        self.update()
        relaxed = relaxed or not self.store.integer.any()
        checkpoint((1 + self.store.width / 100) * (2 if relaxed else 20))
        if self._contradicted:
            return Run("infeasible", self._ceiling)
        if not self.store.width:
            return Run("optimal", float(objective.constant[0]), [Solution(np.zeros(0))])
        costs = self.costs(objective)
        offset = Solution(np.where(self.lower < self.upper, 0.0, self.lower)).number(objective)
        scaling.require_finite(costs, np.array(offset))
        unit = scaling.objective_unit(costs, self._finest_unit)
        self.highs.set_objective(costs / unit, offset / unit)
        is_first_lp = relaxed and not self._has_run
        if is_first_lp and self.store.deferred:
            self._start_without_deferred_rows()
        status = self.highs.solve(relaxed, primal=is_first_lp and self.store.primal_first)
        self._has_run = True
        if status in ("kUnbounded", "kUnboundedOrInfeasible") and costs.any():
            return self._unbounded_if_feasible(relaxed)
        if status in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"):
            return Run("infeasible", self._ceiling)
        if status not in ("kOptimal", "kTimeLimit", "kInterrupt", "kHighsInterrupt"):
            raise SolverError(
                f"HiGHS failed with the status {status[1:]}. Check the data for extreme numbers."
            )
        run = (self._read_lp if relaxed else self._read_mip)(status == "kOptimal", unit)
        return replace(
            run, bound=min(run.bound, self._ceiling), noise=SOLVER_NOISE * unit, blurred=self._blurred
        )

    @speedup()
    def _start_without_deferred_rows(self) -> None:
        """Start from the optimum of the far smaller LP without those rows, from which few pivots are left.

        Holds because the simplex method ends at an optimum from any start.
        """
        sizes = [row.body.size for row in self.store.rows]
        deferred = np.repeat([number in self.store.deferred for number in range(len(sizes))], sizes)
        if len(numbers := np.flatnonzero(deferred[self._has_row])) >= WORTH_DEFERRING:
            self.highs.start_without(numbers)

    def run_each(self, objective: Expression, numbers: Ints, values: Floats) -> Floats:
        """The minima of an LP with these columns fixed at each row of `values`; NaN from the first that has none on.

        It is for long lists of small LPs, for which a `run` each would take far longer than the solver does.
        """
        self.update()
        checkpoint(len(values) / 4)
        costs = first_row(widened(objective.matrix, len(self.units))) * self.units
        unit = self.objective_unit(objective)
        self.highs.set_objective(costs / unit, float(objective.constant[0]) / unit)
        minima = self.highs.solve_each(numbers, values / self.units[numbers]) * unit
        checkpoint()
        return minima

    def _unbounded_if_feasible(self, relaxed: bool) -> Run:
        if self._lost_a_row:
            raise SolverError(TOO_WIDE)
        found = self.run(Expression.of(0.0), relaxed=relaxed)
        if found.status == "optimal":
            return Run("unbounded", -np.inf, found.solutions)
        return found if found.status == "infeasible" else Run(found.status, -np.inf)

    def _read_lp(self, finished: bool, unit: float) -> Run:
        if not finished:
            return Run(stop_reason(), -np.inf)
        info, found = self.highs.instance.getInfo(), self.highs.instance.getSolution()
        solution = Solution(np.array(found.col_value) * self.units)
        reduced_costs = np.array(found.col_dual) * unit / self.units
        return Run("optimal", info.objective_function_value * unit, [solution], reduced_costs)

    def _read_mip(self, finished: bool, unit: float) -> Run:
        highs = self.highs.instance
        info, points = highs.getInfo(), [saved.col_value for saved in highs.getSavedMipSolutions()][-4:-1]
        if finished or info.primal_solution_status == 2:
            points.append(highs.getSolution().col_value)
        values = [np.array(point) * self.units for point in points if len(point) == len(self.units)]
        solutions = [Solution(np.where(self.store.integer, np.round(v), v)) for v in values]
        if finished and not solutions:
            raise SolverError("HiGHS reported an optimum but gave no solution.")
        return Run("optimal" if finished else stop_reason(), info.mip_dual_bound * unit, solutions)

    def update(self) -> None:
        """Pass on the columns and rows that were added since the last run."""
        store, first = self.store, self._rows_passed == 0
        if store.width == len(self.units) and len(store.rows) == self._rows_passed:
            return
        body, lower, upper = store.stacked(self._rows_passed)
        scaling.require_finite(body.matrix.data, body.constant)
        self._rows_passed = len(store.rows)
        self._add_columns()
        stated = rows = Rows.of(body, lower, upper, store.width)
        if self._implied is not None:
            rows = self._simplified(rows)
        self._set_units(rows)
        rows = self._without_dwarfed(rows)
        wide = bool(scaling.dwarfed(rows.matrix, self.units, 1 / scaling.WIDE).any()) or self._lost_a_row
        self.wide, self.wide_cuts = self.wide or (wide and first), self.wide_cuts or wide
        self._add_rows(rows, margin=MARGIN * np.abs(stated.sides) * (np.diff(stated.matrix.indptr) > 0))

    def _add_columns(self) -> None:
        store, known = self.store, len(self.lower)
        self.highs.add_columns(store.integer[len(self.units) :])
        self.lower, self.upper = (
            np.r_[self.lower, store.lower[known:]],
            np.r_[self.upper, store.upper[known:]],
        )
        self._largest_entries = np.r_[self._largest_entries, np.zeros(store.width - known)]

    def _within_implied(self) -> tuple[Floats, Floats]:
        """The implied bounds, and the stated ones of columns that have come since."""
        least, most = self._implied or (np.zeros(0), np.zeros(0))
        return np.r_[least, self.lower[len(least) :]], np.r_[most, self.upper[len(most) :]]

    def _simplified(self, rows: Rows) -> Rows:
        least, most = self._within_implied()
        exact = self.store.integer | ((least == 0) & (most == 0))
        self.lower = np.where(exact, np.maximum(self.lower, least), self.lower)
        self.upper = np.where(exact, np.minimum(self.upper, most), self.upper)
        rows = rows.substituted(exact & (least == most), least)
        return with_smaller_big_ms(rows, least, most, self.store.integer)

    def _set_units(self, rows: Rows) -> None:
        """A column gets its unit from the first rows that it is in, which may come long after it."""
        store, known = self.store, len(self.units)
        given = np.r_[self._settled_units, store.unit[known:]]
        settled = scaling.column_units(rows.matrix, rows.sides, given)
        self._shrunk = np.r_[self._shrunk, np.zeros(store.width - known, dtype=bool)]
        if self._implied is not None and not known:
            # The units that come from the rows change with those that shrink, and may then shrink in turn.
            given = self._shrink(settled, given)
            telling = rows.with_entries(rows.matrix.data * ~self._shrunk[rows.matrix.indices])
            settled = scaling.column_units(telling.matrix, rows.sides, given)
            settled = self._with_usable_bounds(self._shrink(settled, settled))
        before, self._settled_units, self.units = self.units, settled, np.nan_to_num(settled, nan=1.0)
        changed = np.r_[np.flatnonzero(before != self.units[:known]), known : store.width]
        self.restrict(changed, self.lower[changed], self.upper[changed])

    def _with_usable_bounds(self, units: Floats) -> Floats:
        """Rounding in a row can suggest a unit in which a column's bound is past HiGHS. That keeps its earlier one."""
        known = np.arange(len(self._earlier_units))
        bounds = np.abs(np.nan_to_num([self.lower[known], self.upper[known]], posinf=0, neginf=0)).max(axis=0)
        usable, too_fine = units.copy(), known[bounds > LARGEST_BOUND * units[known]]
        usable[too_fine] = self._earlier_units[too_fine]
        return usable

    def _shrink(self, units: Floats, otherwise: Floats) -> Floats:
        """For each column that stays far below its unit, its reach. It is also bounded there, with room to spare."""
        reach = np.abs(self._within_implied()).max(axis=0)
        reach = np.where(reach > 0, np.maximum(reach, self._least_units), 0.0)
        narrow = (
            ~self.store.integer & (reach > 0) & (WORTH_RESCALING**2 * reach < np.nan_to_num(units, nan=1.0))
        )
        self.lower = np.where(narrow, np.maximum(self.lower, -2 * reach), self.lower)
        self.upper = np.where(narrow, np.minimum(self.upper, 2 * reach), self.upper)
        self._shrunk |= narrow
        return np.where(narrow, scaling.power_of_two(np.where(narrow, reach, 1.0)), otherwise)

    def _without_dwarfed(self, rows: Rows) -> Rows:
        """The rows without the entries that HiGHS could not hold beside the others.

        One that is tiny in its column too is rounding, and just goes. Any other is real, so its row is relaxed.
        """
        columns, sizes = rows.matrix.indices, np.abs(rows.matrix.data)
        np.maximum.at(self._largest_entries, columns, sizes)
        if not (dwarfed := scaling.dwarfed(rows.matrix, self.units)).any():
            return rows
        rows = rows.with_entries(
            np.where(dwarfed & (sizes < ACCURACY * self._largest_entries[columns]), 0.0, rows.matrix.data)
        )
        real = scaling.dwarfed(rows.matrix, self.units)
        relaxed = rows.relaxed_without(real, *self._within_implied())
        self.wide |= bool(real.any())
        self._lost_a_row |= bool(
            (np.isinf([relaxed.lower, relaxed.upper]) > np.isinf([rows.lower, rows.upper])).any()
        )
        return relaxed

    def _add_rows(self, rows: Rows, margin: Floats) -> None:
        """`margin` is the room for a row that has lost all its variables on the way here."""
        used = np.diff(rows.matrix.indptr) > 0
        self._has_row = np.r_[self._has_row, used]
        self._contradicted |= bool((~used & ((rows.lower > margin) | (rows.upper < -margin))).any())
        matrix = rows.matrix if used.all() else rows.matrix[np.flatnonzero(used)]
        units = scaling.row_units(matrix, self.units, ~self._shrunk)
        matrix.data = matrix.data * self.units[matrix.indices] / units[row_numbers(matrix)]
        self._blurred |= (
            bool((np.abs(matrix.data) < scaling.BLURRED)[~self._shrunk[matrix.indices]].any()) and self.wide
        )
        lower, upper = rows.lower[used] / units, rows.upper[used] / units
        if self._shrunk.any():
            # A row of shrunk columns alone can be left with sides that they are nowhere near.
            least, most = span(matrix, self.lower / self.units, self.upper / self.units)
            lower = np.where((lower < -FAR_SIDE) & (lower < least), -np.inf, lower)
            upper = np.where((upper > FAR_SIDE) & (upper > most), np.inf, upper)
        self.highs.add_rows(matrix, lower, upper)
