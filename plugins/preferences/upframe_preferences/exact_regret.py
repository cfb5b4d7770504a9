"""The exact regret of one decision: the realisation and the rival that hurt it most."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from upframe.plugin import (
    Block,
    Expression,
    Floats,
    Hindsight,
    Ints,
    Model,
    Outcome,
    Plan,
    Realisation,
    Regime,
    Tolerance,
    UnsupportedError,
    best_response,
    checkpoint,
    is_robust,
    speedup,
)
from upframe_preferences.infinite_regret import infinite_regret, unbounded_under
from upframe_preferences.rival_pool import POOL

RECENT_RIVALS = "recent rivals"  # in a regime's memo
KEPT_RIVALS = 3
MOST_DIRECT = 2048  # realisations that are each solved, where the problem has a direct solver
MOST_LINEAR = 200
MOST_INTEGER = 8
MOST_RIVALS = 1000
MOST_COEFFICIENTS = 20_000_000


def remembered_regret(regime: Regime, x: Floats) -> Outcome:
    """The search asks twice in a row: to score a solution, and to cut it off."""
    last = regime.memo.get("last regret")
    if last is None or not np.array_equal(last[0], x):
        last = regime.memo["last regret"] = x, exact_regret(regime, x)
        # Where no constraint varies, a rival is feasible whatever happens.
        if (
            (rival := last[1].rival) is not None
            and regime.policy == "static"
            and not regime.uncertain_rows[1:].any()
        ):
            regime.memo[RECENT_RIVALS] = [rival, *regime.memo.get(RECENT_RIVALS, ())][:KEPT_RIVALS]
    outcome: Outcome = last[1]
    return outcome


def exact_regret(regime: Regime, x: Floats) -> Outcome:
    if regime.second_stage:
        return _with_best_responses(regime, x)
    found = _over_few_realisations(regime, x) or _over_few_rivals(regime, x) or _by_model(regime, x)
    if isinstance(found, Outcome):
        return found
    realisation, rival = found
    regret = float((regime.at(realisation) @ np.append(x - rival, 0.0))[0])
    return Outcome(regret, realisation, rival=rival) if regret > 0 else Outcome(0.0, realisation, rival=x)


def _with_best_responses(regime: Regime, x: Floats) -> Outcome:
    assert regime.second_stage
    try:
        regret, realisation, rival = regime.second_stage.regret(x)
    except UnsupportedError:
        if infinite := infinite_regret(regime.stated):
            return infinite
        raise
    return (
        unbounded_under(regime.stated, realisation)
        if rival is None
        else Outcome(max(regret, 0.0), realisation, rival=rival)
    )


def _by_model(regime: Regime, x: Floats) -> tuple[Realisation, Floats] | Outcome:
    """Where constraints vary, hindsight's best need not be at a vertex, so choose realisation and rival together."""
    checkpoint(50 + 2 * regime.size)
    model = Model()
    try:
        hindsight = Hindsight(Plan(model, regime, Expression.of(x)))
    except UnsupportedError:
        # A rival that cannot be bounded may well be one that gains without limit.
        if infinite := infinite_regret(regime.stated):
            return infinite
        raise
    value, solution = model.minimise(-hindsight.advantage)
    if solution is not None:
        return hindsight.realisation(solution), hindsight.rival.read(solution)[1]
    return (infinite_regret(regime.stated) or Outcome(math.inf)) if value < 0 else (regime.highest(x)[1], x)


@speedup()
def _over_few_realisations(regime: Regime, x: Floats) -> tuple[Realisation, Floats] | Outcome | None:
    """Try each realisation of a short list.

    Holds if each block has one corner that is best for every rival, lists its values, or stands in one row:
    a rival then does best at a vertex.
    """
    lists, count = [], 1
    for block in regime.blocks:
        if (values := _deciding_values(regime, block, x)) is None:
            return None
        lists.append(values)
        if (count := count * len(values)) > 1 and count > _most_realisations(regime):
            return None
    # Lists of vertices are the same for every decision, so hindsight's best under each is kept.
    key = ("hindsight", *(values.tobytes() if len(values) == 1 else None for values in lists))
    if (responses := regime.memo.get(key)) is None:
        checkpoint(count if count > MOST_LINEAR else 0)
        start = pool.best_known(x) if (pool := regime.memo.get(POOL)) else None
        responses = [
            _compact(*best_response(regime, values, start=start)) for values in itertools.product(*lists)
        ]
        if count > 1 or not regime.uncertain_rows[0]:
            regime.memo[key] = responses
    point, objective, costs = np.append(x, 1.0), regime.padded(None), np.zeros(1)
    for block, values in zip(regime.blocks, lists, strict=True):
        costs = np.add.outer(costs, np.einsum("ij,j", values, block.direction(objective, point))).ravel()
    worst = int((costs - [best for best, _, _ in responses]).argmax())
    realisation = next(itertools.islice(itertools.product(*lists), worst, None))
    best, used, amounts = responses[worst]
    if best == -math.inf:
        return unbounded_under(regime.stated, realisation)
    if best == math.inf:
        return None
    rival = np.zeros(len(x))
    rival[used] = amounts
    return realisation, rival


@speedup()
def _over_few_rivals(regime: Regime, x: Floats) -> tuple[Realisation, Floats] | None:
    """Try each rival that could beat the best one known if all costs moved on their own, if those are few.

    Holds if only the objective varies and each entry of `x` is at a bound, since the costs that most favour a
    rival are then the same for all rivals.
    """
    lower, upper = regime.bounds
    if regime.uncertain_rows[1:].any() or not ((x == lower) | (x == upper)).all():
        return None
    rival = best_response(regime, regime.highest(x)[1], quickly=True)[1]
    if rival is None:
        return None
    regret, realisation = regime.highest(x, minus=rival)
    costs = np.where(x == lower, regime.least_costs()[:-1], -regime.least_costs(sign=-1)[:-1])
    own, noise = float((costs * x).sum()), Tolerance.ROUNDING * regime.magnitudes(x)[0]
    rivals = regime.problem.within(replace(regime.instance(regime.certain), cost=costs), own - regret + noise)
    if rivals is None:
        return None
    # List them all first, so that no time goes on judging a list that turns out too long.
    listed: list[Floats] = []
    for other in rivals:
        checkpoint(8)
        if other is None or len(listed) * max(regime.size, 2000) > 2000 * MOST_RIVALS:
            return None
        listed.append(other)
    for other in listed:
        checkpoint()
        if own - (costs * other).sum() <= regret:
            continue
        if (found := regime.highest(x, minus=other))[0] > regret and is_robust(regime, other):
            (regret, realisation), rival = found, other
    return realisation, rival


def _compact(best: float, rival: Floats | None) -> tuple[float, Ints, Floats]:
    rival = np.zeros(0) if rival is None else rival
    return best, np.flatnonzero(rival), rival[rival != 0]


def _most_realisations(regime: Regime) -> int:
    if "direct" not in regime.memo:
        regime.memo["direct"] = not math.isnan(
            best_response(regime, regime.highest(np.zeros(regime.size))[1], quickly=True)[0]
        )
    most = (
        MOST_DIRECT
        if regime.memo["direct"]
        else MOST_INTEGER
        if regime.problem.program.integer.any()
        else MOST_LINEAR
    )
    return max(1, min(most, MOST_COEFFICIENTS // (regime.size + 1)))


def _deciding_values(regime: Regime, block: Block, x: Floats) -> Floats | None:
    """Values of one block among which is the one that hindsight likes best."""
    (lower, upper), width = regime.bounds, regime.size + 1
    # The objective's terms act on the decision less the rival, and the constraints' terms on the rival.
    in_objective = block.row == 0
    wanted = replace(
        block, column=block.column + width * in_objective, weight=np.where(in_objective, 1, -1) * block.weight
    )
    if (corner := wanted.corner(np.r_[lower, 1, x - upper, 0], np.r_[upper, 1, x - lower, 0])) is not None:
        return corner[None, :]
    if len(block.rows) > 1 and block.geometry.set.points() is None:
        return None
    most = _most_realisations(regime)
    if (
        (vertices := block.geometry.vertices(most)) is None
        and most == MOST_LINEAR
        and not block.geometry.set.polytope()
    ):
        return block.geometry.discovered_vertices
    return vertices
