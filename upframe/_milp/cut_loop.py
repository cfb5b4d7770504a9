"""The solve, separate, re-solve loop."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from upframe._base.control import Stopped
from upframe._base.errors import SolverError
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY, CONTINUOUS, PROOF, RESIDUE
from upframe._base.types import Floats
from upframe._milp.expression import Expression, Solution
from upframe._milp.polish import polish
from upframe._milp.scaling import real_costs
from upframe._milp.solver import TOO_WIDE, Run, Solver
from upframe._milp.store import Store

MOST_RELAXED_ROUNDS = 60
MOST_EXCLUDED = 300  # choices of the integers that fit only within the solver's tolerances
LONGEST_CYCLE = 16  # of solutions
STALLED = 0.001  # of the bound's whole rise, in the last five rounds
FAR = (1e3, 1e6, 1e9)  # in a column's own units
DOUBT = 1000  # times its noise that is taken off a bound from too coarse a scale
SHARP = 10  # times by which the solver's noise must be below a difference for it to be seen


def minimise(
    store: Store,
    objective: Expression,
    exclude_integers: Callable[[Solution], bool],
    tight: bool = False,
    start: Solution | None = None,
) -> tuple[float, Solution | None]:
    """Solve to a proven optimum that satisfies every row, those on demand too. `start` must be feasible."""
    solver, excluded = Solver(store), 0
    if tight:
        solver.highs.tighten()
    if solver.is_wide(objective):
        solver.focus(objective)
    if store.integer.any() and any(fractional for _, fractional in store.separators):
        deque(relaxations(solver, objective), maxlen=0)
    if start and store.integer.any() and not solver.wide:
        _start_from(solver, objective, start)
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
        if rescale(solver, objective, run, value + PROOF * size, PROOF * size):
            continue
        allowed = (PROOF if solver.highs.tight else CONTINUOUS) * size
        if value - run.bound <= allowed and SHARP * run.noise <= PROOF * size:
            return value, solution
        if not solver.highs.tighten():
            break
    raise SolverError(f"HiGHS could not prove its answer. {TOO_WIDE}")


@speedup()
def _start_from(solver: Solver, objective: Expression, start: Solution) -> None:
    """Hand HiGHS a solution, and leave out the columns that no better one uses. Holds for a feasible solution."""
    ceiling = start.number(objective) + PROOF * float(start._magnitude(objective)[0])
    fix_by_reduced_cost(solver, solver.run(objective, relaxed=True), ceiling)
    solver.highs.start = start.values / solver.units


def _size(solver: Solver, objective: Expression, solution: Solution) -> float:
    """The size of the objective's terms at a solution, or where those vanish, of its least coefficient."""
    size, costs = float(solution._magnitude(objective)[0]), real_costs(solver.costs(objective))
    if not len(costs):
        return max(size, 1.0)
    return size if size > ACCURACY * costs.min() else float(costs.min())


def rescale(solver: Solver, objective: Expression, run: Run, ceiling: float, resolution: float) -> bool:
    """Suit the scale to solutions below `ceiling` that differ by `resolution`. False if that changes nothing."""
    coarse = SHARP * run.noise > resolution
    sharpened = coarse and solver.sharpen(objective, resolution / SHARP)
    focused = (solver.wide or (coarse and not sharpened)) and solver.focus(objective, ceiling)
    return sharpened or focused


def relaxations(solver: Solver, objective: Expression) -> Iterator[Run]:
    """Solves of the LP relaxation, with rows on demand between them while those raise its bound."""
    bounds: list[float] = []
    while True:
        run = solver.run(objective, relaxed=True)
        if run.status in ("time_limit", "interrupted"):
            raise Stopped(run.status)
        yield run
        bounds.append(run.bound)
        if run.status != "optimal" or len(bounds) > MOST_RELAXED_ROUNDS:
            return
        stalled = len(bounds) > 5 and bounds[-1] - bounds[-5] <= STALLED * (bounds[-1] - bounds[0])
        if stalled or not solver.store.separate(run.solutions[-1], fractional=True):
            return


def rounds(solver: Solver, objective: Expression) -> Iterator[tuple[Run, bool]]:
    """Successive solves, each with whether its solution is new: a repeat means that cuts no longer bite.

    The solver may take turns between several solutions that each break the cuts by less than its tolerance.
    """
    recent = deque[Floats](maxlen=LONGEST_CYCLE)
    while True:
        run = solver.run(objective)
        if run.status == "unbounded" and _separate_far_out(solver, objective):
            continue
        if not run.solutions:
            yield run, False
            continue
        values = run.solutions[-1].values
        repeats = (
            len(own) == len(values) and np.allclose(values, own, rtol=RESIDUE, atol=0) for own in recent
        )
        yield run, not any(repeats)
        recent.append(values)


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


@speedup()
def fix_by_reduced_cost(solver: Solver, root: Run, cutoff: float) -> None:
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
