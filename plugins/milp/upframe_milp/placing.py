"""From the slopes of the inputs to a program and its vectors. Only rows can be uncertain, so bounds become rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Floats, Ints, Program, Tolerance, UnsupportedError, Vector, shortest
from upframe_milp.checking import Ranges
from upframe_milp.coefficients import Coefficients, Slopes
from upframe_milp.function import ModelFunction

NONE = -1  # the objective as a vector's row, and the constant as its column


def placed(
    function: ModelFunction, slopes: Mapping[str, Slopes], ranges: Ranges
) -> tuple[Program, dict[str, Vector]]:
    numbering, constants = function.numbering, _constants(function, slopes)
    slopes = {name: _with_constants(function, own, constants) for name, own in slopes.items()}
    keys = Slopes.joined(list(slopes.values())).keys
    bounds = np.unique(keys[numbering.places(keys)[0] >= numbering.lower])
    vectors = {}
    for name, own in slopes.items():
        lines, columns = numbering.places(own.keys)
        is_bound = lines >= numbering.lower
        rows = np.where(
            is_bound, len(function.nominal.row_names) + np.searchsorted(bounds, own.keys), lines - 1
        )
        columns = np.where(is_bound | (columns == function.nominal.size), NONE, columns)
        vectors[name] = function.inputs[name].vector(own.entries, rows, columns, own.weights)
    if not len(bounds):
        return function.nominal, vectors
    return _with_bounds_as_rows(function, bounds, _loosest(function, slopes, ranges, bounds)), vectors


def _constants(function: ModelFunction, slopes: Mapping[str, Slopes]) -> Ints:
    """The columns that are in no row, and whose two bounds move as one. linopy has no other way to say a constant."""
    program, numbering = function.nominal, function.numbering
    is_constant = (program.lower == program.upper) & (abs(program.matrix).sum(axis=0) == 0)
    has_moving_bound, has_moving_cost = np.zeros((2, program.size), dtype=bool)
    for name, own in slopes.items():
        own = own.only(numbering.places(own.keys)[1] < program.size)
        (lines, columns), count = numbering.places(own.keys), len(function.inputs[name].values)
        is_constant[columns[(lines > 0) & (lines < numbering.lower)]] = False
        sides = 1.0 * (lines == numbering.upper) - (lines == numbering.lower)
        apart = Coefficients.summed(columns * count + own.entries, sides * own.weights)
        is_constant[apart.keys // count] = False
        has_moving_bound[columns[sides != 0]] = True
        has_moving_cost[columns[lines == 0]] = True
    if len(both := np.flatnonzero(is_constant & has_moving_bound & has_moving_cost)):
        keys = numbering.keys(np.array([0, numbering.lower]), int(both[0]))
        names = [name for name, own in slopes.items() if np.isin(keys, own.keys).any()]
        raise UnsupportedError(
            f"Both the value and the cost of {program.ids[both[0]]!r} depend on {' and '.join(names)}, and so "
            "multiply in the objective's constant. Make their product one input."
        )
    return np.flatnonzero(is_constant & has_moving_bound)


def _with_constants(function: ModelFunction, slopes: Slopes, constants: Ints) -> Slopes:
    """The slopes of those columns' bounds as slopes of the objective's constant."""
    numbering, program = function.numbering, function.nominal
    lines, columns = numbering.places(slopes.keys)
    theirs = np.isin(columns, constants)
    once = theirs & (lines == numbering.lower)
    total = Coefficients.summed(slopes.entries[once], slopes.weights[once] * program.cost[columns[once]])
    moved = Slopes(numbering.keys(np.zeros_like(total.keys), program.size), total.keys, total.values)
    # A place of weight zero in the column's cost keeps any other block from moving that, which would multiply.
    claimed = Slopes(numbering.keys(0, columns[once]), slopes.entries[once], np.zeros(once.sum()))
    return Slopes.joined([slopes.only(~theirs), moved, claimed])


def _loosest(function: ModelFunction, slopes: Mapping[str, Slopes], ranges: Ranges, bounds: Ints) -> Floats:
    """The widest that each of these bounds gets within the ranges, which hindsight may use."""
    numbering, program = function.numbering, function.nominal
    lines, columns = numbering.places(bounds)
    outward = np.where(lines == numbering.upper, 1.0, -1.0)
    nominal, reach = (
        np.where(outward > 0, program.upper[columns], program.lower[columns]),
        np.zeros(len(bounds)),
    )
    for name, own in slopes.items():
        own = own.only(np.isin(own.keys, bounds))
        numbers, values = np.searchsorted(bounds, own.keys), function.inputs[name].values
        moves = [outward[numbers] * own.weights * (end - values)[own.entries] for end in ranges[name]]
        reach += np.bincount(numbers, np.maximum(*moves), len(bounds))
    return shortest(nominal + outward * reach, Tolerance.ROUNDING * reach)


def _with_bounds_as_rows(function: ModelFunction, bounds: Ints, loosest: Floats) -> Program:
    program, count = function.nominal, len(bounds)
    lines, columns = function.numbering.places(bounds)
    is_lower = lines == function.numbering.lower
    lower, upper, whole = program.lower.copy(), program.upper.copy(), program.integer[columns]
    # The row decides, so rounding in the stated bound must not cut off a whole number.
    lower[columns[is_lower]] = np.where(whole, np.floor(loosest), loosest)[is_lower]
    upper[columns[~is_lower]] = np.where(whole, np.ceil(loosest), loosest)[~is_lower]
    rows = sp.csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, program.size))
    sides = zip(np.where(is_lower, "lower", "upper").tolist(), columns.tolist(), strict=True)
    assert program.at_least is not None
    return replace(
        program,
        matrix=sp.csr_array(sp.vstack([program.matrix, rows])),
        row_names=[*program.row_names, *(f"{side} bound of {program.ids[column]}" for side, column in sides)],
        row_lower=np.r_[program.row_lower, np.where(is_lower, program.lower[columns], -np.inf)],
        row_upper=np.r_[program.row_upper, np.where(is_lower, np.inf, program.upper[columns])],
        at_least=np.r_[program.at_least, is_lower],
        lower=lower,
        upper=upper,
    )
