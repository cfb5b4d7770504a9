"""Rewritings of a study whose effect on the answer is known."""

from copy import deepcopy

from .problems import read_problem

VECTORS = ("center", "lower", "upper", "deviation")
LISTS_OF_VECTORS = ("factors", "values")
TABLES = ("arcs", "nodes", "items", "columns", "rows")


def _rewrite_vectors(study, rewrite):
    """Applies `rewrite(on, vector)` throughout a study with listed regimes and one vector to a block."""

    def visit(block, on):
        for key in block.keys() & VECTORS:
            block[key] = rewrite(on, block[key])
        for key in block.keys() & LISTS_OF_VECTORS:
            block[key] = [rewrite(on, vector) for vector in block[key]]
        for member in block.get("of", []):
            visit(member, on)

    for holder in [study, *study.get("regimes", [])]:
        for block in holder.get("uncertainty", []) + holder.get("changes", []):
            visit(block, block["on"])


def _with_mappings(study):
    study, vectors = deepcopy(study), read_problem(study["problem"]).vectors
    _rewrite_vectors(
        study, lambda on, v: dict(zip(vectors[on].ids, v, strict=True)) if isinstance(v, list) else v
    )
    return study


def shuffled(rng, study):
    """The same study with its tables and regimes in another order."""
    study = _with_mappings(study)
    for key in TABLES:
        rng.shuffle(study["problem"].get(key, []))
    study.get("regimes", []).reverse()
    return study


def rescaled(study, objective, factor):
    """The same study with the vector `objective` and all other costs in another unit."""
    study = _with_mappings(study)
    _rewrite_vectors(study, lambda on, v: {i: x * factor for i, x in v.items()} if on == objective else v)
    for row in read_problem(study["problem"]).vectors[objective].table:
        row[objective] *= factor
    if "constant" in study["problem"]:
        study["problem"]["constant"] *= factor
    for regime in study.get("regimes", []):
        regime["activation_cost"] *= factor
    return study


def with_penalty(rng, study, penalty):
    """The same study with one more decision, which helps but costs so much that no good plan uses it."""
    study = _with_mappings(study)
    problem = study["problem"]
    if problem["name"] == "milp":
        sign = -1 if problem["maximise"] else 1
        problem["columns"].append({"id": "fine", "objective": sign * penalty, "lower": 0, "upper": 5})
        for row in problem["rows"]:
            row["terms"]["fine"] = {"<=": -1, ">=": 1, "=": 0}[row["sense"]]
        return study
    table = problem["items" if problem["name"] == "knapsack" else "arcs"]
    row = table[0] | {"id": "fine"} | ({"flagged": 0} if "flagged" in table[0] else {})
    if problem["name"] == "knapsack":
        row |= rng.choice([{"utility": -penalty, "weight": -1}, {"weight": penalty}])
    else:
        ends = {"tail": "s", "head": "t"} if problem["name"] == "spp" else {"tail": "f", "head": "m"}
        row |= ends | {"cost": penalty} | ({"minimum": 0, "capacity": 3} if problem["name"] == "flow" else {})
    table.append(row)
    return study
