"""Which studies are drawn, and how they are spread over seeds and hidden capabilities."""

import os
import random

import pytest

DEEP = "UPFRAME_SEED" in os.environ
FIRST_SEED = int(os.environ.get("UPFRAME_SEED", "0"))
FEW = 8  # cases of one test, all of which the default run takes
HIDDEN = {"plain": (), "bare-problems": ("problems",), "bare-both": ("sets", "problems")}

# A problem and its blocks; the vectors of a list move together.
SINGLE = [
    ("spp", ["cost"]),
    *(("knapsack", [on]) for on in ("weight", "utility", "capacity")),
    *(("flow", [on]) for on in ("cost", "supply", "capacity")),
    *(("milp", [on]) for on in ("objective", "rhs", "row:r0", "column:x2")),
]
TOGETHER = [
    ("knapsack", [["utility", "weight"]]),
    ("knapsack", [["weight", "capacity"]]),
    ("flow", [["cost", "supply"]]),
    ("flow", [["supply", "capacity"]]),
    ("milp", [["objective", "rhs"]]),
    ("milp", [["row:r0", "row:r1"]]),
]
INDEPENDENT = [
    ("knapsack", ["weight", "utility"]),
    ("knapsack", ["capacity", "weight"]),
    ("flow", ["supply", "cost"]),
    ("flow", ["cost", "capacity"]),
    ("milp", ["row:r0", "row:r1"]),
    ("milp", ["column:x0", "column:x2", "rhs"]),
    ("milp", ["objective", "row:r1"]),
]
CONTINUOUS = [
    *(("continuous-flow", ons) for ons in (["cost"], ["supply"], ["capacity"], ["cost", "supply"])),
    *(("continuous-milp", ons) for ons in (["objective"], ["rhs"], ["row:r0"], ["column:x0", "column:x1"])),
]


def label_of(value):
    if isinstance(value, list):
        return ",".join(on if isinstance(on, str) else "+".join(on) for on in value)
    return str(value)


def seeded(argnames, rows, repeat=1, hiding=tuple(HIDDEN)):
    """Parametrises over rows and seeds. The `rng` and `hidden` fixtures follow from each id."""
    params = []
    for seed in range(FIRST_SEED, FIRST_SEED + repeat * (4 if DEEP and len(rows) < 50 else 1)):
        for index, row in enumerate(rows):
            name = "-".join([*map(label_of, row), f"seed{seed}"])
            hidden = hiding[(index + seed) % len(hiding)]
            params.append(pytest.param(*row, name, hidden, id=f"{name}-{hidden}"))
    if hiding == tuple(HIDDEN) and len(params) > FEW:
        params = some(params, max(len(params) // 3, FEW // 2))  # so that the default run stays short
    return pytest.mark.parametrize(f"{argnames}, rng, hidden", params, indirect=["rng", "hidden"])


def cross(shapes, *axes):
    rows = list(shapes)
    for axis in axes:
        rows = [(*row, value) for row in rows for value in axis]
    return rows


def some(rows, count):
    """A fixed sample of the rows for the default run; a deep run takes them all."""
    return rows if DEEP else [rows[k] for k in sorted(random.Random(0).sample(range(len(rows)), count))]
