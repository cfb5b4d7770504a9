"""Small 0/1 programs whose LPs are far from whole, with every feasible decision listed by plain enumeration."""

import itertools

import numpy as np
from oracle.files import lp_problem, written_sum


def draw_program(rng, folder, kind):
    """The study's problem, its costs, and its feasible decisions. `rng` is NumPy's."""
    if kind == "assignment":
        return _assignment(rng, folder)
    size, sign = 13, {"packing": 1, "covering": -1}[kind]
    matrix = sign * rng.integers(1, 30, (5, size))
    sides = np.floor(matrix.sum(axis=1) * rng.uniform(0.25, 0.6, 5))
    every = np.arange(2**size)[:, None] >> np.arange(size) & 1
    costs = -sign * (np.abs(matrix).mean(axis=0) + rng.integers(0, 6, size)).round()
    return _problem(folder, costs, matrix, sides), costs, every[(every @ matrix.T <= sides).all(axis=1)]


def _assignment(rng, folder, agents=4, jobs=7):
    loads = rng.integers(3, 20, (agents, jobs))
    matrix = np.kron(np.eye(agents), np.ones(jobs)) * loads.ravel()
    sides, costs = np.full(agents, 26.0), (40.0 - loads + rng.integers(0, 8, loads.shape)).ravel()
    every = (
        np.eye(agents)[list(itertools.product(range(agents), repeat=jobs))]
        .transpose(0, 2, 1)
        .reshape(-1, loads.size)
    )
    once = [f"{written_sum(row, 'x')} = 1" for row in np.tile(np.eye(jobs), agents)]
    return _problem(folder, costs, matrix, sides, once), costs, every[(every @ matrix.T <= sides).all(axis=1)]


def _problem(folder, costs, matrix, sides, more=()):
    rows = [f"{written_sum(row, 'x')} <= {side}" for row, side in zip(matrix, sides, strict=True)]
    return lp_problem(
        folder, written_sum(costs, "x"), [*rows, *more], binaries=[f"x{j}" for j in range(len(costs))]
    )


def with_intervals(rng, folder, kind, digits=0):
    """A study, and the worst case and the regret of each feasible decision."""
    problem, costs, plans = draw_program(rng, folder, kind)
    widths = (
        np.abs(costs) * rng.choice([0, 0.2, 0.5, 0.5], len(costs)) * rng.uniform(size=len(costs))
    ).round(digits)
    lower, upper = costs - widths, costs + widths
    rivals = (
        np.where(plans, upper, lower)[start : start + 500] @ plans.T for start in range(0, len(plans), 500)
    )
    regrets = plans @ upper - np.concatenate([own.min(axis=1) for own in rivals])
    block = {"set": "interval", "lower": lower.tolist(), "upper": upper.tolist()}
    return {"problem": problem, "uncertainty": [block]}, plans @ upper, regrets


def with_budget(rng, folder, kind, gamma):
    """A study, and its best worst case."""
    problem, costs, plans = draw_program(rng, folder, kind)
    deviation = rng.integers(0, 25, len(costs)) / 2
    largest = -np.sort(-plans * deviation, axis=1) @ np.clip(gamma - np.arange(len(costs)), 0, 1)
    block = {"set": "budget", "deviation": deviation.tolist(), "gamma": gamma}
    return {"problem": problem, "uncertainty": [block]}, (plans @ costs + largest).min()
