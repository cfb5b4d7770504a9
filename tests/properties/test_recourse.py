"""Decisions that wait, against lists of vertices and bases."""

import itertools

import numpy as np
import pytest
from oracle import two_stage
from oracle.files import lp_problem
from oracle.two_stage import CELLS, IDS

import upframe
from properties.cases import seeded, some
from properties.checks import assert_close
from upframe._base.speedups import REGISTERED, switched_off

WAITING = [{"decisions": ["y*"]}]
CONVEX = ["interval", "box", "at-most", "exactly", "two-sided", "polyhedron", "interval&at-most"]
ONE_SET = [
    *(f"{shape}:{kind}" for shape in ("sides", "capacity", "costs") for kind in (*CONVEX, "scenarios")),
    *(
        f"{shape}:{kind}"
        for shape in ("all-costs", "first-costs", "sides+first-cost")
        for kind in ("box", "at-most")
    ),
    *(f"{shape}:scenarios" for shape in ("sides+cost", "matrix", "all-costs")),
    "sides:two-sided,costs:scenarios",
    "sides:scenarios,costs:box",
    "sides:polyhedron,matrix:scenarios",
    "sides:at-most,capacity:box",
]
BOTH_CONVEX = [
    "sides:at-most,costs:box",
    "sides:box,all-costs:two-sided",
    "capacity:polyhedron,costs:at-most",
]
LISTS = ["sides:scenarios", "sides+cost:scenarios", "matrix:scenarios,costs:scenarios", "capacity:scenarios"]
BY_MODEL = [
    name for name in REGISTERED if name.endswith(("_listed_vertices", "_dominating_value", "by_parts"))
]


def drawn(rng, folder, shapes, feasible=True, **kinds):
    """A study, its oracle, and its best worst case."""
    while True:
        oracle, blocks = two_stage.draw(rng, [own.split(":") for own in shapes.split(",")], **kinds)
        if (best := oracle.best_worst_case("exact")) < np.inf or not feasible:
            study = {"problem": oracle.problem(folder), "uncertainty": blocks, "recourse": WAITING}
            print(study, (folder / "model.lp").read_text())
            return study, oracle, best


def first_stage(result):
    assert set(result.decision) <= set(IDS[:2])
    return np.array([result.decision.get(name, 0) for name in IDS[:2]], float)


def assert_best(result, expected):
    assert result.status == ("infeasible" if expected == np.inf else "optimal")
    if expected < np.inf:
        assert_close(result.score, expected, f"the score under {result.policy}")


def criterion(oracle, name, x):
    if name == "predictability":
        return oracle.worst(x) - oracle.best(x)
    return {"best-case": oracle.best, "regret": oracle.regret}[name](x)


@seeded("shapes", some([(shapes,) for shapes in ONE_SET + BOTH_CONVEX], 8))
def test_the_worst_case_by_list_and_by_model(shapes, rng, hidden, tmp_path):
    study, oracle, best = drawn(rng, tmp_path, shapes, rng.random() < 0.7, whole_now=rng.random() < 0.5)
    for off in ([], [n for n in BY_MODEL if not n.endswith("by_parts")], BY_MODEL):
        with switched_off(off):
            result = upframe.solve(study, jobs=1)
        assert_best(result, best)
        if best < np.inf:
            assert_close(oracle.worst(first_stage(result)), best, "the plan's own worst case")
        else:
            assert "serve" in result.message and "'r" in result.message


@seeded(
    "shapes, name",
    some(
        [
            (shapes, name)
            for name in ("best-case", "predictability", "regret")
            for shapes in ONE_SET + LISTS + BOTH_CONVEX * (name != "regret")
        ],
        16,
    ),
)
def test_preferences_with_an_integer_first_stage(shapes, name, rng, hidden, tmp_path):
    study, oracle, best = drawn(rng, tmp_path, shapes, whole_later=shapes in LISTS and rng.random() < 0.7)
    room = rng.choice([0, 2, 6, np.inf])
    allowed = [
        x
        for x in oracle.first_stages()
        if (worst := oracle.worst(x)) < np.inf and worst <= best + room + 1e-5
    ]
    values = {tuple(x): criterion(oracle, name, x) for x in allowed}
    result = upframe.solve(study, prefer=name, epsilon=room, jobs=1)
    assert_best(result, min(values.values()))
    assert_close(result.criteria[name], values[tuple(first_stage(result))], name)
    if room == 0:
        hostile = upframe.solve(study, prefer=name, model="bilevel", follower="adversarial", jobs=1)
        assert_best(hostile, max(values.values()))


@seeded(
    "shapes, name",
    some(
        [
            (shapes, name)
            for name in ("best-case", "regret")
            for shapes in ONE_SET + LISTS
            if not any(
                own.startswith(("capacity", "sides+first")) and "scen" not in own for own in shapes.split(",")
            )
        ],
        8,
    ),
)
def test_preferences_with_a_continuous_first_stage(shapes, name, rng, hidden, tmp_path):
    whole_later = shapes in LISTS and rng.random() < 0.7
    study, oracle, best = drawn(rng, tmp_path, shapes, whole_now=False, whole_later=whole_later)
    room = rng.choice([1, 5, np.inf])
    result = upframe.solve(study, prefer=name, epsilon=room, jobs=1)
    x = first_stage(result)
    assert oracle.worst(x) <= best + room + 1e-6 * max(10, best)
    assert_best(result, criterion(oracle, name, x))
    for other in rng.sample(oracle.first_stages(0.25), 6):
        if (worst := oracle.worst(other)) < np.inf and worst <= best + room:
            assert result.score <= criterion(oracle, name, other) + 1e-6 * max(10, abs(result.score))


@seeded(
    "shapes",
    some([(shapes,) for shapes in ONE_SET if not any(s in shapes for s in ("costs:", "+cost", "matrix"))], 8),
)
def test_exact_is_at_most_affine_which_is_at_most_static(shapes, rng, hidden, tmp_path):
    study, oracle, _ = drawn(rng, tmp_path, shapes, whole_now=rng.random() < 0.5)
    scores = []
    for policy in ("exact", "affine", "static"):
        result = upframe.solve(study, policy=policy, jobs=1)
        assert_best(result, oracle.best_worst_case(policy))
        assert result.policy == policy
        scores.append(np.inf if result.score is None else result.score)
    assert scores[0] - 1e-6 * abs(scores[0]) <= scores[1] <= scores[2] + 1e-6 * abs(scores[2])


@seeded("kind", some([(kind,) for kind in (*CONVEX, "scenarios")], 4), repeat=1)
def test_rules_that_see_a_part_keep_every_row_and_have_the_criteria_shown(kind, rng, hidden, tmp_path):
    study, oracle, _ = drawn(rng, tmp_path, f"sides:{kind}", whole_now=rng.random() < 0.5)
    rows = [rng.sample([0, 1], rng.choice([0, 1, 1, 2])) for _ in range(3)]
    study["recourse"] = [
        {"decisions": [f"y{j}"], "sees": {"rhs": [f"r{k}" for k in own]}} for j, own in enumerate(rows)
    ]
    best = oracle.best_worst_case("affine", [[CELLS[1 + k, 5] for k in own] for own in rows])
    assert_best(upframe.solve(study, policy="affine", jobs=1), best)
    if best == np.inf:
        return
    result = upframe.solve(
        study, policy="affine", prefer=rng.choice(["regret", "predictability", "nominal"]), epsilon=2, jobs=1
    )
    costs, regrets = [], []
    for table in oracle.tables(oracle.blocks):
        whole = result.decision | result.respond({"rhs": table[1:, 5].tolist()})
        point, (a, b) = np.array([whole.get(name, 0) for name in IDS]), oracle.rows(table)
        assert (
            (a @ point <= b + 1e-6).all()
            and (oracle.lower - 1e-6 <= point).all()
            and (point <= oracle.upper + 1e-6).all()
        )
        costs.append(table[0, :5] @ point)
        regrets.append(costs[-1] - oracle.hindsight(table))
    again = upframe.evaluate(study, decision=result.decision, rule=result.rule, prefer="regret")
    assert max(costs) <= best + 2 + 1e-6 * max(10, best)
    assert_close(again.criteria["worst-case"], max(costs), "the worst case")
    assert_close(again.criteria["best-case"], min(costs), "the best case")
    assert again.criteria["regret"] >= max(regrets) - 1e-6 * max(10, best)
    for name in set(result.criteria) - {"nominal"}:
        assert result.criteria[name] in (None, pytest.approx(again.criteria[name], abs=1e-6 * max(10, best)))


@seeded("kind", [("at-most",), ("two-sided",), ("exactly",)], hiding=["plain"])
def test_hours_that_share_nothing_are_scored_one_by_one(kind, rng, hidden, tmp_path):
    """Each hour is served by a plant, then by a dear reserve of 3, so its cost is a formula."""
    hours, gamma, size = range(5), rng.choice([1, 2, 2.5]), rng.randint(4, 9)
    need, swing, price = ([rng.randint(*ends) for _ in hours] for ends in ((4, 6), (0, 4), (2, 9)))
    rows = [f"y{h} + z{h} = {need[h]}" for h in hours] + [f"y{h} - x <= 0" for h in hours]
    objective = " + ".join(["x", *(f"y{h} + {price[h]} z{h}" for h in hours)])
    block = {"set": "budget", "on": "rhs", "deviation": swing + [0] * 5, "gamma": gamma, "kind": kind}
    problem = lp_problem(tmp_path, objective, rows, [f"z{h} <= 3" for h in hours])
    study = {"problem": problem, "uncertainty": [block], "recourse": [{"decisions": ["y*", "z*"]}]}
    # The other five rows have no deviation, so even `exactly` can leave any part of gamma unspent.
    shares = np.array([u for u in itertools.product((0, 0.5, 1), repeat=5) if sum(u) <= gamma])
    needs = need + shares * swing
    worst = size + (needs + (np.array(price) - 1) * (needs - size).clip(0)).sum(axis=1).max()
    with switched_off([name for name in BY_MODEL if not name.endswith("by_parts")]):
        result = upframe.evaluate(study, decision={"x": size})
    assert result.status == ("infeasible" if needs.max() > size + 3 else "feasible")
    if result.status == "feasible":
        assert_close(result.criteria["worst-case"], worst, "the worst case")
