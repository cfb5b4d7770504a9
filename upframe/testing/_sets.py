"""The contract of an uncertainty set: `support` is a support function, and each other part agrees with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from upframe._study.load import load
from upframe.plugin import Floats, Geometry, Model, Plugin, UncertaintySet
from upframe.testing import _fixtures
from upframe.testing._check import (
    Check,
    Comparisons,
    PluginLike,
    agree,
    at_most,
    brief,
    find,
    offers,
    require,
)

MODELLED = 4  # directions for each check that solves a model


def uncertainty_checks(
    plugin: PluginLike, *keys: Mapping[str, Any], nominal: Sequence[float] = _fixtures.NOMINAL
) -> list[Check]:
    """Checks of the sets that each of `keys` describes, or else of the set with no keys.

    The sets are on a vector with the ids 1, 2, ... and the values `nominal`, by default four of them.
    """
    entry, extras = find("uncertainty", plugin)
    cases = [_Case({"set": entry.plugin.name, **own}, nominal, extras) for own in keys or [{}]]
    checks = [Check("support", _support, *((case,) for case in cases))]
    for part, body in _PARTS.items():
        if offering := [(case,) for case in cases if offers(case.set, UncertaintySet, part)]:
            checks.append(Check(part, body, *offering))
    return checks


@dataclass(frozen=True, eq=False)
class _Case:
    block: dict[str, Any]
    nominal: Sequence[float]
    extras: list[Plugin[Any]]

    @cached_property
    def set(self) -> UncertaintySet:
        study = load(_fixtures.study(self.block, self.nominal), plugins=[*_fixtures.PLUGINS, *self.extras])
        return study._regimes[0].placed(0)[0].geometry.set

    @cached_property
    def directions(self) -> Floats:
        """Whole numbers of both signs and with zeros, then each axis, then any."""
        size, random = len(self.nominal), np.random.default_rng(0)
        whole, axes = random.integers(-2, 3, size=(2, size)), np.eye(size)[:20]
        return np.vstack(
            [whole, -whole, np.ones(size), -np.ones(size), axes, -axes, random.normal(size=(24, size))]
        )

    def support(self, direction: Floats) -> float:
        return self.set.support(direction.copy())[0]

    def compare(
        self, what: str, reach: Callable[[Floats], float | None], most: int | None = None
    ) -> Comparisons:
        for direction in self.directions[:most]:
            if (found := reach(direction)) is not None:
                agree(found, self.support(direction), f"{what} in direction {brief(direction)}", "support")
                yield


def _support(case: _Case) -> Comparisons:
    directions, answers = case.directions, []
    for direction in directions:
        given = direction.copy()
        reach, value = case.set.support(given)
        at = f"support({brief(direction)})"
        require((given == direction).all(), f"{at} changes its argument.")
        require(
            isinstance(value, np.ndarray) and value.shape == direction.shape and np.isfinite(value).all(),
            f"{at} must return an array of {len(direction)} finite numbers, but returns {value!r}.",
        )
        agree(reach, direction @ value, at, f"the direction times its point {brief(value)}")
        answers.append((reach, value, value.copy()))
    values = np.array([kept for _, _, kept in answers])
    for direction, (reach, value, kept) in zip(directions, answers, strict=True):
        require((value == kept).all(), "support overwrites an array that it returned earlier.")
        rival = values[(values @ direction).argmax()]
        require(
            at_most(direction @ rival, reach),
            f"support({brief(direction)}) is {reach:.10g}, but {brief(rival)}, which it returns for another "
            f"direction, reaches {direction @ rival:.10g}. "
            "One is not the farthest, or the other is outside the set.",
        )
        yield


def _points(case: _Case) -> Comparisons:
    if (points := case.set.points()) is not None:
        yield from case.compare("the farthest of the points", lambda d: (points @ d).max())
        for direction in case.directions:
            value = case.set.support(direction)[1]
            listed = np.isclose(points, value).all(axis=1).any()
            require(listed, f"support returns {brief(value)}, which is not among the points.")


def _fitted(case: _Case) -> Comparisons:
    if (keys := case.set.fitted()) is not None:
        yield from case.compare(
            "the set that `fitted` states", _Case(keys, case.nominal, case.extras).support
        )


def _central_value(case: _Case) -> Comparisons:
    center = case.set.central_value()
    for direction in () if center is None else case.directions:
        inside = at_most(float(direction @ center), case.support(direction))
        require(inside, f"the centre {brief(center)} lies outside the set, in direction {brief(direction)}.")
        yield


def _independent(case: _Case) -> Comparisons:
    low, high = Geometry(case.set, len(case.nominal)).bounds
    return case.compare("the corner of the bounds", lambda d: np.maximum(d * low, d * high).sum())


def _tight_bounds(case: _Case) -> Comparisons:
    low, high = Geometry(case.set, len(case.nominal)).bounds
    for entry, axis in enumerate(np.eye(len(low))):
        agree(high[entry], case.support(axis), f"the upper bound of entry {entry}", "its greatest value")
        agree(low[entry], -case.support(-axis), f"the lower bound of entry {entry}", "its least value")
        yield


def _bounds(case: _Case) -> Comparisons:
    if (bounds := case.set.bounds()) is not None:
        for direction in case.directions:
            value = case.set.support(direction)[1]
            inside = all(map(at_most, bounds[0], value)) and all(map(at_most, value, bounds[1]))
            require(inside, f"{brief(value)} is in the set, but outside its bounds {brief(bounds)}.")
            yield


def _vertices(case: _Case) -> Comparisons:
    for most in (1, 4, 4096):
        if (vertices := case.set.vertices(most)) is not None:
            require(len(vertices) <= most, f"vertices({most}) returns {len(vertices)} of them.")
            yield from case.compare("the farthest vertex", lambda d, v=vertices: (v @ d).max())  # type: ignore[misc]


def _polytope(case: _Case) -> Comparisons:
    if polytope := case.set.polytope():
        region, model = polytope.region, Model()
        require(np.isfinite([region.lower, region.upper]).all(), "the polytope's region needs finite bounds.")
        value = region.point(model).map(polytope.factors) + polytope.center
        yield from case.compare(
            "the polytope's reach", lambda d: -model.minimise(-value.dot(d))[0], 4 * MODELLED
        )


def _term(case: _Case, part: str, sign: float) -> Comparisons:
    def reach(direction: Floats, integer: bool) -> float | None:
        model = Model()
        amounts = model.variables(len(direction), -2, 2, integer=integer)
        if (term := getattr(case.set, part)(model, amounts)) is None:
            return None
        # Held by rows and afterwards, so that the set builds its term for variables.
        model.add(amounts.equals(direction))
        return sign * model.minimise(term * sign)[0]

    what = f"`{part}`, {'minimised' if sign > 0 else 'maximised'}"
    for integer in (True, False):
        yield from case.compare(what, partial(reach, integer=integer), MODELLED)


def _counterparts(case: _Case) -> Comparisons:
    for pair in zip(case.directions[:MODELLED], case.directions[1:], strict=False):
        model = Model()
        amounts = model.variables(2 * len(pair[0]), -2, 2)
        if (terms := case.set.stacked_counterparts(model, [case.set, case.set], amounts)) is not None:
            require(terms.size == 2, f"stacked_counterparts gives {terms.size} expressions for 2 sets.")
            model.add(amounts.equals(np.concatenate(pair)))
            for number, direction in enumerate(pair):
                what = f"`stacked_counterparts`, minimised in direction {brief(direction)}"
                agree(model.minimise(terms[number])[0], case.support(direction), what, "support")
                yield


def _projection(case: _Case) -> Comparisons:
    size = len(case.nominal)
    for entries in (np.arange(1), np.arange(0, size, 2), np.arange(1, size), np.arange(size)):
        if len(entries) and (smaller := case.set.projected_on(entries)) is not None:
            for direction in case.directions[: 2 * MODELLED] * np.isin(np.arange(size), entries):
                what = f"the projection on the entries {brief(entries)} in direction {brief(direction)}"
                agree(smaller.support(direction[entries])[0], case.support(direction), what, "support")
                yield


def _variable(case: _Case, part: str) -> Comparisons:
    model = Model()
    if (value := getattr(case.set, part)(model)) is not None:
        require(np.isfinite(model.range(value)).all(), f"the variables of `{part}` need finite bounds.")
        require(part == "point" or model.is_integer(value), "the variables of `vertex` must be 0/1.")
        yield from case.compare(
            f"the reach of `{part}`", lambda d: -model.minimise(-value.dot(d))[0], 2 * MODELLED
        )


def _largest_few(case: _Case) -> Comparisons:
    def reach(direction: Floats) -> float | None:
        if (form := case.set.largest_few(np.sign(direction))) is None:
            return None
        base, extra, count = form
        require((extra >= 0).all(), f"`extra` of largest_few has a negative entry: {brief(extra)}.")
        gains = np.sort(extra * np.abs(direction))[::-1]
        return float(direction @ base + gains @ np.clip(count - np.arange(len(gains)), 0, 1))

    return case.compare("the sum that largest_few gives", reach)


def _rescaled(case: _Case) -> Comparisons:
    if (form := case.set.rescaled()) is None:
        return
    center, scale, shape = form
    yield from case.compare("the rescaled shape", lambda d: float(d @ center) + shape.support(d * scale)[0])
    # An investment changes one entry, and the engine then keeps the shape and the other entries.
    moved = _Case(case.block, [case.nominal[0] * 1.125, *case.nominal[1:]], case.extras)
    if other := moved.set.rescaled():
        center, scale = np.r_[other[0][0], center[1:]], np.r_[other[1][0], scale[1:]]
        what = "after a change to the first nominal value, the old shape with only that entry rescaled"
        yield from moved.compare(what, lambda d: float(d @ center) + shape.support(d * scale)[0])


_PARTS: dict[str, Callable[[_Case], Comparisons]] = {
    "points": _points,
    "fitted": _fitted,
    "central_value": _central_value,
    "independent": _independent,
    "tight_bounds": _tight_bounds,
    "bounds": _bounds,
    "vertices": _vertices,
    "polytope": _polytope,
    "counterpart": partial(_term, part="counterpart", sign=1.0),
    "stacked_counterparts": _counterparts,
    "projected_on": _projection,
    "attained": partial(_term, part="attained", sign=-1.0),
    "point": partial(_variable, part="point"),
    "vertex": partial(_variable, part="vertex"),
    "largest_few": _largest_few,
    "rescaled": _rescaled,
}
