"""Big-Ms, penalties on every row and many blocks, in models whose answers can be listed or written down."""

import itertools

import numpy as np
import pytest
from oracle.files import lp_problem, written_sum

import upframe
from properties.cases import cross, seeded, some
from properties.checks import assert_close

HUGE = [(10.0**power,) for power in (6, 8, 9, 10, 12, 14)]


def numbers(rng):
    return np.random.default_rng(rng.getrandbits(32))


def subsets(count):
    return np.arange(2**count)[:, None] >> np.arange(count) & 1


def proven_score(study, **settings):
    result = upframe.solve(study, time_limit=60, **settings)
    assert result.status == "optimal", result.message
    return result.score


@seeded("big, fractional", cross(HUGE, [False, True]), hiding=["plain"])
def test_jobs_never_overlap(big, fractional, rng, hidden, tmp_path):
    draw, count = numbers(rng), rng.randint(2, 4)
    lengths, weights = draw.integers(1, 9, count) / (10 if fractional else 1), draw.integers(1, 5, count)
    pairs = list(itertools.combinations(range(count), 2))
    rows = [f"s{i} - s{j} + {big:.0f} y{i}{j} <= {big - lengths[i]:.1f}" for i, j in pairs]
    rows += [f"s{j} - s{i} - {big:.0f} y{i}{j} <= {-lengths[j]}" for i, j in pairs]
    bounds = [f"s{i} <= {big:.0f}" for i in range(count)] * rng.randint(0, 1)
    problem = lp_problem(tmp_path, written_sum(weights, "s"), rows, bounds, [f"y{i}{j}" for i, j in pairs])
    orders = map(list, itertools.permutations(range(count)))
    best = min(weights[order] @ (np.cumsum(lengths[order]) - lengths[order]) for order in orders)
    try:
        assert_close(proven_score({"problem": problem}), best, "the weighted starts")
    except upframe.SolverError as error:
        assert fractional and big > 1e9 and "big-M" in str(error)


@seeded("big", HUGE, hiding=["plain"])
def test_a_closed_plant_ships_nothing(big, rng, hidden, tmp_path):
    draw = numbers(rng)
    fixed, costs, demand = draw.integers(5, 30, 4), draw.integers(1, 9, (4, 3)), draw.integers(1, 9, 3)
    objective = " ".join([written_sum(fixed, "y"), *(written_sum(costs[i], f"x{i}") for i in range(4))])
    rows = [" + ".join(f"x{i}{j}" for i in range(4)) + f" >= {demand[j]}" for j in range(3)]
    rows += [f"{written_sum([1, 1, 1], f'x{i}')} - {big:.0f} y{i} <= 0" for i in range(4)]
    problem = lp_problem(tmp_path, objective, rows, [], [f"y{i}" for i in range(4)])
    best = min(fixed @ used + costs[used > 0].min(axis=0) @ demand for used in subsets(4)[1:])
    assert_close(proven_score({"problem": problem}), best, "the cost")


@seeded(
    "penalty, set_kind, model",
    some(
        cross(HUGE, ["interval", "budget", "scenarios"], ["robust", "epsilon", "cooperative", "adversarial"]),
        12,
    ),
    hiding=["plain"],
)
def test_penalties_that_outnumber_the_costs(penalty, set_kind, model, rng, hidden, tmp_path):
    draw, height = numbers(rng), rng.choice([3, 30])
    cost, rise, uses = (
        draw.integers(100, 400, 7) / 100,
        draw.integers(0, 200, 7) / 100,
        draw.integers(1, 9, (height, 7)),
    )
    needs, every = uses.sum(axis=1) // 3, subsets(7)
    objective = f"{written_sum(cost, 'x')} {written_sum([penalty] * height, 'short')}"
    rows = [f"{written_sum(uses[i], 'x')} + short{i} >= {needs[i]}" for i in range(height)]
    problem = lp_problem(tmp_path, objective, rows, [], [f"x{j}" for j in range(7)])

    def named(values):
        return {f"x{j}": value for j, value in enumerate(values.tolist())}

    scenarios = np.array([cost, cost + rise, cost + rise[::-1]])
    block, vertices = {
        "interval": ({"upper": named(cost + rise) | {"short0": 2 * penalty}}, cost + rise * every),
        "budget": (
            {"gamma": 2, "deviation": named(rise) | {"short0": penalty}},
            cost + rise * every[every.sum(axis=1) <= 2],
        ),
        "scenarios": ({"values": list(map(named, scenarios))}, scenarios),
    }[set_kind]
    totals = every[(every @ uses.T >= needs).all(axis=1)] @ vertices.T
    worst, best = totals.max(axis=1), totals.min(axis=1)
    criteria = {
        "best-case": best,
        "predictability": worst - best,
        "regret": (totals - totals.min(axis=0)).max(axis=1),
    }
    prefer, tied = rng.choice(list(criteria)), worst <= worst.min() + 1e-9
    settings, expected = {
        "robust": ({}, worst.min()),
        "epsilon": ({"epsilon": 2.005}, criteria[prefer][worst <= worst.min() + 2.005].min()),
        "cooperative": ({"model": "bilevel"}, criteria[prefer][tied].min()),
        "adversarial": ({"model": "bilevel", "follower": model}, criteria[prefer][tied].max()),
    }[model]
    study = {"problem": problem, "uncertainty": [{"set": set_kind, **block}]}
    assert_close(proven_score(study, **settings, prefer=prefer if settings else None), expected, "the score")


@seeded("big", HUGE[:5], hiding=["plain"])
def test_a_huge_cost_does_not_make_a_near_tie_count(big, rng, hidden, tmp_path):
    """The second scenario allows no `d`. Any trace of it would raise the third, which is the best case."""
    total, cheap = rng.randint(1, 5), rng.choice([1.5, 2, 2.5])
    problem = lp_problem(tmp_path, "a + b + d", [f"a + b + d = {total}"])
    values = [[rng.choice([0.5, 1]), 3, 5], [3, 3, rng.choice([3.5, 4, 7])], [cheap, cheap, big]]
    study = {"problem": problem, "uncertainty": [{"set": "scenarios", "values": values}]}
    try:
        score = proven_score(study, model="bilevel", follower="adversarial", prefer="best-case")
        assert_close(score, cheap * total, "the adversary's best case")
    except upframe.SolverError as error:
        assert big >= 1e9 and "doubles cannot decide" in str(error)


@seeded("count, prefer", [(70, None), (130, "regret"), (70, "predictability")], hiding=["plain"])
def test_a_block_on_each_of_many_rows(count, prefer, rng, hidden, tmp_path):
    draw = numbers(rng)
    gains, limits, swings = (
        draw.integers(1, 5, count),
        draw.integers(1, 9, count),
        draw.integers(0, 4, count) / 10,
    )
    problem = lp_problem(tmp_path, written_sum(-gains, "x"), [f"x{i} <= {limits[i]}" for i in range(count)])
    shapes = [
        {"set": "interval", "relative": swing}
        if i % 3
        else {"set": "budget", "kind": "two-sided", "gamma": 1, "deviation": {f"x{i}": swing}}
        for i, swing in enumerate(swings.tolist())
    ]
    blocks = [shape | {"on": f"row:r{i}"} for i, shape in enumerate(shapes)]
    safe, lucky = limits / (1 + swings), limits / (1 - swings)
    expected = {None: -gains @ safe, "regret": gains @ (lucky - safe), "predictability": 2 * swings @ safe}
    assert proven_score({"problem": problem, "uncertainty": blocks}, prefer=prefer) == pytest.approx(
        expected[prefer]
    )
