"""Affine rules in the user's names, as results hold them, and as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from upframe._base.errors import InputError, some
from upframe._base.tolerances import LINEAR_SYSTEM
from upframe._base.types import Floats
from upframe._core.recourse import Rules
from upframe._core.regime import Regime
from upframe._core.vector import Vector
from upframe._milp.expression import Sparse, sparse
from upframe._results.data.records import AffineRule


def named_rule(rules: Rules[Regime], x: Floats, vectors: Mapping[str, Vector]) -> AffineRule:
    """`vectors` are the study's whole ones, of which the regime's blocks may each have a part."""
    regime, program = rules.stated, rules.stated.problem.program
    labels, day = _labels(regime), regime._nominal_or_central
    slopes, count = rules.slopes(x)[: len(program.ids), :-1].tocoo(), len(program.ids)
    by_decision: dict[str, dict[str, dict[str, float]]] = {}
    for column, entry, slope in zip(
        slopes.row.tolist(), slopes.col.tolist(), slopes.data.tolist(), strict=True
    ):
        name, id_ = labels[entry]
        by_decision.setdefault(program.ids[column], {}).setdefault(name, {})[id_] = slope
    usual = np.where(rules.waiting, rules.decision_at(x, day), 0.0)[:count]
    usual[np.abs(usual) <= LINEAR_SYSTEM * np.abs(usual).max(initial=0)] = 0

    def by_label(values: list[Floats]) -> dict[str, dict[str, float]]:
        named: dict[str, dict[str, float]] = {}
        for (name, id_), value in zip(labels, np.concatenate([np.zeros(0), *values]).tolist(), strict=True):
            named.setdefault(name, {})[id_] = value
        return named

    nominal = {name: _finite(vectors[name]) | own for name, own in by_label(list(day)).items()}
    lower, upper = (by_label([block.geometry.bounds[end] for block in regime.blocks]) for end in (0, 1))
    at_nominal = {program.ids[column]: float(usual[column]) for column in np.flatnonzero(usual).tolist()}
    return AffineRule(at_nominal=at_nominal, slopes=by_decision, nominal=nominal, lower=lower, upper=upper)


def _finite(vector: Vector) -> dict[str, float | None]:
    return {
        id_: v if np.isfinite(v) else None for id_, v in zip(vector.ids, vector.values.tolist(), strict=True)
    }


def _labels(regime: Regime) -> list[tuple[str, str]]:
    return [label for block in regime.blocks for label in block.labels]


def rule_arrays(rule: AffineRule, regime: Regime) -> tuple[Floats, Sparse]:
    """Each column's value at the rule's nominal values, and what it adds: by the blocks' entries, then a constant."""
    numbers, entry_of = (
        regime.problem.program.column_numbers,
        {own: k for k, own in enumerate(_labels(regime))},
    )
    if unknown := [id_ for id_ in (*rule.at_nominal, *rule.slopes) if id_ not in numbers]:
        raise InputError(f"rule: the study has no decision {some(unknown)}. Is the rule from another study?")
    base, terms = np.zeros(regime.size), []
    base[[numbers[id_] for id_ in rule.at_nominal]] = list(rule.at_nominal.values())
    for decision, name, id_, slope, nominal in _terms(rule):
        if (name, id_) not in entry_of:
            raise InputError(
                f"rule: it follows {name} of {id_!r}, which no set of regime {regime.name!r} has."
            )
        terms += [
            (slope, numbers[decision], entry_of[name, id_]),
            (-slope * nominal, numbers[decision], len(entry_of)),
        ]
    weights, columns, entries = np.array(terms).reshape(-1, 3).T
    return base, sparse(weights, columns.astype(int), entries.astype(int), (regime.size, len(entry_of) + 1))


def followed(rule: AffineRule, day: Mapping[tuple[str, str], float]) -> dict[str, float]:
    """The waiting decisions for some values by vector and id. What is only left by rounding becomes 0."""
    sums, sizes = dict(rule.at_nominal), {id_: abs(value) for id_, value in rule.at_nominal.items()}
    for decision, name, id_, slope, nominal in _terms(rule):
        step = slope * (day.get((name, id_), nominal) - nominal)
        sums[decision], sizes[decision] = sums.get(decision, 0.0) + step, sizes.get(decision, 0.0) + abs(step)
    return {id_: value for id_, value in sums.items() if abs(value) > LINEAR_SYSTEM * sizes[id_]}


def _terms(rule: AffineRule) -> Iterator[tuple[str, str, str, float, float]]:
    """Each slope, with its decision, its vector and id, and the nominal value from which it counts."""
    for decision, by_vector in rule.slopes.items():
        for name, slopes in by_vector.items():
            for id_, slope in slopes.items():
                if (nominal := rule.nominal.get(name, {}).get(id_)) is None:
                    raise InputError(
                        f"rule: it is damaged, since {name} of {id_!r} has a slope but no nominal value."
                    )
                yield decision, name, id_, slope, nominal
