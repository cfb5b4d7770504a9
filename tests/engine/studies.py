"""Small studies whose answers can be worked out by hand, and a few that need a model."""

import numpy as np


def parallel(*regimes, **extra):
    """Parallel arcs e1, e2, ... from s to t, with each regime's lower and upper costs."""
    arcs = [{"id": f"e{k + 1}", "tail": "s", "head": "t"} for k in range(len(regimes[0][0]))]
    listed = [
        {"name": f"R{number}", "uncertainty": [{"set": "interval", "lower": lower, "upper": upper}]}
        for number, (lower, upper) in enumerate(regimes)
    ]
    return {
        "problem": {"name": "spp", "arcs": arcs, "source": "s", "target": "t"},
        "regimes": listed,
        **extra,
    }


def banded(nodes, regimes, seed=0, reach=4, whole=False):
    """Too many near-best paths to list, so that the solver is needed."""
    rng = np.random.default_rng(seed)
    arcs = [{"tail": i, "head": j} for i in range(nodes) for j in range(i + 1, min(i + reach + 1, nodes))]

    def draw(low, high):
        return rng.uniform(low, high, len(arcs)).round(0 if whole else 2).tolist()

    listed = [
        {
            "name": f"R{number}",
            "uncertainty": [{"set": "interval", "lower": draw(7, 10), "upper": draw(10, 13)}],
        }
        for number in range(regimes)
    ]
    return {"problem": {"name": "spp", "arcs": arcs, "source": 0, "target": nodes - 1}, "regimes": listed}


def program(folder, text, *blocks, **extra):
    (folder / "model.lp").write_text(text + "\nEnd\n")
    return {"problem": {"name": "milp", "file": folder / "model.lp"}, "uncertainty": list(blocks), **extra}


def scales(count, seed=0, gamma=3):
    """A budget knapsack in which each item can be weighed more finely, for a fee."""
    rng = np.random.default_rng(seed)
    columns = {"utility": (1, 2), "weight": (1, 2), "rough": (1, 4), "fine": (0, 1), "fee": (0.1, 0.4)}
    items = {name: rng.uniform(*ends, count).round(2).tolist() for name, ends in columns.items()}
    option = {"name": "weigh", "each": True, "activation_cost": "fee", "changes": [{"deviation": "fine"}]}
    return {
        "problem": {"name": "knapsack", "items": items, "capacity": count},
        "uncertainty": [{"set": "budget", "on": "weight", "deviation": "rough", "gamma": gamma}],
        "investments": {"budget": 0.6, "options": [option]},
    }


def mendable(seed, nodes=7, gamma=2, budget=None, repairs=1):
    """Paths under a budget set. Each arc has `repairs` options, which lower its cost or its deviation for a fee."""
    rng, study = np.random.default_rng(seed), banded(nodes, 0, reach=3)
    del study["regimes"]
    for arc in study["problem"]["arcs"]:
        length = arc["head"] - arc["tail"]
        arc |= {
            "cost": length * rng.uniform(2, 3),
            "extra": length * rng.choice([0, 1, 2, 2.5, rng.uniform(0, 4)]),
        }
        arc |= {"less": arc["extra"] * rng.uniform(), "cheaper": arc["cost"] * rng.uniform(0.6, 1.1)}
        arc |= {"fee0": rng.choice([0, 0.5, rng.uniform()]), "fee1": rng.uniform()}
    changes = [{"deviation": "less"}, {"center": "cheaper"}][:repairs]
    options = [
        {"name": f"mend{k}", "each": True, "activation_cost": f"fee{k}", "changes": [change]}
        for k, change in enumerate(changes)
    ]
    investments = {"options": options} | ({} if budget is None else {"budget": budget})
    return study | {
        "uncertainty": [{"set": "budget", "deviation": "extra", "gamma": gamma}],
        "investments": investments,
    }


def districts(seed, nodes=12, regimes=8):
    """Today's paths, and regimes that each change two arcs: mostly for the better, and not always for a fee."""
    rng, study = np.random.default_rng(seed), banded(nodes, 1, seed, whole=True)
    (block,), arcs = study["regimes"][0]["uncertainty"], study["problem"]["arcs"]
    listed = [{"name": "today", "activation_cost": 0.5}]
    for number in range(regimes):
        ends = {f"{arcs[k]['tail']}->{arcs[k]['head']}": k for k in rng.choice(len(arcs), 2, replace=False)}
        change = {
            side: {id_: block[side][k] - rng.choice(steps) for id_, k in ends.items()}
            for side, steps in (("lower", [3, 6, 6]), ("upper", [-1, 0, 1, 3, 3]))
        }
        listed.append({"name": f"R{number}", "activation_cost": rng.choice([0, 0.5, 1]), "changes": [change]})
    return study | {"uncertainty": [block], "regimes": listed}
