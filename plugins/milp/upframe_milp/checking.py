"""Checking the slopes at corners of the ranges, and inside them. It is a check and not a proof."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from upframe.plugin import Floats, Ints, Mask, UnsupportedError
from upframe_milp.coefficients import Slopes
from upframe_milp.function import ModelFunction, Point

Ranges: TypeAlias = Mapping[str, tuple[Floats, Floats]]

FEW_GROUPS = 4  # whose corners are all tried
FEW_ENTRIES = 16  # that get corners of their own, beside those at which each input moves as a whole
SHORT_INPUT = 64  # entries
MOST_CHECKS = {3: 10}  # by the number of inputs, so that three take at most 20 calls in all


def check(function: ModelFunction, slopes: Mapping[str, Slopes], ranges: Ranges) -> None:
    for point in _points(function, ranges):
        if len(misfits := function.misfits(function.change(point), slopes, point)):
            raise _refusal(function, slopes, point, int(misfits[0]))


def confirming(low: Floats, high: Floats) -> Floats:
    """The values at which to confirm where an input's entries stand. The check needs both kinds of point.

    A corner tells less than values inside, but will do where the entries are too few to be mistaken by chance.
    """
    return _inside(low, high) if len(low) > SHORT_INPUT else np.where(_random_corner(len(low)), high, low)


def _inside(low: Floats, high: Floats) -> Floats:
    return np.minimum(low + np.random.default_rng(2).uniform(size=len(low)) * (high - low), high)


def _random_corner(size: int) -> Floats:
    return np.random.default_rng(1).integers(2, size=size).astype(float)


def far_ends(nominal: Floats, low: Floats, high: Floats) -> Floats:
    """The end of each range that makes a long step. The upper one is preferred, since a corner has all of those."""
    return np.where(2 * (high - nominal) >= nominal - low, high, low)


def staggered(nominal: Floats, low: Floats, high: Floats) -> Floats:
    """Random values on both sides of the nominal ones, no two of which go the same share of the step to `far_ends`."""
    random, size = np.random.default_rng(0), len(low)
    distinct = (random.permutation(size) + random.uniform(0.25, 0.75, size)) / size
    steps = (0.1 + 0.8 * distinct) * (far_ends(nominal, low, high) - nominal)
    may_turn = (low <= nominal - steps) & (nominal - steps <= high)
    return nominal + np.where(may_turn & (random.uniform(size=size) < 0.5), -steps, steps)


def _points(function: ModelFunction, ranges: Ranges) -> Iterator[Point]:
    low, high = (np.concatenate([ends[side] for ends in ranges.values()]) for side in (0, 1))
    nominal = np.concatenate([function.inputs[name].values for name in ranges])
    edges, moving = np.cumsum([len(ends[0]) for ends in ranges.values()])[:-1], low < high
    corners = _corners_to_check(moving, np.searchsorted(edges, np.arange(len(low)), "right"))
    points = [*(np.where(own, high, low) for own in corners), staggered(nominal, low, high)]
    # Dozens of entries of one input sample its range well in the staggered point alone.
    if len(ranges) > 1 or not FEW_ENTRIES < moving.sum() <= len(low) <= SHORT_INPUT:
        points.insert(0, _inside(low, high))
    for values in points[: MOST_CHECKS.get(len(ranges))]:
        yield dict(zip(ranges, np.split(values, edges), strict=True))


def _corners_to_check(moving: Mask, owner: Ints) -> list[Floats]:
    """Each has a 1 for the entries at their greatest values, and a 0 for those at their least."""
    corners = _corners(owner)
    if moving.sum() <= FEW_ENTRIES:
        corners += _corners(np.maximum(np.cumsum(moving) - 1, 0))
    else:
        corners.append(_random_corner(len(moving)))
    return list({corner[moving].tobytes(): corner for corner in corners}.values())


def _corners(groups: Ints) -> list[Floats]:
    """Corners at which each group of entries is at one end: all of them for a few groups.

    For more, any two numbers differ in some binary digit. So with a corner for each digit, and its opposite, any
    two groups meet at all four pairs of their ends.
    """
    if (count := int(groups.max()) + 1) <= FEW_GROUPS:
        return [1.0 * (ends >> groups & 1) for ends in range(2**count)]
    digits = [1.0 * (groups >> digit & 1) for digit in range((count - 1).bit_length() + 1)]
    return [*digits, *(1 - corner for corner in digits)]


def _refusal(
    function: ModelFunction, slopes: Mapping[str, Slopes], point: Point, key: int
) -> UnsupportedError:
    """Blame as few of the inputs as make this coefficient misfit."""
    fewer = (
        names for count in (1, 2) if count < len(point) for names in itertools.combinations(point, count)
    )
    parts = ({name: point[name] for name in names} for names in fewer)
    blamed = next(
        (part for part in parts if key in function.misfits(function.change(part), slopes, part)), point
    )
    if len(blamed) == 1:
        return not_linear(function, next(iter(blamed)), key)
    function.require_repeatable()
    return UnsupportedError(
        f"The inputs {' and '.join(blamed)} multiply, or otherwise act together, in "
        f"{function.numbering.describe(key)}. Make their product one input with a set of its own, or leave all but "
        "one of them certain."
    )


def not_linear(function: ModelFunction, name: str, key: int) -> UnsupportedError:
    function.require_repeatable()
    return UnsupportedError(
        f"The input {name} does not enter {function.numbering.describe(key)} linearly, between its nominal values "
        f"and those of its sets. Work out the quantity that does, such as 1 / {name} or a product of its entries, "
        "and make that the input. Or narrow the set to where the model is linear. Rounding counts too, so "
        "make any single-precision data in the function double."
    )
