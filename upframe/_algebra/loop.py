"""The solve, separate, re-solve loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from upframe._algebra.expression import Expression, Solution
from upframe._algebra.polish import Polished, polish
from upframe._algebra.scaling import real_costs
from upframe._algebra.solver import TOO_WIDE, Run, Solver
from upframe._algebra.store import Store
from upframe._control import Stopped
from upframe._errors import SolverError
from upframe._speedups import speedup
from upframe._tolerances import ACCURACY, CONTINUOUS, PROOF, RESIDUE
from upframe._types import Floats

MOST_RELAXED_ROUNDS = 60
MOST_EXCLUDED = 300  # choices of the integers that fit only within the solver's tolerances
STALLED = 0.001  # of the bound's whole rise, in the last five rounds
FAR = (1e3, 1e6, 1e9)  # in a column's own units
SHARP = 10  # times by which the solver's noise must be below a difference for it to be seen
DOUBT = 1000  # times its noise that is taken off a bound from too coarse a scale


class Referee(Protocol):
    """Judges a model's solutions exactly, so that the solver's tolerances decide nothing."""

    @property
    def cutoff(self) -> float:
        """Only an objective below this is still of interest."""

    def resolution(self, solution: Solution) -> float:
        """The least difference in the objective that counts, between this solution and the best plan."""

    def prove(self, bound: float) -> None:
        """No solution that remains in the model has a lower objective."""

    def guess(self, solution: Solution) -> None:
        """Look for a good plan near a solution of the relaxation."""

    def inspect(self, solution: Solution, accurate: bool) -> None:
        """Score a solution, and keep it if it is the best. Only `accurate` continuous values count."""

    def exclude(self, solution: Solution) -> bool:
        """Cut off an inspected solution that the model misjudges. False if no row can."""

    def exclude_integers(self, solution: Solution) -> bool:
        """Cut off all solutions with the same integers. False if no row can."""


def minimise(
    store: Store, objective: Expression, exclude_integers: Callable[[Solution], bool]
) -> tuple[float, Solution | None]:
    """Solve to a proven optimum that satisfies every row, those on demand too."""
    solver, excluded = Solver(store), 0
    if solver.is_wide(objective):
        solver.focus(objective)
    if store.integer.any() and any(fractional for _, fractional in store.separators):
        relax(solver, objective)
    for run, fresh in rounds(solver, objective):
        if run.status == "infeasible" and run.bound == np.inf:
            return np.inf, None
        if run.status == "infeasible":
            break  # below a value that a solution is known to have
        if run.status == "unbounded":
            return -np.inf, None
        if run.status != "optimal":
            raise Stopped(run.status)
        if (solution := polish(solver, objective, run.solutions[-1]).solution) is None:
            if solver.highs.tighten():
                continue
            excluded += 1
            if store.integer.all() and excluded <= MOST_EXCLUDED and exclude_integers(run.solutions[-1]):
                continue
            break
        if store.separate(solution) and (fresh or solver.highs.tighten()):
            continue
        value, size = solution.number(objective), _size(solver, objective, solution)
        if _rescale(solver, objective, run, value + PROOF * size, PROOF * size):
            continue
        allowed = (PROOF if solver.highs.tight else CONTINUOUS) * size
        if value - run.bound <= allowed and SHARP * run.noise <= PROOF * size:
            return value, solution
        if not solver.highs.tighten():
            break
    raise SolverError(f"HiGHS could not prove its answer. {TOO_WIDE}")


def _size(solver: Solver, objective: Expression, solution: Solution) -> float:
    """The size of the objective's terms at a solution, or where those vanish, of its least coefficient."""
    size, costs = float(solution._magnitude(objective)[0]), real_costs(solver.costs(objective))
    if not len(costs):
        return max(size, 1.0)
    return size if size > ACCURACY * costs.min() else float(costs.min())


def _rescale(solver: Solver, objective: Expression, run: Run, ceiling: float, resolution: float) -> bool:
    """Suit the scale to solutions below `ceiling` that differ by `resolution`. False if that changes nothing."""
    coarse = SHARP * run.noise > resolution
    sharpened = coarse and solver.sharpen(objective, resolution / SHARP)
    focused = (solver.wide or (coarse and not sharpened)) and solver.focus(objective, ceiling)
    return sharpened or focused


def search(
    store: Store, objective: Expression, referee: Referee, gap: float, *, bound_only: bool = False
) -> bool:
    """Solve until the referee's best is proven, or with `bound_only` the relaxation alone. False if infeasible."""
    solver, root = Solver(store, gap / 4), Run("optimal", -np.inf)
    if solver.is_wide(objective):
        solver.focus(objective, referee.cutoff)
    if store.integer.any():
        root = relax(solver, objective, referee)
        if root.status == "infeasible":
            return root.bound < np.inf
        if root.blurred:
            root = Run("optimal", -np.inf, root.solutions)
        if root.status == "optimal" and not _closes(root, referee):
            referee.guess(root.solutions[-1])
        if _closes(root, referee) or bound_only:
            return True
    asked, feasible, excluded, solves = np.inf, False, 0, rounds(solver, objective)
    while True:
        if store.integer.any() and referee.cutoff < asked:
            asked = _ask_for_better(solver, objective, referee.cutoff)
            _fix_by_reduced_cost(solver, root, referee.cutoff)
        run, fresh = next(solves)
        run.bound = min(run.bound, asked)
        if run.status == "infeasible":
            referee.prove(run.bound)
            return feasible or run.bound < np.inf
        feasible = True
        if run.status == "unbounded":
            raise Unbounded
        referee.prove(_trusted_bound(run, objective))
        polished = _inspect(solver, objective, run, referee)
        if run.blurred and solver.focus(objective, referee.cutoff):
            continue
        if _closes(run, referee):
            return True
        best, resolution = run.solutions[-1], referee.resolution(run.solutions[-1])
        added = [store.separate(solution) for solution in reversed(run.solutions)]
        rescaled = _rescale(solver, objective, run, referee.cutoff, resolution)
        if rescaled or (added[0] and fresh) or (solver.wide_cuts and solver.focus(objective, referee.cutoff)):
            continue
        cut_off = referee.exclude(best)
        exhausted = polished.solution is None or best.number(objective) >= referee.cutoff - resolution
        if not cut_off and solver.highs.tight and polished.resolved and exhausted:
            excluded += 1
            cut_off = excluded <= MOST_EXCLUDED and referee.exclude_integers(best)
        if not solver.highs.tighten() and not cut_off:
            if SHARP * run.noise <= resolution:
                referee.prove(run.bound)
            return True


def _inspect(solver: Solver, objective: Expression, run: Run, referee: Referee) -> Polished:
    """Show the referee the run's solutions, the best polished in place. A stopped run is then raised."""
    if run.status != "optimal":
        for solution in reversed(run.solutions):
            referee.inspect(solution, accurate=True)
        raise Stopped(run.status)
    polished = polish(solver, objective, run.solutions[-1])
    run.solutions[-1] = polished.solution or run.solutions[-1]
    for solution in reversed(run.solutions):
        referee.inspect(solution, accurate=solution is polished.solution or not solver.wide)
    return polished


def _trusted_bound(run: Run, objective: Expression) -> float:
    """The run's bound, lowered if the solver's scale was too coarse for its own solution."""
    if run.blurred:
        return -np.inf
    size = float(run.solutions[-1]._magnitude(objective)[0]) if run.solutions else abs(run.bound)
    return run.bound if SHARP * run.noise <= PROOF * size else run.bound - DOUBT * run.noise


def _closes(run: Run, referee: Referee) -> bool:
    if run.bound + run.noise < referee.cutoff or not run.solutions:
        return False
    far_beyond = run.bound - DOUBT * run.noise >= referee.cutoff
    if closes := far_beyond or SHARP * run.noise <= referee.resolution(run.solutions[-1]):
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
            referee.prove(_trusted_bound(run, objective))
        if run.status != "optimal" or (referee and run.bound >= referee.cutoff):
            return run
        stalled = len(bounds) > 5 and bounds[-1] - bounds[-5] <= STALLED * (bounds[-1] - bounds[0])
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
        yield run, len(values) != len(last) or not np.allclose(values, last, rtol=RESIDUE, atol=0)
        last = values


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


@speedup(otherwise=lambda *arguments: np.inf)
def _ask_for_better(solver: Solver, objective: Expression, cutoff: float) -> float:
    """Add the row that the objective is at most the cutoff, and return the cutoff.

    Holds because any other solution is of no interest, provided that no bound above the cutoff is then claimed.
    """
    solver.highs.prove_only()
    solver.store.rows.append(objective <= cutoff)
    solver.store.row_names.append("better")
    return cutoff


@speedup()
def _fix_by_reduced_cost(solver: Solver, root: Run, cutoff: float) -> None:
    """Hold at its bound each integer whose first step away would cost more than the cutoff leaves.

    Holds for a solved relaxation, whose bound rises by at least the reduced cost with each such step.
    """
    if root.reduced_costs is None:
        return
    values = root.solutions[-1].values
    room = cutoff - root.bound + PROOF * (abs(cutoff) + abs(root.bound)) + DOUBT * root.noise
    settled = solver.store.integer[: len(values)] & (np.abs(root.reduced_costs) > room)
    numbers = np.flatnonzero(settled & (np.abs(values - np.round(values)) < ACCURACY))
    solver.fix(numbers, np.round(values[numbers]), cutoff)
