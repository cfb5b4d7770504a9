"""Small models whose numbers are linear in named inputs, and their answers by listing vertices and decisions.

A model's numbers are one table. Its lines are the objective, the rows of the form `<=`, the lower bounds and the
upper bounds. Its last column holds the constant and the right-hand sides.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

SHAPES = {"price": (), "need": (3,), "yield_": (2, 2)}
PLACES = ("cost", "constant", "matrix", "rhs", "bounds")
SLACK = 1e-9


@dataclass
class Model:
    table: np.ndarray  # at inputs of zero
    slopes: dict  # by input: a table for each entry
    nominal: dict
    integer: bool
    maximise: bool

    def at(self, inputs):
        moves = (np.tensordot(np.ravel(inputs[name]), own, 1) for name, own in self.slopes.items())
        return self.table + sum(moves)


def draw_model(rng, places, integer=True, size=3):
    table = np.zeros((5, size + 1))
    table[0] = [rng.choice([-4, -3, -1, 0, 2, 5]) for _ in range(size + 1)]
    table[1:3, :-1] = [[rng.choice([0, 1, 2, 3]) for _ in range(size)] for _ in range(2)]
    table[1:3, -1], table[3, :-1], table[4, :-1] = [6, 8], rng.choice([0, 0, -1]), 2
    cells = {
        "cost": [(0, j) for j in range(size)],
        "constant": [(0, size)],
        "matrix": [(i, j) for i in (1, 2) for j in range(size)],
        "rhs": [(1, size), (2, size)],
        "bounds": [(4, j) for j in range(size)] + [(3, j) for j in range(size) if table[3, j] < 0],
    }
    nominal = {
        name: np.reshape([rng.choice([0.0, 1.0, 1.5, 2.0]) for _ in range(int(np.prod(shape)))], shape)
        for name, shape in SHAPES.items()
    }
    slopes = {name: np.zeros((values.size, *table.shape)) for name, values in nominal.items()}
    for entry in (entry for own in slopes.values() for entry in own):
        for place in rng.choices(places, k=rng.choice([0, 1, 2, 3])):
            weights = [0.125, -0.125] if place == "bounds" else [1, -1, 0.5, 2, 1 / 3]
            entry[rng.choice(cells[place])] = rng.choice(weights)
    model = Model(table, slopes, nominal, integer, rng.random() < 0.3)
    # Some coefficients are then zero at the nominal values, and not elsewhere.
    model.table = 2 * table - model.at(nominal)
    return model


def draw_block(rng, model, names, kinds):
    """A study's block on these inputs."""
    kind = rng.choice(kinds)

    def vector(choices, around=0):
        own = {
            name: (around * model.nominal[name] + np.reshape(rng.choices(choices, k=size), shape)).tolist()
            for name in names
            for shape, size in [(SHAPES[name], model.nominal[name].size)]
        }
        return own if len(names) > 1 else own[names[0]]

    spending = {"gamma": rng.choice([0.5, 1, 1]), "kind": rng.choice(["at-most", "two-sided", "exactly"])}
    if sum(model.nominal[name].size for name in names) > 2:
        spending["gamma"] = rng.choice([0.5, 1, 1.5, 2])
    keys = {
        "interval": lambda: {"lower": vector([0, 0, -1], 1), "upper": vector([0, 0, 0.5], 1)},
        "budget": lambda: {"deviation": vector([0, 1, -1, 0.5]), **spending},
        "relative": lambda: {"relative": vector([0, 0.25, 0.5]), **spending},
        "factors": lambda: {"factors": [vector([0, 0.5, -0.5]) for _ in range(3)], **spending},
        "scenarios": lambda: {"values": [vector([0, 1, -1, 0.5], 1) for _ in range(3)]},
    }[kind]()
    block = {"set": "budget" if kind in ("relative", "factors") else kind, "on": list(names), **keys}
    if names == ["yield_"] and rng.random() < 0.6:
        block["per"] = rng.choice(["dim_0", "dim_1"])
    return block


def _flat(block, value):
    parts = [value[name] for name in block["on"]] if len(block["on"]) > 1 else [value]
    return np.concatenate([np.ravel(part) for part in parts]).astype(float)


def _shares(count, gamma, kind):
    """Values of a budget's `u`, among which are its vertices."""
    steps = {0, 1, gamma % 1}
    for u in itertools.product(steps | {-step for step in steps if kind == "two-sided"}, repeat=count):
        spent, fractions = np.abs(u).sum(), np.count_nonzero(np.abs(u) % 1)
        is_full = abs(spent - min(gamma, count)) < SLACK
        if fractions <= 1 and (is_full or (kind == "at-most" and spent < gamma and not fractions)):
            yield np.array(u)


def _vertices(block, nominal, own):
    """Those of the set on the entries `own` of the block."""
    if block["set"] == "scenarios":
        return [_flat(block, value)[own] for value in block["values"]]
    if block["set"] == "interval":
        return list(
            itertools.product(
                *zip(_flat(block, block["lower"])[own], _flat(block, block["upper"])[own], strict=True)
            )
        )
    if "factors" in block:
        factors = np.array([_flat(block, factor)[own] for factor in block["factors"]])
    elif "relative" in block:
        factors = np.diag((_flat(block, block["relative"]) * np.abs(nominal))[own])
    else:
        factors = np.diag(_flat(block, block["deviation"])[own])
    return [nominal[own] + u @ factors for u in _shares(len(factors), block["gamma"], block["kind"])]


def tables(model, blocks):
    """The model's table at each vertex of the blocks' sets together."""
    found = model.at(model.nominal)[None]
    for block in blocks:
        nominal = np.concatenate([model.nominal[name].ravel() for name in block["on"]])
        slopes = np.concatenate([model.slopes[name] for name in block["on"]])
        groups = {"dim_0": [[0, 1], [2, 3]], "dim_1": [[0, 2], [1, 3]], None: [list(range(len(nominal)))]}
        for own in groups[block.get("per")]:
            moves = np.tensordot(np.array(_vertices(block, nominal, own)) - nominal[own], slopes[own], 1)
            found = np.unique((found[:, None] + moves).reshape(-1, *found.shape[1:]).round(12), axis=0)
    return found


def _excesses(found, x):
    """By vertex, the excess of each row and bound."""
    rows = found[:, 1:3, :-1] @ x - found[:, 1:3, -1]
    return np.hstack([rows, found[:, 3, :-1] - x, x - found[:, 4, :-1]])


def criteria(model, blocks, wanted):
    """For each robust decision of an integer model, its criteria as they are minimised."""
    found, sign = tables(model, blocks), -1 if model.maximise else 1
    ends = zip(np.ceil(found[:, 3].min(axis=0) - SLACK), found[:, 4].max(axis=0) + SLACK, strict=True)
    decisions = [np.array(x) for x in itertools.product(*(np.arange(*own) for own in list(ends)[:-1]))]
    outcomes = [(sign * found[:, 0] @ np.append(x, 1), _excesses(found, x)) for x in decisions]
    convex = blocks[0]["set"] != "scenarios"
    return {
        tuple(x): {
            "worst-case": costs.max(),
            "best-case": costs.min(),
            "predictability": np.ptp(costs),
            "regret": _regret(costs, outcomes, convex) if "regret" in wanted else None,
        }
        for x, (costs, excesses) in zip(decisions, outcomes, strict=True)
        if excesses.max() <= SLACK
    }


def _regret(costs, outcomes, convex):
    most = 0
    for theirs, excesses in sorted(outcomes, key=lambda rival: (rival[0] - costs).min()):
        gains, fits = costs - theirs, (excesses <= SLACK).all(axis=1)
        most = max(most, gains[fits].max(initial=0))
        if convex and gains.max() > most + SLACK and (excesses.min(axis=0) <= SLACK).all():
            # The rival may fit only between the vertices.
            ones = np.ones((1, len(gains)))
            mix = linprog(-gains, excesses.T, np.zeros(excesses.shape[1]), ones, [1])
            most = max(most, -mix.fun) if mix.status == 0 else most
    return most


def least_worst_case(model, blocks):
    """Of a continuous model, by one LP with the rows of every vertex; None if it is infeasible."""
    found, sign = tables(model, blocks), -1 if model.maximise else 1
    size, rows = found.shape[2] - 1, found[:, 1:3].reshape(-1, found.shape[2])
    matrix = np.block([[sign * found[:, 0, :-1], -np.ones((len(found), 1))], [rows[:, :-1], 0 * rows[:, :1]]])
    bounds = [*zip(found[:, 3, :-1].max(axis=0), found[:, 4, :-1].min(axis=0), strict=True), (None, None)]
    solved = linprog(np.eye(size + 1)[-1], matrix, np.r_[-sign * found[:, 0, -1], rows[:, -1]], bounds=bounds)
    return solved.fun if solved.status == 0 else None
