"""Hold a result, as a dict, against the oracle."""

import numpy as np
from oracle.regime import lift
from oracle.scoring import weights

SLACK = 1e-6


def assert_close(found, expected, what):
    assert found is not None, f"{what} is missing"
    assert abs(found - expected) <= SLACK * max(10, abs(expected)), f"{what} is {found}, not {expected}"


def _decision(oracle, regime, by_id, what):
    ids = oracle.problem.ids
    assert set(by_id) <= set(ids), f"the {what} has unknown ids: {by_id}"
    x = np.array([by_id.get(name, 0) for name in ids], float)
    assert regime.is_decision(x), f"the {what} is not a decision of the problem: {by_id}"
    return x.round() if oracle.problem.integer else x


def _realisation(regime, by_vector, what):
    theta = regime.problem.nominal.copy()
    for name in regime.covered:
        vector, given = regime.problem.vectors[name], by_vector[name]
        assert len(given) == len(vector.ids), f"{what}: {name} needs a value for each id"
        theta[vector.positions] = [given[i] for i in vector.ids] if len(given) > 1 else list(given.values())
    assert regime.contains(theta), f"{what}: the realisation is outside its set"
    return theta


def _attained(oracle, regime, x, criterion, given):
    """The value that a reported realisation gives to its criterion."""
    objective, point = oracle.problem.objective, lift(x)[0]
    if criterion == "predictability":
        rows = {row.name: row.excesses() for row in regime.rows} | {"objective": [objective]}
        total = 0
        for name in given["high"]:
            assert name in oracle.watch, f"{name} is not watched"
            high, low = (_realisation(regime, given[end][name], f"{end} {name}") for end in ("high", "low"))
            total += oracle.watch[name] * len(rows[name]) * (point @ rows[name][0] @ (high - low))
        return total
    theta = _realisation(regime, given, criterion)
    if criterion == "worst-case":
        return point @ objective @ theta
    if criterion == "best-case":
        return sum(weight * point @ form @ theta for weight, form in oracle.watched(regime))
    rival = lift(_decision(oracle, regime, given["rival"], "rival"))[0]
    assert (rival @ regime.excesses @ theta <= 10 * SLACK).all(), "the rival is infeasible in its realisation"
    return (point - rival) @ objective @ theta


def check_plan(oracle, result, required, stopped=False):
    """The plan is robust, and its criteria and realisations are true. Returns its regime and decision."""
    regime = oracle.find(result["regime"], result["options"])
    assert regime is not None, f"{result['regime']} with {result['options']} is not allowed"
    x = _decision(oracle, regime, result["decision"], "decision")
    assert regime.is_robust(x, 10 * SLACK)[0], "the decision is not robustly feasible"
    for criterion in ("activation-cost", "worst-case", "best-case", "predictability", "regret"):
        found = result["criteria"].get(criterion)
        if found is None and criterion not in {"worst-case", "activation-cost", *required}:
            continue
        value = oracle.values(regime, criterion, x)[0]
        assert_close(found, oracle.reported(criterion, value), criterion)
        if criterion != "activation-cost" and (criterion in result["realisations"] or not stopped):
            attained = _attained(oracle, regime, x, criterion, result["realisations"][criterion])
            assert_close(attained, value, f"{criterion} in its realisation")
    return regime, x


def check_admissible(oracle, settings, regime, x):
    worst, ceiling = oracle.values(regime, "worst-case", x)[0], oracle.ceiling(regime, settings)
    assert worst <= ceiling + 10 * SLACK, f"the worst case {worst} is above the model's limit {ceiling}"


def check_solution(oracle, settings, result):
    """The result is optimal, and all that it says is true. Returns its regime."""
    expected = oracle.score(settings)
    assert result["status"] == "optimal", f"status {result['status']}, but the score is {expected}"
    assert_close(result["score"], expected, "the score")
    assert_close(result["bound"], expected, "the bound that proves it")
    regime, x = check_plan(oracle, result, [name for name, weight in weights(settings).items() if weight])
    check_admissible(oracle, settings, regime, x)
    assert_close(oracle.scores(regime, settings, x)[0], expected, "the score of the decision")
    assert_close(oracle.regime_score(regime, settings), expected, "the score of the regime")
    return regime
