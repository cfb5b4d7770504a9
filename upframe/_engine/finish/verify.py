"""The last check of a plan, which trusts no solver, speed-up or worker."""

from __future__ import annotations

import math
from dataclasses import replace

from upframe._base.control import unhurried
from upframe._base.errors import SolverError, some
from upframe._base.tolerances import ACCURACY
from upframe._core.measure import WORST_CASE
from upframe._core.regime import Regime
from upframe._core.robustness import faults, undecided_constraints, worst_case, worst_case_size
from upframe._engine.catalogue import Catalogue
from upframe._engine.goal import Candidate
from upframe._engine.models.formulation import Formulation
from upframe._engine.search.ties import WorstCaseLimit


def verified(formulation: Formulation, plan: Candidate) -> Candidate:
    """The plan, in a regime that is built anew from the study if options were bought. A failure is an error."""
    with unhurried():
        regime = _rebuilt(formulation.catalogue, plan.regime)
        if fault := _fault(regime, plan, formulation.limit):
            raise SolverError(f"The solver's answer failed the independent check: {fault}.")
        if undecided := undecided_constraints(regime, plan.x):
            raise SolverError(
                f"Doubles cannot decide whether the plan meets {some(undecided)}: huge terms cancel there, "
                "and their rounding hides what is left. Use a smaller big-M."
            )
    return replace(plan, regime=regime)


def _rebuilt(catalogue: Catalogue, regime: Regime) -> Regime:
    if not (investments := catalogue.study._investments):
        return regime
    bundle = investments.numbers_of(regime.bought)
    if not investments.allows(bundle):
        raise SolverError(
            "The solver's bundle breaks the investments' limits. Look for numbers of very different sizes."
        )
    return catalogue.bundle_regime(bundle)


def _fault(regime: Regime, plan: Candidate, limit: WorstCaseLimit) -> str | None:
    if broken := faults(regime, plan.x):
        return broken[0]
    if not limit.admits(regime, plan.x):
        return "its worst case is beyond the limit"
    rounding = ACCURACY * worst_case_size(regime, plan.x)
    if not math.isclose(worst_case(regime, plan.x), plan.values[WORST_CASE], abs_tol=rounding):
        return "its worst case is not the one that was scored"
    return None
