"""The cut loop for a model whose solutions are scored exactly outside it, so that the solver decides nothing.

The incumbent's score sets a cutoff. The loop ends when the solver's bound meets it, or nothing more can be tried.
"""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from upframe._base.control import Stopped, current
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF
from upframe._milp.branch_and_cut import branch_and_cut
from upframe._milp.callbacks import Callbacks
from upframe._milp.cut_loop import (
    DOUBT,
    MOST_EXCLUDED,
    SHARP,
    fix_by_reduced_cost,
    relaxations,
    rescale,
    rounds,
)
from upframe._milp.expression import Expression
from upframe._milp.polish import Polished, polish
from upframe._milp.solver import Run, Solver
from upframe._milp.store import Store

MOST_LINE_ROUNDS = 400

Ending: TypeAlias = Literal["infeasible", "unbounded", "ended"]
"""`ended` claims no proof: what was proven is the last bound that the callbacks were given."""


def search(
    store: Store, objective: Expression, callbacks: Callbacks, gap: float, *, bound_only: bool = False
) -> Ending:
    """Look for solutions below the cutoff, or with `bound_only` solve the relaxation alone."""
    solver = Solver(store, gap / 4)
    if solver.is_wide(objective):
        solver.focus(objective, callbacks.cutoff)
    if current().progress:
        solver.highs.on_bound(lambda bound: callbacks.show(bound * solver.objective_unit(objective)))
    loop = _Loop(solver, objective, callbacks)
    if not store.integer.any():
        if store.lines:
            callbacks.improve()
        return loop.run(None)
    if not bound_only and branch_and_cut(solver, objective, callbacks):
        return "ended"
    root = loop.root()
    if root.status == "infeasible":
        return "ended" if root.bound < np.inf else "infeasible"
    if root.status == "optimal" and not loop.closes(root):
        callbacks.guess(root.solutions[-1])
    if not (loop.closes(root) or bound_only):
        callbacks.improve()
    return "ended" if loop.closes(root) or bound_only else loop.run(root)


class _Loop:
    def __init__(self, solver: Solver, objective: Expression, callbacks: Callbacks) -> None:
        self.solver, self.objective, self.callbacks = solver, objective, callbacks
        self.excluded = 0

    def root(self) -> Run:
        """The relaxation, of which only the solution is kept if its bound cannot be trusted."""
        for run in relaxations(self.solver, self.objective):
            self.callbacks.prove(self._trusted_bound(run))
            if run.bound >= self.callbacks.cutoff:
                break
        return Run("optimal", -np.inf, run.solutions) if run.blurred else run

    def run(self, root: Run | None) -> Ending:
        """`root` is the relaxation, where the model has integers."""
        solver, callbacks = self.solver, self.callbacks
        asked, feasible, solves = np.inf, False, rounds(solver, self.objective)
        while True:
            if root and callbacks.cutoff < asked:
                asked = _ask_for_better(solver, self.objective, callbacks.cutoff)
                fix_by_reduced_cost(solver, root, callbacks.cutoff)
            if root is None:
                self._add_lines()
            run, fresh = next(solves)
            run.bound = min(run.bound, asked)
            if run.status == "unbounded":
                return "unbounded"
            callbacks.prove(self._trusted_bound(run))
            if run.status == "infeasible":
                return "ended" if feasible or run.bound < np.inf else "infeasible"
            feasible, polished = True, self._inspect(run)
            if run.blurred and solver.focus(self.objective, callbacks.cutoff):
                continue
            if self.closes(run):
                return "ended"
            resolution = callbacks.resolution(run.solutions[-1])
            if self._improve_model(run, fresh, resolution) or self._distrust_solution(
                run, polished, resolution
            ):
                continue
            if SHARP * run.noise <= resolution:
                callbacks.prove(run.bound)
            return "ended"

    def _add_lines(self) -> None:
        """Give an LP all the lines that its solutions break, before the slow scoring of one."""
        store = self.solver.store
        for _ in range(MOST_LINE_ROUNDS if store.lines else 0):
            run = self.solver.run(self.objective)
            if run.status != "optimal" or run.bound >= self.callbacks.cutoff:
                return
            self.callbacks.prove(self._trusted_bound(run))
            if not store.separate(run.solutions[-1], fractional=True):
                return

    def closes(self, run: Run) -> bool:
        """Whether the run's bound meets the cutoff, at a scale fine enough to tell. That is then proven."""
        cutoff = self.callbacks.cutoff
        if run.bound + run.noise < cutoff or not run.solutions:
            return False
        far_beyond = run.bound - DOUBT * run.noise >= cutoff
        if closes := far_beyond or SHARP * run.noise <= self.callbacks.resolution(run.solutions[-1]):
            self.callbacks.prove(cutoff)
        return closes

    def _trusted_bound(self, run: Run) -> float:
        """The run's bound, lowered if the solver's scale was too coarse for its own solution."""
        if run.blurred:
            return -np.inf
        size = float(run.solutions[-1]._magnitude(self.objective)[0]) if run.solutions else abs(run.bound)
        return run.bound if SHARP * run.noise <= PROOF * size else run.bound - DOUBT * run.noise

    def _inspect(self, run: Run) -> Polished:
        """Have the run's solutions scored, the best polished in place. A stopped run is then raised."""
        if run.status != "optimal":
            for solution in reversed(run.solutions):
                self.callbacks.inspect(solution, accurate=True)
            raise Stopped(run.status)
        polished = polish(self.solver, self.objective, run.solutions[-1])
        run.solutions[-1] = polished.solution or run.solutions[-1]
        for solution in reversed(run.solutions):
            self.callbacks.inspect(solution, accurate=solution is polished.solution or not self.solver.wide)
        return polished

    def _improve_model(self, run: Run, fresh: bool, resolution: float) -> bool:
        """Add the rows on demand, and suit the scale to the cutoff. False if neither will change the solution."""
        solver, cutoff = self.solver, self.callbacks.cutoff
        best_is_cut, *_ = [solver.store.separate(solution) for solution in reversed(run.solutions)]
        rescaled = rescale(solver, self.objective, run, cutoff, resolution)
        if rescaled or (best_is_cut and fresh):
            return True
        return solver.wide_cuts and solver.focus(self.objective, cutoff)

    def _distrust_solution(self, run: Run, polished: Polished, resolution: float) -> bool:
        """The best solution is good only within the solver's tolerances, so cut it off and tighten them.

        False if neither can be done.
        """
        best, callbacks, highs = run.solutions[-1], self.callbacks, self.solver.highs
        cut_off = callbacks.exclude(best)
        no_better = polished.solution is None or best.number(self.objective) >= callbacks.cutoff - resolution
        if not cut_off and highs.tight and polished.resolved and no_better:
            self.excluded += 1
            cut_off = self.excluded <= MOST_EXCLUDED and callbacks.exclude_integers(best)
        tightened = highs.tighten()
        return cut_off or tightened


@speedup(otherwise=lambda *arguments: np.inf)
def _ask_for_better(solver: Solver, objective: Expression, cutoff: float) -> float:
    """Add the row that the objective is at most the cutoff, and return the cutoff.

    Holds because any other solution is of no interest, provided that no bound above the cutoff is then claimed.
    """
    solver.highs.prove_only()
    solver.store.rows.append(objective <= cutoff)
    solver.store.row_names.append("better")
    return cutoff
