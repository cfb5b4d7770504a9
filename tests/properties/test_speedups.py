"""Each pruning rule, shortcut and cut states its conditions, and changes no answer when it is switched off."""

import tempfile
from pathlib import Path

import linopy
import numpy as np
import pytest
import xarray as xr
from engine.studies import banded, districts, mendable, scales
from engine.zero_one import with_budget, with_intervals
from oracle import inputs, two_stage
from oracle.draw_studies import draw_invested, draw_listed, draw_settings, draw_tied
from oracle.files import lp_problem, written_sum
from oracle.rewrite import with_penalty

import upframe
from properties.cases import seeded
from properties.checks import assert_close
from properties.test_inputs import function_of
from upframe._base.speedups import REGISTERED, switched_off
from upframe._hooks.registry import installed

for entry in installed().entries.values():
    entry.implementation()
upframe.solve  # noqa: B018  # importing the engine registers its speed-ups

FULL_NAME = {name.rpartition(".")[2]: name for name in REGISTERED}
REGRET = {"model": "epsilon", "epsilon": 3, "prefer": "regret"}


def drawn(draw, problem, on, set_kind, settings, **features):
    def case(rng):
        study = draw(rng, problem, [on], set_kind, **features)[0]
        return "solve", study, draw_settings(rng, settings) if isinstance(settings, str) else settings

    return case


def paths(settings):
    """Too many paths to list, so that models are solved."""
    return lambda rng: ("solve", banded(12, 2, rng.getrandbits(32)), {"epsilon": "30%", **settings})


def frontier(rng):
    study = draw_listed(rng, rng.choice(["milp", "packing"]), ["objective"], "interval", mixed=False)[0]
    return "frontier", study, {"between": ["worst-case", "predictability"]}


def weighing(rng):
    return "solve", scales(32, rng.getrandbits(32)), {}


def tolled(rng):
    study = banded(12, 1, rng.getrandbits(32))
    study["uncertainty"] = study.pop("regimes")[0]["uncertainty"]
    option = {"name": "fix", "each": True, "activation_cost": 0.5, "changes": [{"upper": 10}]}
    return "solve", study | {"investments": {"budget": 1, "options": [option]}}, REGRET | {"epsilon": 1}


def tied_routes(rng):
    """Two stages of parallel arcs with the same worst cost, of which options raise some."""
    arcs = [{"tail": stage, "head": stage + 1, "lower": rng.randint(0, 5)} for stage in (0, 0, 0, 1, 1)]
    toll = {"name": "toll", "each": True, "activation_cost": 0.25, "changes": [{"upper": 7}]}
    study = {
        "problem": {"name": "spp", "arcs": arcs, "source": 0, "target": 2},
        "uncertainty": [{"set": "interval", "lower": "lower", "upper": 6}],
        "investments": {"budget": 0.5, "options": [toll]},
    }
    return "solve", study, ADVERSARY


def inexact(rng):
    """A budget across the rows of an LP. One huge coefficient makes its solution need polishing."""
    table = np.random.default_rng(rng.getrandbits(32))
    matrix = table.uniform(1, 9, (12, 12)) * (table.uniform(size=(12, 12)) < 0.4) + np.eye(12)
    matrix[0, 0] = 1e7
    rows = [f"{written_sum(row, 'x')} <= 10" for row in matrix]
    problem = lp_problem(Path(tempfile.mkdtemp()), written_sum(-np.ones(12), "x"), rows)
    block = {"set": "budget", "on": "matrix", "relative": 0.01, "gamma": 1.5}
    return "solve", {"problem": problem, "uncertainty": [block]}, {}


def by_rows(rng):
    """A block for each of many rows, which each use three of many columns."""
    rows = [
        " + ".join(f"{rng.randint(1, 9)} x{j}" for j in rng.sample(range(200), 3)) + " <= 9"
        for _ in range(50)
    ]
    objective, bounds = "".join(f" - x{j}" for j in range(200)), [f"x{j} <= 5" for j in range(200)]
    blocks = [{"set": "budget", "on": f"row:r{k}", "relative": 0.5, "gamma": 1.5} for k in range(50)]
    problem = lp_problem(Path(tempfile.mkdtemp()), objective, rows, bounds)
    return "solve", {"problem": problem, "uncertainty": blocks}, {}


def learnt(rng):
    model = inputs.draw_model(rng, ["cost", "constant"])
    block = {"set": "budget", "on": "yield_", "deviation": 1, "gamma": 1}
    return "solve", {"problem": function_of(model), "uncertainty": [block]}, {}


def waiting(kind, policy, shape="sides"):
    def case(rng):
        while True:
            oracle, blocks = two_stage.draw(rng, [(shape, kind)], whole_now=False)
            if oracle.best_worst_case(policy) < np.inf:
                study = {"problem": oracle.problem(Path(tempfile.mkdtemp())), "uncertainty": blocks}
                return "solve", study | {"recourse": [{"decisions": "y*"}]}, {"policy": policy}

    return case


def stocked(policy, totals=False):
    """Twelve needs, which with `totals` are those of all days so far."""

    def build(need):
        model = linopy.Model()
        now, later = (
            model.add_variables(0, name="now"),
            model.add_variables(0, coords=[range(12)], name="later"),
        )
        model.add_constraints(
            later + now >= xr.DataArray(np.cumsum(need)[-12:] if totals else need[:12], later.coords)
        )
        model.add_objective(7 * now + (np.arange(1, 13) / 4 * later).sum())
        return model

    def case(rng):
        need = np.array(rng.choices([1.0, 2, 3], k=30 if totals else 12))
        block = {"set": "budget", "on": "need", "deviation": 2, "gamma": 4}
        study = {
            "problem": {"name": "milp", "build": build, "inputs": {"need": need}},
            "uncertainty": [block],
        }
        return "solve", study | {"recourse": [{"decisions": "later"}]}, {"policy": policy}

    return case


def regretful(rng):
    study = with_intervals(
        np.random.default_rng(rng.getrandbits(32)), Path(tempfile.mkdtemp()), "assignment"
    )[0]
    return (
        "solve",
        study | {"regimes": [{"name": "dear", "activation_cost": 20}]},
        REGRET | {"epsilon": "inf"},
    )


def far_from_whole(rng):
    return (
        "solve",
        with_budget(np.random.default_rng(rng.getrandbits(32)), Path(tempfile.mkdtemp()), "packing", 2)[0],
        {},
    )


def mending(rng):
    return "solve", mendable(rng.getrandbits(32), nodes=15, budget=rng.choice([None, 1]), repairs=2), {}


def far_away(rng):
    settings = rng.choice(
        [{"model": "bilevel"}, {"epsilon": 2}, {"model": "bilevel", "follower": "adversarial"}]
    )
    return "solve", districts(rng.getrandbits(32)), settings | {"prefer": rng.choice(["regret", "best-case"])}


def blended(rng):
    matrix = np.random.default_rng(rng.getrandbits(32)).integers(0, 4, (3, 13))
    rows, costs = [f"{written_sum(row, 'x')} >= 9" for row in matrix], matrix.sum(axis=0) + 1
    problem = lp_problem(
        Path(tempfile.mkdtemp()), written_sum(costs, "x"), rows, [f"x{j} <= 3" for j in range(13)]
    )
    block = {"set": "budget", "relative": 0.3, "gamma": 1, "kind": "two-sided"}
    return "solve", {"problem": problem, "uncertainty": [block]}, REGRET


def fined(rng):
    study = draw_listed(rng, "milp", ["objective"], "scenarios", mixed=False)[0]
    return "solve", with_penalty(rng, study, 1e7), {}


ADVERSARY = {"model": "bilevel", "follower": "adversarial", "prefer": {"best-case": 1, "worst-case": 0.5}}
# For each kind of study, the speed-ups that act on it.
CASES = {
    drawn(draw_listed, "spp", "cost", "at-most", "epsilon"): "best members floor",
    drawn(
        draw_listed, "knapsack", "weight", "at-most", REGRET
    ): "of _by_table _direct_response _over_few_realisations",
    drawn(draw_listed, "spp", "cost", "at-most", REGRET, mixed=False): "_over_few_rivals",
    drawn(
        draw_listed, "flow", "supply", "interval", REGRET, mixed=False
    ): "shifted_worst_case _bounds_from_rows",
    drawn(draw_listed, "flow", "cost", "at-most", REGRET, mixed=False): "_seeds _guess _against_all_costs",
    drawn(draw_listed, "flow", "capacity", "at-most", "epsilon", mixed=False): "_at_bounds",
    drawn(
        draw_listed, "milp", "objective", "interval", "epsilon"
    ): "_worst_corner worst_case_limit _bound_by_relaxations",
    drawn(draw_listed, "knapsack", "utility", "ellipsoid&interval", "robust"): "_in_clipped_ellipsoid",
    drawn(draw_invested, "positive-spp", "cost", "from-zero", ADVERSARY): "bundle_ceiling",
    drawn(draw_invested, "knapsack", "weight", "interval", "bilevel"): "tie_options_to_use",
    drawn(draw_tied, "spp", "cost", "interval", ADVERSARY): "_varying",
    paths({"prefer": "regret", "method": "joint"}): "usable applies _admits_lazily _needed_upper_bounds",
    paths({"prefer": "predictability", "method": "joint"}): "_ask_for_better fix_by_reduced_cost",
    frontier: "proven _exclude_known",
    drawn(
        draw_listed, "knapsack", "utility", "scenarios", REGRET | {"prefer": "mean"}, mixed=False
    ): "_average_day",
    weighing: "splittable_row",
    regretful: "branch_and_cut _pooled_lines may_beat promising_decisions _start_from",
    far_from_whole: "wide_bands _require_counts",
    mending: "least_with_options tangent_bound _needs_no_trial",
    far_away: "least_using_changes",
    blended: "_ascending_lines",
    tied_routes: "_cut_tie",
    tolled: "columns_within _priced guess _was_weighed",
    fined: "with_smaller_big_ms",
    inexact: "_projected _counterparts start_like",
    by_rows: "without_zeros _start_without_deferred_rows",
    learnt: "few_calls",
    waiting("interval", "exact"): "_dominating_value",
    waiting("two-sided", "exact"): "_listed_vertices kept_lp",
    waiting("at-most", "affine"): "_slacks",
    waiting("box", "affine"): "_directions",
    stocked("exact"): "bad_cases worst_by_parts",
    stocked("affine", totals=True): "_with_running_totals _has_rules_in_running_totals",
}
CASE_OF = {name.rpartition(".")[2]: case for case, names in CASES.items() for name in names.split()}


def test_each_speedup_states_its_conditions_and_is_compared():
    assert sorted(CASE_OF) == sorted(name.rpartition(".")[2] for name in REGISTERED)
    assert [name for name, function in REGISTERED.items() if "Holds " not in function.__doc__] == []


def answer(call, function, study, settings):
    found = call(function, study, **settings)
    if function == "frontier":
        return [point["criteria"][axis] for point in found for axis in settings["between"]]
    assert found["status"] == "optimal"
    return [found["score"]]


@seeded("name", [(name,) for name in CASE_OF], hiding=["plain"])
def test_switching_one_off_changes_no_answer(name, rng, call):
    for _ in range(80):
        case = CASE_OF[name](rng)
        with switched_off([FULL_NAME[name]]) as missed:
            without = answer(call, *case)
        for found, expected in zip(answer(call, *case), without, strict=True):
            assert_close(found, expected, "the answer with the speed-up")
        if missed.total():
            return
    pytest.fail(f"no study reached {name}")


@seeded("number", [(number,) for number in range(11)], hiding=["plain"])
def test_switching_all_off_changes_no_answer(number, rng, call):
    case = list(CASES)[number](rng)
    with switched_off(REGISTERED):
        without = answer(call, *case)
    assert_close(answer(call, *case)[0], without[0], "the score with the speed-ups")
