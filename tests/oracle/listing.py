"""List the regimes of a study: those it names, or every allowed bundle of its options."""

from itertools import combinations

import numpy as np

from .blocks import apply_changes, matches, read_block
from .regime import Regime


def list_regimes(problem, study):
    def read(blocks):
        return [read_block(problem, block) for block in blocks]

    shared = read(study.get("uncertainty", []))
    if "investments" in study:
        return list(_bundles(problem, shared, study["investments"]))
    regimes = []
    for spec in study.get("regimes", [{"name": "base"}]):
        blocks = read(spec["uncertainty"]) if "uncertainty" in spec else shared
        blocks, _ = apply_changes(problem, blocks, spec.get("changes", []))
        regimes.append(Regime(problem, blocks, spec))
    return regimes


def _expand(problem, option):
    if not option.get("each"):
        return [option]
    first, cost = option["changes"][0], option.get("activation_cost", 0)
    return [
        option
        | {
            "name": f"{option['name']} {row['id']}",
            "activation_cost": row[cost] if isinstance(cost, str) else cost,
            "changes": [change | {"where": {"id": row["id"]}} for change in option["changes"]],
        }
        for row in problem.vectors[first["on"]].table
        if matches(row, first.get("where", {}))
    ]


def _remaining(limit, bought):
    """What a limit leaves for the decision once the options' terms are fixed."""
    used = sum(weight for name, weight in limit.get("options", {}).items() if name in bought)
    return {
        "decision": limit.get("decision", {}),
        "min": limit.get("min", -np.inf) - used,
        "max": limit.get("max", np.inf) - used,
    }


def _bundles(problem, blocks, investments):
    options = [one for option in investments["options"] for one in _expand(problem, option)]
    written = {o["name"]: apply_changes(problem, blocks, o.get("changes", []))[1] for o in options}
    locked = {name for option in options for name in option.get("enables", [])}
    for size in range(len(options) + 1):
        for bundle in combinations(options, size):
            bought = [option["name"] for option in bundle]
            cost = sum(option.get("activation_cost", 0) for option in bundle)
            limits = [_remaining(limit, bought) for limit in investments.get("limits", [])]
            if (
                cost > investments.get("budget", np.inf) + 1e-9
                or any(written[a] & written[b] for a, b in combinations(bought, 2))
                or any(not row["decision"] and not row["min"] <= 0 <= row["max"] for row in limits)
            ):
                continue
            changes, forbid, enabled = (
                [entry for option in bundle for entry in option.get(key, [])]
                for key in ("changes", "forbid", "enables")
            )
            spec = {
                "name": "base",
                "activation_cost": cost,
                "forbid": [*forbid, *locked.difference(enabled)],
                "limits": [row for row in limits if row["decision"]],
            }
            yield Regime(problem, apply_changes(problem, blocks, changes)[0], spec, bought)
