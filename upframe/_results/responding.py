"""`Result.respond`: the waiting decisions for one day's values."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from upframe._base.errors import InputError, suggest
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.realisation_text import unserved_in_words
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._core.vector import NONE, Vector, labelled
from upframe._results.data.records import AffineRule, ResultData, about
from upframe._results.rules import followed
from upframe._results.text.words import has_plan
from upframe._results.variables import restored
from upframe._study.bundles import bundle_source
from upframe._study.ranges import Ranges, widen
from upframe._study.section import shown
from upframe._study.study import Study
from upframe._study.vectors import read_vector

Day: TypeAlias = dict[tuple[str, str], float]
"""The values that were given, by vector and id."""


class Response(dict[str, float]):
    """Lists what is not 0, and answers 0 for any other decision that waits."""

    waiting: frozenset[str] = frozenset()

    def __missing__(self, id_: str) -> float:
        if id_ not in self.waiting:
            raise KeyError(id_)
        return 0.0


def respond(result: ResultData, values: Mapping[str, Any] | None) -> Response:
    if not has_plan(result):
        raise InputError(f"respond: the result is {result.status}, and has no plan.")
    if result.policy is None:
        raise InputError("respond: no decision waits in this study. Name those that do in `recourse`.")
    study, regime, x = result._origin or (None, None, None)
    if study and study._waiting and regime and x is not None:
        names = {name for block in regime.blocks for name in block.vectors}
        day = _read(values, {name: own for name, own in study._waiting.vectors.items() if name in names})
        outside = _outside_sets(regime.stated, day, study._waiting.vectors)
        waiting = study._waiting.ids(regime.stated.problem.program)
    elif result.rule:
        day, waiting = _read(values, _saved_vectors(result, result.rule)), result.waiting
        outside = _outside_ranges(result.rule, day)
    else:
        raise InputError(
            "respond: this result no longer has its study, and only an affine rule works without it. Give its "
            "`decision` to `upframe.evaluate`, whose result can respond."
        )
    if outside:
        message = f"{outside}, so neither the constraints nor the worst case are promised for these values."
        warnings.warn(message, stacklevel=3)
    if result.rule:
        response = Response(followed(result.rule, day))
    elif study and regime and x is not None and regime.second_stage:
        response = Response(_best(study, regime, x, day, is_outside=bool(outside)))
    else:
        response = Response({id_: result.decision[id_] for id_ in waiting if id_ in result.decision})
    response.waiting = frozenset(waiting)
    return response


def _read(values: Mapping[str, Any] | None, vectors: Mapping[str, Vector]) -> Day:
    if values is not None and not isinstance(values, Mapping):
        example = f", such as {{{next(iter(vectors))!r}: values}}" if vectors else ""
        raise InputError(f"respond: expected values by vector{example}, but found {shown(values)}.")
    day: Day = {}
    for name, value in (values or {}).items():
        if name not in vectors:
            raise InputError(
                f"respond: no set of this plan's regime has a vector {name!r}.{suggest(name, vectors)}"
            )
        (entries,) = read_vector(value, {name: vectors[name]}, f"respond, {name}")
        ids = [vectors[name].ids[position] for position in entries.positions.tolist()]
        day |= {(name, id_): number for id_, number in zip(ids, entries.values.tolist(), strict=True)}
    return day


def _saved_vectors(result: ResultData, rule: AffineRule) -> dict[str, Vector]:
    vectors, inputs = {}, about(result).inputs
    for name, nominal in rule.nominal.items():
        places, labels = np.full(len(nominal), NONE), restored(inputs[name]) if name in inputs else None
        values = labelled(np.array(list(nominal.values()), dtype=float), list(nominal))
        vectors[name] = Vector(values, places, places, _labels=labels)
    return vectors


def _realisation(regime: Regime, day: Day) -> Realisation:
    pairs = zip(regime.blocks, regime._nominal_or_central, strict=True)
    return tuple(
        np.array([day.get(*own) for own in zip(block.labels, usual, strict=True)]) for block, usual in pairs
    )


def _outside_sets(regime: Regime, day: Day, vectors: Mapping[str, Vector]) -> str | None:
    in_sets = {label for block in regime.blocks for label in block.labels}
    for (name, id_), value in day.items():
        if (name, id_) not in in_sets and value != vectors[name].values[vectors[name].positions[id_]]:
            return f"No set lets {name} of {id_} be {value:.6g}"
    for block, values in zip(regime.blocks, _realisation(regime, day), strict=True):
        if not block.geometry.contains(values):
            return f"The values of {' and '.join(block.vectors)} lie outside their set"
    return None


def _outside_ranges(rule: AffineRule, day: Day) -> str | None:
    """A saved rule knows only how far each value goes by itself."""
    for name, nominal in rule.nominal.items():
        for id_, usual in nominal.items():
            if (value := day.get((name, id_), usual)) is None or usual is None:
                continue
            low, high = (ends.get(name, {}).get(id_, usual) for ends in (rule.lower, rule.upper))
            if not low - (noise := ACCURACY * (abs(low) + abs(high))) <= value <= high + noise:
                return f"The values of {name} lie outside their set"
    return None


def _best(study: Study, regime: Regime, x: Floats, day: Day, is_outside: bool) -> dict[str, float]:
    assert regime.second_stage
    stated = _reaching(study, regime.stated, day) if is_outside else regime.stated
    stages, realisation = Stages(stated, regime.second_stage.waiting), _realisation(stated, day)
    value, whole = stages.best(x, realisation)
    if whole is None:
        cause = (
            unserved_in_words(stages, x, realisation) if value > 0 else "the objective improves without limit"
        )
        raise InputError(f"respond: {cause}.")
    return stated.problem.program.decision(np.where(stages.waiting, whole, 0.0))


def _reaching(study: Study, regime: Regime, day: Day) -> Regime:
    """The regime, laid out for values that its sets do not reach."""
    assert study._waiting
    ranges: Ranges = {}
    for name, vector in study._waiting.vectors.items():
        values = np.array(
            [day.get((name, id_), usual) for id_, usual in zip(vector.ids, vector.values, strict=True)]
        )
        widen(ranges, {name: vector}, values, values)
    wider = study._varied(observed=ranges)
    source = wider._regimes[wider.regimes.index(regime.name)]
    if wider._investments:
        source = bundle_source(
            source, wider._investments, [wider.options.index(name) for name in regime.bought]
        )
    return wider._build(source)
