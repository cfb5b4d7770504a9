"""Random tiny problems. Small whole numbers make ties common."""


def _arcs(pairs):
    return [{"id": f"a{k}", "tail": tail, "head": head} for k, (tail, head) in enumerate(pairs)]


def path(rng):
    """Every cycle costs at least 2 an arc, so that costs may fall by 2 without making one negative."""
    pairs = ["sm", "sn", "mt", "nr", "rt", "mn"]
    pairs += [rng.choice(pairs), rng.choice(["nm", "rm", "rn", "tn", "ms"]), rng.choice(["mr", "nt", "st"])]
    if rng.random() < 0.4:
        pairs.append(2 * rng.choice("smn"))
    rng.shuffle(pairs)
    directed = rng.random() < 0.75
    height = dict.fromkeys("smnrt", 0)
    if directed and rng.random() < 0.4:
        height = {node: rng.randint(-3, 3) for node in height}
    arcs = _arcs(pairs)
    for arc in arcs:
        direct = 2 * ({arc["tail"], arc["head"]} == {"s", "t"})
        arc["cost"] = rng.choice([2, 2, 3]) + direct + height[arc["tail"]] - height[arc["head"]]
    target = rng.choice(["t", "t", ["t", "r"]])
    return {"name": "spp", "arcs": arcs, "source": "s", "target": target, "directed": directed}


def knapsack(rng):
    items = [{"id": f"k{k}", "utility": rng.randint(2, 4), "weight": rng.randint(2, 4)} for k in range(5)]
    return {"name": "knapsack", "items": items, "capacity": rng.randint(7, 11)}


def flow(rng, integer, capacitated):
    """Two plants, a depot and a market. Unless `capacitated`, an arc may be unlimited."""
    arcs = _arcs(["fd", "gd", "dm", "fm", "gm", rng.choice(["dm", "md", "dg", "fm"])])
    for arc in arcs:
        arc |= {"cost": rng.choice([1, 2, 2, 3]), "capacity": rng.choice([1, 2, 2])}
    if rng.random() < 0.3:
        rng.choice(arcs)["cost"] = -1
    if rng.random() < 0.3:
        rng.choice(arcs).update(minimum=1, capacity=2)
    if not capacitated and rng.random() < 0.4:
        del arcs[0]["capacity"]
    supplies = {"f": rng.randint(2, 3), "g": rng.randint(2, 3), "d": 0, "m": -rng.randint(2, 3)}
    nodes = [{"id": node, "supply": supply} for node, supply in supplies.items()]
    return {"name": "flow", "arcs": arcs, "nodes": nodes, "integer": integer}


def milp(rng, integer, ranged):
    """Rows r0 and r1 are inequalities, r0 perhaps `ranged`; a further row may be an equality."""
    lowers = [0, 0, rng.choice([0, -1, -2])]
    columns = [
        {"id": f"x{k}", "objective": rng.choice([-2, -1, 1, 2, 3]), "lower": lower, "upper": lower + 3}
        for k, lower in enumerate(lowers)
    ]
    inside = {column["id"]: column["lower"] + rng.randint(1, 2) for column in columns}
    rows = []
    for k, sense in enumerate([rng.choice(["<=", ">="]) for _ in range(2)] + [rng.choice(["<=", "<=", "="])]):
        terms = {name: rng.choice([-1, 1] if sense == "=" else [-1, 1, 2, 2, 3]) for name in inside}
        sense = "<=" if ranged and k == 0 else sense
        room = {"<=": 1, ">=": -1, "=": 0}[sense] * rng.randint(1, 3)
        rhs = sum(terms[name] * inside[name] for name in inside) + room
        rows.append({"id": f"r{k}", "terms": terms, "sense": sense, "rhs": rhs})
    if ranged:
        rows[0]["range"] = rng.randint(5, 7)
    return {
        "name": "milp",
        "columns": columns,
        "rows": rows,
        "integer": integer,
        "maximise": rng.random() < 0.5,
        "constant": rng.choice([0, 5, -7]),
    }


def unbounded_milp(rng, covering):
    """Integers whose upper bound is absent or idle. The rows, or for a cover the costs, keep them within `upper`."""
    columns = [
        {"id": f"x{k}", "objective": rng.randint(3, 7), "lower": 0, "upper": 6 if covering else 13}
        | {"stated upper": rng.choice([None, None, 1e9])}
        for k in range(3)
    ]
    rows = [
        {
            "id": f"r{k}",
            "terms": {column["id"]: rng.randint(1, 3) + 2 * (not covering) for column in columns},
            "sense": ">=" if covering else "<=",
            "rhs": rng.randint(4, 6) if covering else rng.randint(8, 11),
        }
        for k in range(2)
    ]
    shape = {"integer": True, "maximise": not covering, "constant": 0}
    return {"name": "milp", "columns": columns, "rows": rows} | shape


def draw_problem(rng, kind, vectors):
    """A problem of a kind such as "flow" or "continuous-flow" in which `vectors` may be uncertain."""
    integer = not kind.startswith("continuous-")
    if kind in ("packing", "covering"):
        return unbounded_milp(rng, kind == "covering")
    if kind.endswith("flow"):
        return flow(rng, integer, "capacity" in vectors)
    if kind.endswith("milp"):
        # Which side of a ranged row `rhs` moves is not defined.
        return milp(rng, integer, integer and "rhs" not in vectors and rng.random() < 0.4)
    return {"spp": path, "knapsack": knapsack}[kind](rng)
