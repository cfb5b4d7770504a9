"""The optional parts of each contract, and which of them a class offers. It imports nothing heavy."""

from __future__ import annotations

from upframe._registry import _base

OPTIONAL_PARTS = {
    "problem": {
        "describe": "says a decision in its own words",
        "find_vector": "has further vectors, found by name",
        "cuts": "adds rows on demand",
        "screen": "refuses regimes under which it has no meaning",
        "integral": "has an LP relaxation with integer optima",
        "upper_bounds_implied": "needs no upper bounds in that relaxation",
        "solve": "solves certain coefficients directly, with no model",
        "within": "lists the decisions within a cost",
        "through": "rules out variables that cannot be within a cost",
        "repair": "mends a decision that needs rows on demand",
        "explain": "explains why no decision is feasible",
        "draw": "draws a decision",
    },
    "uncertainty": {
        "points": "is a finite list",
        "fitted": "states itself outright, so that a fit can be saved",
        "independent": "moves each entry on its own",
        "bounds": "bounds each entry directly",
        "vertices": "lists its vertices",
        "polytope": "has explicit inequalities",
        "counterpart": "has its own model of the worst case",
        "attained": "has its own model of the best case",
        "point": "has its own model of one of its values",
        "vertex": "picks a vertex by 0/1 variables",
        "largest_few": "reduces a worst case to a few nominal problems",
        "rescaled": "solves investments in their own variables",
    },
    "optimal-set": {
        "refusal": "says where it does not apply",
        "priority": "ranks itself for `auto`",
    },
    "preference": {
        "refusal": "says where it does not apply",
        "reported": "is given in results even without a weight",
        "bounds": "is an upper bound on another measure",
        "reversible": "can be maximised, for an adversarial follower",
        "floor": "has a cheap lower bound, which prunes regimes",
    },
}


def offered_parts(kind: str, made: type) -> list[str]:
    """The optional parts in which a class differs from its contract's defaults."""
    base = _base(kind)
    return [part for part in OPTIONAL_PARTS[kind] if getattr(made, part) != getattr(base, part)]
