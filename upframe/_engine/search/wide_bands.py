"""The thresholds of a row of the largest few, in at most two bands, for a problem that is hard even when certain.

Bisection solves a MILP for each threshold that its LPs cannot discard. That is few quick ones where the LP is nearly
whole. Where it is not, the LPs discard little and each MILP is as slow as the whole.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from upframe._base.control import Stopped
from upframe._base.speedups import speedup
from upframe._base.tolerances import PROOF, WHOLE
from upframe._engine.goal import Goal
from upframe._engine.search.assemble import Subproblem, assemble
from upframe._engine.speedups.thresholds import Band
from upframe._milp.cut_loop import DOUBT
from upframe._milp.solver import Run, Solver

NEARLY_WHOLE = 0.1  # the share of the integers in use that may be fractional, beside
ALWAYS_FRACTIONAL = 2  # which even a model of one or two rows has
TRIMS = 3  # LPs that look for the highest threshold of any decision


@speedup()
def wide_bands(subproblem: Subproblem, goal: Goal, whole: Band) -> list[tuple[float, Band]] | None:
    """The bands with their bounds, the lowest first; or None where bisection suits the problem better.

    Holds because the bands leave out only thresholds whose LP is infeasible. Zero is a band by itself: a decision
    there has no more terms than the row counts, and any other has more, which an LP cannot then mix.
    """
    if whole.is_single or _is_nearly_whole(subproblem, goal, whole):
        return None
    positive = whole.thresholds[1:]
    reached, end = 0, len(positive)
    for _ in range(TRIMS):
        middle = (reached + end) // 2
        if middle < end and _bound(subproblem, goal, Band.of(positive[middle:end])) == math.inf:
            end = middle
        else:
            reached = middle
    bands = [
        replace(Band.of(own), counted=True) for own in (whole.thresholds[:1], positive[:end]) if len(own)
    ]
    return sorted((_bound(subproblem, goal, band), band) for band in bands)


def _is_nearly_whole(subproblem: Subproblem, goal: Goal, whole: Band) -> bool:
    middle = len(whole.thresholds) // 2
    run, solver = _relaxation(subproblem, goal, Band.of(whole.thresholds[middle : middle + 1]))
    if run.status != "optimal" or solver.wide:
        return True
    values = run.solutions[-1].values[solver.store.integer]
    fractional = np.count_nonzero(np.abs(values - np.round(values)) > WHOLE)
    return bool(fractional <= ALWAYS_FRACTIONAL + NEARLY_WHOLE * np.count_nonzero(np.abs(values) > WHOLE))


def _bound(subproblem: Subproblem, goal: Goal, band: Band) -> float:
    run, solver = _relaxation(subproblem, goal, replace(band, counted=True))
    if solver.wide or run.status == "unbounded":
        return -math.inf
    return run.bound if run.status == "infeasible" else run.bound - DOUBT * run.noise - PROOF * abs(run.bound)


def _relaxation(subproblem: Subproblem, goal: Goal, band: Band) -> tuple[Run, Solver]:
    assembly = assemble([replace(subproblem, band=band)], goal)
    solver = Solver(assembly.model._store)
    solver.is_wide(assembly.objective)
    run = solver.run(assembly.objective, relaxed=True)
    if run.status in ("time_limit", "interrupted"):
        raise Stopped(run.status)
    return run, solver
