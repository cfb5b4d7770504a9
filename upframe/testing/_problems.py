"""The contract of a problem: its program is whole, and each shortcut agrees with that program."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from upframe._api.call import StudyLike, as_study
from upframe._base.errors import InputError
from upframe._base.tolerances import NEAR_ZERO, PROOF
from upframe._core.vector import NONE
from upframe.plugin import Expression, Model, Problem, Program, Region, Vector
from upframe.testing._check import (
    Check,
    Comparisons,
    PluginLike,
    agree,
    at_most,
    find,
    offers,
    require,
)
from upframe.testing._instances import Case, cases_of
from upframe.testing._regimes import MOST_LISTED, catalogue_of, regimes_of

MOST_COLUMNS = 4  # of one instance, each of which costs a solve


def problem_checks(plugin: PluginLike, study: StudyLike, *more: StudyLike) -> list[Check]:
    """Checks of a problem on small studies of it, which between them should reach each of its shortcuts."""
    entry, extras = find("problem", plugin)
    cases: list[Case] = []
    for loaded in (as_study(each, extras) for each in (study, *more)):
        if (name := loaded._document["problem"]["name"]) != entry.plugin.name:
            raise InputError(f"{loaded._context.label}: its problem is {name!r}, not {entry.plugin.name!r}.")
        cases += [case for regime in regimes_of(catalogue_of(loaded, extras)) for case in cases_of(regime)]
    checks = [Check("program", _program, *{(case.problem,): None for case in cases})]
    for part, body in _PARTS.items():
        if offering := [
            (case,) for case in cases if part == "describe" or offers(case.problem, Problem, part)
        ]:
            checks.append(Check(part, body, *offering))
    return checks


def _program(problem: Problem) -> Comparisons:
    program = problem.program
    for what, names in (("ids", program.ids), ("row names", program.row_names)):
        distinct = len(set(names)) == len(names) and all(isinstance(name, str) for name in names)
        require(distinct, f"the program's {what} must be distinct strings.")
    require(problem.vectors, "the problem has no vector that could be uncertain.")
    for name, vector in problem.vectors.items():
        require(len(set(vector.ids)) == len(vector.ids), f"the ids of the vector {name!r} must be distinct.")
        require(
            vector.table is None or len(vector.table) == len(vector.ids),
            f"the table of the vector {name!r} needs a row for each entry.",
        )
        if vector.entries is not None:
            _weighted(name, vector, program)
            continue
        # The program's number counts where no set covers the vector, and the vector's where one does.
        for id_, value, row, column in zip(
            vector.ids, vector.values, vector.rows, vector.columns, strict=True
        ):
            if math.isfinite(value):
                own = (
                    program.cost[column]
                    if row == NONE
                    else program.rhs[row]
                    if column == NONE
                    else program.matrix[row, column]
                )
                agree(value, float(own), f"the nominal {name} of {id_!r}", "the program's")
    yield


def _weighted(name: str, vector: Vector, program: Program) -> None:
    ends = {
        "entry": (0, len(vector.ids)),
        "row": (NONE, len(program.row_names)),
        "column": (NONE, program.size),
    }
    for (what, (first, end)), numbers in zip(
        ends.items(), (vector.entries, vector.rows, vector.columns), strict=True
    ):
        inside = numbers is not None and ((first <= numbers) & (numbers < end)).all()
        require(inside, f"each {what} of the vector {name!r} must be from {first} to {end - 1}.")
    finite = vector.weights is not None and np.isfinite(vector.weights).all()
    require(finite, f"the weights of the vector {name!r} must be finite.")


def _describe(case: Case) -> Comparisons:
    if (x := case.best[1]) is not None:
        lines: object = case.problem.describe(x)
        texts = isinstance(lines, list) and all(isinstance(line, str) for line in lines)
        require(texts, f"describe must return a list of strings, but returns {lines!r}.")
        yield


def _cuts(case: Case) -> Comparisons:
    program, pool = case.problem.program, list(case.uncut())
    kept = [x for x in (*pool, case.best[1]) if x is not None and case.is_feasible(x)]
    for x in pool:
        for other, wanted in [(x, False), *((decision, True) for decision in kept)]:
            if rows := case.problem.cuts(x, Expression.of(other)):
                holds = all(
                    at_most(row.lower, value) and at_most(value, row.upper)
                    for row in rows
                    for value in row.body.constant
                )
                fault = (
                    f"cut off {program.decision(other)}, which needs none" if wanted else "do not cut it off"
                )
                require(holds == wanted, f"{case}, the cuts for {program.decision(x)} {fault}.")
                yield


def _repair(case: Case) -> Comparisons:
    for x in case.uncut():
        if (mended := case.problem.repair(x.copy())) is not None:
            given, made = map(case.problem.program.decision, (x, mended))
            require(
                case.is_feasible(mended), f"{case}, repair turns {given} into {made}, which is infeasible."
            )
            yield


def _relaxed(case: Case, region: Region) -> float:
    model = Model()
    return model.minimise(region.point(model).dot(case.instance.cost))[0]


def _stated_region(case: Case) -> Region:
    return replace(case.regime.region(case.rows), upper=case.regime.bounds[1])


def _integral(case: Case) -> Comparisons:
    if case.problem.program.integer.any() and case.regime.is_integral(case.rows):
        agree(
            _relaxed(case, _stated_region(case)), case.best[0], f"{case}, the LP's optimum", "the integer one"
        )
        yield


def _upper_bounds_implied(case: Case) -> Comparisons:
    if case.regime.is_integral(case.rows):
        loose, stated = (_relaxed(case, r) for r in (case.regime.region(case.rows), _stated_region(case)))
        agree(loose, stated, f"{case}, the LP's optimum without upper bounds", "that with them")
        yield


def _solve(case: Case) -> Comparisons:
    if (answer := case.problem.solve(case.instance)) is not None:
        cost, x = answer
        agree(cost, case.best[0], f"{case}, the cost from solve", "the program's optimum")
        if x is not None:
            require(case.is_feasible(x), f"{case}, solve returns a decision that is infeasible.")
        own = math.inf if x is None else float(case.instance.cost @ x)
        agree(cost, own, f"{case}, the cost from solve", "that of its decision")
        yield


def _within(case: Case) -> Comparisons:
    best, program = case.best[0], case.problem.program
    # The engine sifts the list, so one that overlooks raised lower bounds does no harm.
    unforced = replace(
        case, regime=replace(case.regime, _stated_bounds=(program.lower, case.regime.bounds[1]))
    )
    # Once with the ties alone, and once with room for a few more.
    for room in (2 * PROOF * max(1, abs(best)), 0.77 * np.abs(case.instance.cost).max()):
        if not math.isfinite(best) or (listing := case.problem.within(case.instance, best + room)) is None:
            return
        plan, limit, whole = case.plan(), best + room, True
        for count, x in enumerate(itertools.islice(listing, MOST_LISTED), 1):
            if x is None or count == MOST_LISTED:
                whole = False
                break
            fit = unforced.is_feasible(x) and at_most(float(case.instance.cost @ x), limit)
            require(fit, f"{case}, within({limit:.10g}) lists {program.decision(x)}, which is not within it.")
            if case.is_feasible(x):
                plan.model.add(plan.model.differs(plan.x, x) >= 1)
        if whole:
            cost, missed = case.least(plan)
            if missed is not None:
                require(cost > limit, f"{case}, within({limit:.10g}) misses {program.decision(missed)}.")
            yield


def _through(case: Case) -> Comparisons:
    if (case.regime.bounds[0] < 0).any() or (bounds := case.problem.through(case.instance)) is None:
        return
    program, size = case.problem.program, case.regime.size
    require(np.shape(bounds) == (size,), f"through must return {size} bounds, one for each column.")
    # A bound that does not pass the optimum is true of any column.
    claimed = np.flatnonzero([not at_most(bound, case.best[0]) for bound in bounds])
    for column in np.random.default_rng(0).permutation(claimed)[:MOST_COLUMNS].tolist():
        plan = case.plan()
        plan.model.add(plan.x[column] >= (1.0 if program.integer[column] else NEAR_ZERO))
        cost, x = case.least(plan)
        if x is not None:
            require(
                at_most(bounds[column], cost),
                f"{case}, through bounds column {column} by {bounds[column]:.10g}, but {program.decision(x)} "
                f"uses it and costs {cost:.10g}.",
            )
    yield


_PARTS: dict[str, Callable[[Case], Comparisons]] = {
    "describe": _describe,
    "cuts": _cuts,
    "repair": _repair,
    "integral": _integral,
    "upper_bounds_implied": _upper_bounds_implied,
    "solve": _solve,
    "within": _within,
    "through": _through,
}
