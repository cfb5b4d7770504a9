"""Random studies, with listed regimes or with investments, and settings to solve them with."""

from .blocks import names
from .draw_problems import draw_problem
from .draw_sets import POLYTOPES, SETS, Palette
from .models import Oracle
from .problems import read_problem

CRITERIA = ["worst-case", "best-case", "predictability", "regret"]


def _start(rng, kind, ons, most):
    """A kind such as "positive-spp" has costs of 2 or more, so that no set makes one negative."""
    while True:
        spec = draw_problem(rng, kind.removeprefix("positive-"), [name for on in ons for name in names(on)])
        if not kind.startswith("positive-"):
            break
        for arc in spec["arcs"] if spec["name"] == "flow" else ():
            arc["cost"] = abs(arc["cost"]) + 1
        if all(arc["cost"] >= 2 for arc in spec["arcs"]):
            break
    problem = read_problem(spec)
    return {"format": 1, "problem": spec}, problem, [Palette(rng, problem, on, most) for on in ons]


def _limit(rng, problem):
    first, second = rng.sample(problem.ids, 2)
    return rng.choice(
        [
            {"decision": {first: 1, second: 1}, "max": 1},
            {"decision": {first: 1, second: 1}, "min": 1},
            {"decision": {first: 1, second: -1}, "min": 0},
        ]
    )


def _listed(rng, kind, ons, set_kind, *, mixed=True, limits=True):
    continuous = "continuous-" in kind
    small = continuous or "&" in set_kind or not isinstance(ons[0], str)
    most = (3 if len(ons) == 1 else 2) if continuous else 4 if small else 7
    study, problem, palettes = _start(rng, kind, ons, most)
    others = [other for other in (POLYTOPES if continuous else SETS) if small or "&" not in other]

    def blocks(first):
        return [palettes[0].block(first), *(palette.block(rng.choice(others)) for palette in palettes[1:])]

    study["uncertainty"] = blocks(set_kind)
    count = rng.choice([1, 2, 2] if continuous else [1, 2, 2, 3, 3, 3])
    if count == 1:
        return study
    study["regimes"] = [
        {"name": f"R{k}", "activation_cost": rng.choice([0, 0, 0.5, 1])} for k in range(count)
    ]
    for regime in study["regimes"][1:]:
        if rng.random() < 0.4 and (change := palettes[0].change(study["uncertainty"][0], 3)):
            regime["changes"] = [change]
        else:
            regime["uncertainty"] = blocks(rng.choice(others) if mixed and rng.random() < 0.4 else set_kind)
    for regime in study["regimes"]:
        if rng.random() < 0.2:
            regime["forbid"] = rng.sample(problem.ids, rng.randint(1, 2))
        if limits and rng.random() < 0.2:
            regime["limits"] = [_limit(rng, problem)]
    if count == 3 and kind == "spp" and rng.random() < 0.2:
        arcs = study["problem"]["arcs"]
        study["regimes"][0]["forbid"] = [arc["id"] for arc in arcs if "s" in (arc["tail"], arc["head"])]
    return study


def _option_for_each_row(rng, palette, block):
    """Moves a change into columns of the table, to be applied to each flagged row on its own."""
    change = palette.change(block, 2)
    vectors = {key: value for key, value in (change or {}).items() if isinstance(value, dict)}
    if not vectors:
        return []
    for row in palette.problem.vectors[palette.on].table:
        row |= {f"new_{key}": values.get(row["id"], 0) for key, values in vectors.items()}
        row |= {"flagged": int(row["id"] in next(iter(vectors.values()))), "price": rng.choice([0, 0.5, 1])}
    change = {"on": palette.on, "where": {"flagged": 1}} | {key: f"new_{key}" for key in vectors}
    return [{"name": "fix", "each": True, "activation_cost": rng.choice(["price", 0.5]), "changes": [change]}]


def _invested(rng, kind, ons, set_kind):
    study, problem, palettes = _start(rng, kind, ons, 3 if "continuous-" in kind else 6)
    study["uncertainty"] = [palette.block(set_kind) for palette in palettes]
    pairs = list(zip(palettes, study["uncertainty"], strict=True))
    has_table = study["problem"]["name"] != "milp"
    each = _option_for_each_row(rng, *pairs[0]) if rng.random() < 0.4 and has_table else []
    options = []
    for k in range(2 if each or not problem.integer else min(4, len(problem.ids))):
        option = {"name": f"o{k}", "activation_cost": rng.choice([0, 0.25, 0.5, 1])}
        palette, block = rng.choice(pairs)
        if change := palette.change(block, rng.randint(1, 2)):
            option["changes"] = [change]
        if not change or rng.random() < 0.3:
            # An id is enabled by one option at most.
            option[rng.choice(["forbid", "enables"])] = [problem.ids[k]]
        options.append(option)
    investments = study["investments"] = {"options": options + each}
    if rng.random() < 0.7:
        investments["budget"] = rng.choice([1, 1.25, 1.5])
    first, second = (option["name"] for option in rng.sample(options, 2))
    limits = [
        {"options": {first: 1, second: 1}, "max": 1},
        {"options": {first: 1, second: 1}, "min": 1},
        {"options": {first: 1}, "decision": {rng.choice(problem.ids): 1}, "max": 1},
        {"options": {second: -2}, "decision": {rng.choice(problem.ids): 1}, "max": 0},
    ]
    if chosen := rng.sample(limits, rng.choice([0, 0, 1, 2])):
        investments["limits"] = chosen
    return study


def _until_worth_solving(draw):
    """Redraws until some regime is feasible, leaves a choice and, if it can, has something uncertain."""
    for attempt in range(200):
        oracle = Oracle(study := draw())
        open_regimes = [r for r in oracle.phi if not r.problem.integer or len(r.robust) > 1]
        # A budget spent exactly on a single entry is always one point.
        if any(regime.moving.any() or attempt >= 10 for regime in open_regimes):
            return study, oracle
    raise AssertionError("no feasible study was drawn")


def draw_listed(rng, kind, ons, set_kind, **features):
    """A study with a block on each of `ons`, the first of them a `set_kind`, and its oracle."""
    return _until_worth_solving(lambda: _listed(rng, kind, ons, set_kind, **features))


def draw_invested(rng, kind, ons, set_kind):
    """A study with investments whose blocks are all `set_kind`, and its oracle."""
    return _until_worth_solving(lambda: _invested(rng, kind, ons, set_kind))


def draw_tied(rng, *shape, **features):
    """Like `draw_listed`, but tries a few times for a follower with a choice in the cheapest regime."""
    for _ in range(4):
        study, oracle = draw_listed(rng, *shape, **features)
        if len(oracle.allowed(min(oracle.phi, key=lambda regime: regime.cost), {"model": "bilevel"})) > 1:
            break
    return study, oracle


def draw_settings(rng, model, criteria=CRITERIA):
    """Settings for `robust`, `epsilon`, `bilevel` or `adversarial`, which is bilevel with that follower."""
    settings = {"model": model}
    prefer = {"activation-cost": rng.choice([0, 0, 2])} if rng.random() < 0.4 else {}
    if model != "robust":
        main = rng.choice([name for name in criteria if name != "worst-case"])
        prefer[main] = rng.choice([1, 1, 0.5, 2])
        if main != "best-case" and rng.random() < 0.2:
            prefer[main] = [[rng.choice([0, 0.5]), 0.5], [rng.choice([1, 2]), 3]]
        if rng.random() < 0.4:
            prefer.setdefault(rng.choice(criteria), rng.choice([0.25, 1]))
    if model == "epsilon":
        settings["epsilon"] = rng.choice([0, 1, 2.5, "25%", "inf", "inf"])
    if model == "adversarial":
        settings = {"model": "bilevel", "follower": model}
    return settings | ({"prefer": prefer} if prefer else {})
