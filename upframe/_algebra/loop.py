"""The solve, separate, re-solve loop."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from upframe._algebra.expression import Expression, Solution
from upframe._algebra.highs import Run, Solver
from upframe._algebra.store import Store
from upframe._control import Stopped
from upframe._errors import SolverError
from upframe._types import Floats

MOST_RELAXED_ROUNDS = 60
FEASIBLE = 1e-9  # of the size of a row's terms
FAR = (1e3, 1e6, 1e9)  # in a column's own units


class Referee(Protocol):
    """Judges a model's solutions exactly, so that the solver's tolerances decide nothing."""

    @property
    def cutoff(self) -> float:
        """Only an objective below this is still of interest."""

    def prove(self, bound: float) -> None:
        """No solution that remains in the model has a lower objective."""

    def guess(self, solution: Solution) -> None:
        """Look for a good plan near a solution of the relaxation."""

    def inspect(self, solution: Solution) -> None:
        """Score a solution, and keep it if it is the best."""

    def exclude(self, solution: Solution) -> bool:
        """Cut off an inspected solution that the model misjudges. False if no row can."""


def minimise(store: Store, objective: Expression) -> tuple[float, Solution | None]:
    """Solve to a proven optimum that satisfies every row, those on demand too."""
    solver = Solver(store)
    if store.integer.any() and any(fractional for _, fractional in store.separators):
        relax(solver, objective)
    for run, fresh in rounds(solver, objective):
        if run.status == "infeasible":
            return np.inf, None
        if run.status == "unbounded":
            return -np.inf, None
        if run.status != "optimal":
            raise Stopped(run.status)
        solution = polish(solver, objective, run.solutions[-1])
        if solution is not None and store.separate(solution) and (fresh or solver.tighten()):
            continue
        if solution is not None:
            value = solution.number(objective)
            if value - run.bound <= 1e-8 * solution._magnitude(objective)[0] or solver.tight:
                return value, solution
        if not solver.tighten():
            break
    raise SolverError("HiGHS returned a solution that breaks its model. Check the data for extreme numbers.")


def search(
    store: Store, objective: Expression, referee: Referee, gap: float, *, bound_only: bool = False
) -> bool:
    """Solve until the referee's best is proven, or with `bound_only` the relaxation alone. False if infeasible."""
    solver = Solver(store, gap / 4)
    if store.integer.any():
        root = relax(solver, objective, referee)
        if root.status == "infeasible":
            return False
        if root.status == "optimal" and not _closes(root, referee):
            referee.guess(root.solutions[-1])
        if _closes(root, referee) or bound_only:
            return True
    else:
        root = Run("optimal", -np.inf)
    asked, feasible, solves = np.inf, False, rounds(solver, objective)
    while True:
        if store.integer.any() and referee.cutoff < asked:
            asked = referee.cutoff
            solver.prove_only()
            store.rows.append(objective <= asked)
            store.row_names.append("better")
            _fix_by_reduced_cost(solver, root, asked)
        run, fresh = next(solves)
        if run.status == "infeasible":
            referee.prove(asked)
            return feasible or asked < np.inf
        feasible = True
        if run.status == "unbounded":
            raise Unbounded
        if run.status == "optimal":
            run.solutions[-1] = polish(solver, objective, run.solutions[-1]) or run.solutions[-1]
        referee.prove(min(run.bound, asked))
        for solution in reversed(run.solutions):
            referee.inspect(solution)
        if run.status != "optimal":
            raise Stopped(run.status)
        if _closes(run, referee):
            return True
        added = [store.separate(solution) for solution in reversed(run.solutions)]
        if not ((added[0] and fresh) or referee.exclude(run.solutions[-1]) | solver.tighten()):
            return True


def _closes(run: Run, referee: Referee) -> bool:
    if closes := run.bound + run.noise >= referee.cutoff:
        referee.prove(referee.cutoff)
    return closes


class Unbounded(Exception):
    """The objective falls without limit."""


def relax(solver: Solver, objective: Expression, referee: Referee | None = None) -> Run:
    """Solve the LP relaxation, adding rows on demand while they raise its bound."""
    bounds: list[float] = []
    while True:
        run = solver.run(objective, relaxed=True)
        if run.status in ("time_limit", "interrupted"):
            raise Stopped(run.status)
        bounds.append(run.bound)
        if referee:
            referee.prove(run.bound)
        if run.status != "optimal" or (referee and run.bound >= referee.cutoff):
            return run
        stalled = len(bounds) > 5 and bounds[-1] - bounds[-5] <= 1e-3 * (bounds[-1] - bounds[0])
        if stalled or len(bounds) > MOST_RELAXED_ROUNDS or not solver.store.separate(run.solutions[-1], True):
            return run


def rounds(solver: Solver, objective: Expression) -> Iterator[tuple[Run, bool]]:
    """Successive solves, each with whether its solution is new: a repeat means that cuts no longer bite."""
    last: Floats = np.zeros(0)
    while True:
        run = solver.run(objective)
        if run.status == "unbounded" and _separate_far_out(solver, objective):
            continue
        values = run.solutions[-1].values if run.solutions else last
        yield run, len(values) != len(last) or not np.allclose(values, last, rtol=1e-13, atol=0)
        last = values


def polish(solver: Solver, objective: Expression, solution: Solution) -> Solution | None:
    """A solution with the same integers that meets the rows closely, or None if there is none."""
    store = solver.store
    body, lower, upper = store.stacked()
    value = solution(body)
    noise = FEASIBLE * Solution(np.maximum(np.abs(solution.values), solver.units))._magnitude(body)
    if ((value >= lower - noise) & (value <= upper + noise)).all():
        return solution
    if not store.integer.any():
        return solution if solver.tight else None
    integers = np.flatnonzero(store.integer)
    with solver.restricted(integers, solution.values[integers], solution.values[integers]):
        run = solver.run(objective, relaxed=True)
    return run.solutions[-1] if run.status == "optimal" else None


def _separate_far_out(solver: Solver, objective: Expression) -> bool:
    """A model that lacks its rows on demand may only seem unbounded: look for them along the way down."""
    if not solver.store.separators:
        return False
    everything = np.arange(solver.store.width)
    for reach in FAR:
        ends = np.maximum(solver.lower, -reach * solver.units), np.minimum(solver.upper, reach * solver.units)
        with solver.restricted(everything, *ends):
            run = solver.run(objective)
        if run.status == "optimal" and solver.store.separate(run.solutions[-1]):
            return True
    return False


def _fix_by_reduced_cost(solver: Solver, root: Run, cutoff: float) -> None:
    """Hold at its bound each integer whose first step away would cost more than the cutoff leaves."""
    if root.reduced_costs is None:
        return
    values = root.solutions[-1].values
    room = cutoff - root.bound + 1e-6 * (abs(cutoff) + abs(root.bound))
    settled = solver.store.integer[: len(values)] & (np.abs(root.reduced_costs) > room)
    numbers = np.flatnonzero(settled & (np.abs(values - np.round(values)) < 1e-9))
    solver.restrict(numbers, np.round(values[numbers]), np.round(values[numbers]))
