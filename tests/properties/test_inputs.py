"""Inputs in every kind of place, from a user's function and from a plugin, against a listing of the vertices."""

import copy
import itertools

import linopy
import numpy as np
import pytest
import scipy.sparse as sp
import xarray as xr
from oracle import inputs as oracle

import upframe
from properties.cases import cross, seeded
from properties.checks import assert_close
from upframe.plugin import Key, Plugin, Problem, Program, Vector

CONVEX = ["interval", "budget", "relative", "factors"]
GROUPINGS = [[["price"], ["need"]], [["yield_"], ["price"]], [["price", "need"]], [["need"], ["yield_"]]]
MEASURES = ["worst-case", "best-case", "predictability", "regret"]
IN_ROWS = ("cost", "constant", "matrix", "rhs")


def function_of(model):
    def build(**inputs):
        table, built = model.at(inputs), linopy.Model()
        lower, upper = (xr.DataArray(table[line, :-1], coords={"j": range(3)}) for line in (3, 4))
        x = built.add_variables(lower, upper, name="x", integer=model.integer)
        constant = built.add_variables(table[0, -1], table[0, -1], name="constant")
        matrix = xr.DataArray(table[1:3, :-1], coords={"i": range(2), "j": range(3)})
        built.add_constraints((-matrix * x).sum("j") >= -xr.DataArray(table[1:3, -1], coords={"i": range(2)}))
        built.add_objective(
            (lower.copy(data=table[0, :-1]) * x).sum() + constant, sense=["min", "max"][model.maximise]
        )
        return built

    return {"name": "milp", "build": build, "inputs": model.nominal}


class Weighted(Problem):
    """The same model as a plugin would state it."""

    @classmethod
    def read(cls, fields):
        model, problem = fields.get("drawn"), cls()
        table = model.at(model.nominal)
        size, problem.integral = table.shape[1] - 1, fields.flag("integral")
        problem.program = Program(
            ids=[f"x[{j}]" for j in range(size)],
            cost=table[0, :-1],
            offset=table[0, -1],
            matrix=sp.csr_array(table[1:3, :-1]),
            row_names=["first", "second"],
            row_lower=np.full(2, -np.inf),
            row_upper=table[1:3, -1],
            lower=table[3, :-1],
            upper=table[4, :-1],
            integer=np.full(size, model.integer),
            maximise=model.maximise,
        )
        problem.vectors = {}
        for name, slopes in model.slopes.items():
            entries, lines, columns = np.nonzero(slopes)
            places = entries, lines - 1, np.where(columns == size, -1, columns), slopes[slopes != 0]
            problem.vectors[name] = Vector.weighted(name, model.nominal[name], *places)
        return problem


PLUGINS = [Plugin("weighted", "", Weighted, keys=(Key("drawn", "python", ""), Key("integral", "flag", "")))]


def plugin_of(model, **keys):
    return {"name": "weighted", "drawn": model, **keys}


def draw_blocks(rng, model):
    kinds = ["scenarios"] if rng.random() < 0.25 else CONVEX
    return [oracle.draw_block(rng, model, names, kinds) for names in rng.choice(GROUPINGS)]


def compare(study, model, regimes, measure, **settings):
    """`regimes` has the cost and the blocks of each. The score adds the worst case to the measure."""
    print(study, settings, sep="\n")
    prefer = {"worst-case": 0.25, measure: 1}
    result = upframe.solve(
        study, prefer=prefer, epsilon="inf", watch="objective", plugins=PLUGINS, **settings
    )
    scores = [
        cost + sum(weight * own[name] for name, weight in prefer.items())
        for cost, blocks in regimes
        for own in oracle.criteria(model, blocks, [measure]).values()
    ]
    assert result.status == ("optimal" if scores else "infeasible")
    if scores:
        assert_close(result.score, min(scores), "the score")
    return result


@seeded("measure", [(measure,) for measure in MEASURES])
def test_a_function_with_inputs_in_every_place(measure, rng, hidden):
    model = oracle.draw_model(rng, oracle.PLACES)
    blocks = draw_blocks(rng, model)
    result = compare({"problem": function_of(model), "uncertainty": blocks}, model, [(0, blocks)], measure)
    if result.status == "optimal":
        own = oracle.criteria(model, blocks, [measure])[tuple(result.variables["x"].values)]
        sign = -1 if measure in result.maximised else 1
        assert_close(sign * result.criteria[measure], own[measure], measure)


@seeded("place", [(place,) for place in (*oracle.PLACES, "all")])
def test_a_continuous_function(place, rng, hidden):
    model = oracle.draw_model(rng, oracle.PLACES if place == "all" else [place], integer=False)
    blocks = draw_blocks(rng, model)
    result = upframe.solve({"problem": function_of(model), "uncertainty": blocks})
    expected = oracle.least_worst_case(model, blocks)
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert_close(result.score, expected, "the worst case")


@seeded("places, measure", cross([(["cost", "constant"],), (list(IN_ROWS),)], MEASURES), repeat=3)
def test_a_plugins_weighted_vectors(places, measure, rng, hidden):
    model = oracle.draw_model(rng, places)
    blocks = draw_blocks(rng, model)
    study = {"problem": plugin_of(model), "uncertainty": blocks}
    compare(study, model, [(0, blocks)], measure, method=rng.choice(["auto", "joint"]))


def draw_options(rng, blocks):
    """Options that each change one entry of `need` or the `price`, and the cost and blocks of each bundle."""
    options, edits = [], []
    for number, entry in rng.sample([(0, None), (1, 0), (1, 1), (1, 2)], 3):
        block = blocks[number]
        key = next(key for key in ("upper", "deviation", "relative") if key in block)
        lower = block.get("lower", [0] * 3 if number else 0)
        value = (lower if entry is None else lower[entry]) + rng.choice([0, 0.25, 1])
        change = {"on": block["on"], key: value if entry is None else {entry: value}}
        options.append(
            {"name": f"o{len(options)}", "activation_cost": rng.choice([0, 0.125, 0.5]), "changes": [change]}
        )
        edits.append((number, key, entry, value))
    regimes = []
    for bundle in itertools.product([0, 1], repeat=len(options)):
        changed = copy.deepcopy(blocks)
        for number, key, entry, value in itertools.compress(edits, bundle):
            holder, at = (changed[number], key) if entry is None else (changed[number][key], entry)
            holder[at] = value
        regimes.append(
            (sum(option["activation_cost"] for option in itertools.compress(options, bundle)), changed)
        )
    return options, regimes


@seeded("places, measure", cross([(["cost", "constant"],), (list(IN_ROWS),)], MEASURES))
def test_investments_in_inputs(places, measure, rng, hidden):
    model = oracle.draw_model(rng, places)
    blocks = [oracle.draw_block(rng, model, [name], CONVEX[:3]) for name in ("price", "need")]
    options, regimes = draw_options(rng, blocks)
    problem = function_of(model) if rng.random() < 0.25 else plugin_of(model)
    compare(
        {"problem": problem, "uncertainty": blocks, "investments": {"options": options}},
        model,
        regimes,
        measure,
    )


@seeded("kind, measure", [("interval", "regret"), ("budget", "worst-case"), ("budget", "regret")], repeat=2)
def test_an_entry_that_several_binary_decisions_share(kind, measure, rng, hidden):
    """The shortcuts for independent costs and for thresholds do not hold here."""
    size = 6 if measure == "regret" else 12
    model = oracle.draw_model(rng, ["cost"], size=size)
    model.table[1:3], model.table[3], model.table[4], model.maximise = 0, 0, 1, False
    model.table[1] = [-1] * size + [-3]
    model.slopes["need"][:, 0, :-1] = [rng.choices([0, 1, 2], k=size) for _ in range(3)]
    block = oracle.draw_block(rng, model, ["need"], [kind])
    blocks = [
        block | ({"deviation": [1, 2, 3], "kind": "at-most"} if kind == "budget" else {"upper": [4, 4, 4]})
    ]
    compare(
        {"problem": plugin_of(model, integral=True), "uncertainty": blocks}, model, [(0, blocks)], measure
    )


def test_gains_of_options_on_one_coefficient_add_up():
    model = oracle.Model(
        np.zeros((5, 2)), {"need": np.zeros((3, 5, 2))}, {"need": np.full(3, 4.0)}, True, False
    )
    model.table[3:, 0], model.slopes["need"][:, 0, 0] = 1, 1
    option = {"name": "cut", "each": True, "activation_cost": 1, "changes": [{"lower": 0, "upper": 0}]}
    study = {
        "problem": plugin_of(model),
        "uncertainty": [{"set": "interval", "relative": 0}],
        "investments": {"options": [option]},
    }
    result = upframe.solve(study, prefer="best-case", epsilon="inf", plugins=PLUGINS)
    assert (result.score, len(result.options)) == (pytest.approx(3), 3)
