"""What a result's realisations say: the coefficients that hurt most, and the rival in hindsight."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from upframe._results.data.about import About
from upframe._results.data.records import ResultData
from upframe._results.text.criteria import amount
from upframe._results.text.waiting import worst_response
from upframe._results.text.words import BEST, WORST, cut, difference, listed, number

MOST_IN_FAMILY = 8  # entries of one variable that a rival changes, past which they are only counted


@dataclass(frozen=True)
class Coefficient:
    name: str
    value: float
    reference: float | None  # its value in the plan's best case
    effect: float  # how much worse it makes the objective than the reference does, or than zero


def costliest(result: ResultData, facts: About, measure: str = WORST) -> list[Coefficient]:
    """The objective's coefficients that the plan uses in a measure's realisation, the costliest first."""
    if result.waiting:
        return []  # `worst_inputs` has the whole realisation
    sign = -1.0 if WORST in result.maximised else 1.0
    lucky = result.realisations.get(BEST, {}) if facts.objective_watched else {}
    found = []
    for vector in facts.objective_vectors:
        values, references = _numbers(result.realisations.get(measure, {}), vector), _numbers(lucky, vector)
        for name, level in result.decision.items():
            if name in values:
                reference = references.get(name)
                effect = sign * level * (difference(values[name], reference or 0.0) or 0.0)
                if reference is None or effect > 0:
                    found.append(Coefficient(f"{vector} of {name}", values[name], reference, effect))
    return sorted(found, key=lambda coefficient: -coefficient.effect)


def swings(result: ResultData, facts: About) -> list[tuple[str, str, float, float]]:
    """The constraints' coefficients that move most under the plan: row, name, least and greatest."""
    found = {}
    for shown in () if result.waiting else result.realisations.values():
        for row, vector, name, one, other in _pairs(shown):
            if vector not in (*facts.objective_vectors, *facts.inputs) and difference(one, other):
                size = abs(one - other) * _use(result, vector, name)
                label = vector if name == vector else f"{vector} of {name}"
                found[row, label, min(one, other), max(one, other)] = size
    return sorted((key for key, size in found.items() if size), key=lambda key: -found[key])


def _pairs(shown: Mapping[str, Any]) -> Iterator[tuple[str, str, str, float, float]]:
    high, low = shown.get("high", {}), shown.get("low", {})
    if isinstance(high, dict) and isinstance(low, dict):
        for row in (row for row in high if isinstance(high[row], dict) and isinstance(low.get(row), dict)):
            for vector in high[row]:
                others = _numbers(low[row], vector)
                for name, value in _numbers(high[row], vector).items():
                    yield row, vector, name, value, others.get(name, value)


def _use(result: ResultData, vector: str, name: str) -> float:
    """The size of what multiplies a coefficient: its decision, or 1 on a right-hand side."""
    study, _, x = result._origin or (None, None, None)
    if study is not None and x is not None:
        for block in (block for source in study._regimes for block in source.blocks):
            if (known := block.vectors.get(vector)) and name in known.positions:
                column = known.columns[known.positions[name]]
                return 1.0 if column < 0 else abs(float(x[column]))
    return abs(result.decision.get(name, 0.0))


def _numbers(shown: Mapping[str, Any], key: str) -> Mapping[str, float]:
    """One vector of a realisation. A measure's entry may have any other shape, which is passed over."""
    values = shown.get(key)
    if isinstance(values, dict) and all(isinstance(value, int | float) for value in values.values()):
        return values
    return {}


def rivals(result: ResultData, facts: About, most: int) -> Iterator[str]:
    """For each measure that has a rival, how that differs from the plan."""
    for measure, shown in result.realisations.items():
        if not isinstance(shown.get("rival"), dict):
            continue
        waiting, own = set(result.waiting), result.decision
        rival = {name: value for name, value in _numbers(shown, "rival").items() if name not in waiting}
        moved = [name for name in {**rival, **own} if difference(rival.get(name, 0), own.get(name, 0))]
        lead = f"Behind the {measure} of {amount(result.criteria.get(measure), measure, facts)}"
        if waiting and not moved and result.criteria.get(measure):
            yield f"{lead}: a rival with hindsight would fix the same now, and choose the rest better."
        elif not moved or result.criteria.get(measure) == 0:
            yield f"{lead}: no rival does better, even in hindsight."
        elif {*rival.values(), *own.values()} <= {1}:
            added, dropped = ([name for name in moved if name in side] for side in (rival, own))
            parts = [
                f"{verb} {listed(names, most)}"
                for verb, names in (("use", added), ("leave out", dropped))
                if names
            ]
            yield f"{lead}: a rival with hindsight would {'; and '.join(parts)}."
        else:
            moved.sort(key=lambda name: -abs(rival.get(name, 0) - own.get(name, 0)))
            families = Counter(name.partition("[")[0] for name in moved if name.endswith("]"))
            large = {name: count for name, count in families.items() if count > MOST_IN_FAMILY}
            named = (name for name in moved if name.partition("[")[0] not in large)
            amounts = [f"{n} to {number(rival.get(n, 0))} (not {number(own.get(n, 0))})" for n in named]
            counts = [f"{count:,} entries of {name}" for name, count in large.items()]
            parts = [
                f"{verb} {listed(texts, most)}"
                for verb, texts in (("set", amounts), ("change", counts))
                if texts
            ]
            yield f"{lead}: a rival with hindsight would {'; and '.join(parts)}."


def in_brief(result: ResultData, facts: About, most: int) -> list[str]:
    """A few lines on all of it."""
    lines = [*cut(result.worst_inputs, 2 * most), *worst_response(result, 4 * most)]
    if found := costliest(result, facts):
        parts = (
            f"{coefficient.name} is {number(coefficient.value)}"
            + (
                ""
                if coefficient.reference is None
                else f" ({number(coefficient.reference)} in the best case)"
            )
            for coefficient in found
        )
        lines.append(f"In the worst case: {listed(parts, most)}.")
    if moving := swings(result, facts):
        spans = (f"{name} from {number(low)} to {number(high)}" for _, name, low, high in moving)
        lines.append(f"In the constraints, these move most: {listed(dict.fromkeys(spans), most)}.")
    return [*lines, *rivals(result, facts, most + 2)]
