"""Quick bounds that hold over all realisations and all bundles of a regime, for pruning and for big-Ms."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe._base.speedups import speedup
from upframe._base.tolerances import CONTINUOUS, ROUNDING
from upframe._base.types import Floats, Mask
from upframe._core.block import summed
from upframe._core.program import Instance
from upframe._core.regime_rows import RegimeRows
from upframe._milp.expression import Sparse, column_of, first_row, row_numbers, span, sparse, totals

PRICES = 10  # how many prices of the budget are tried in pruning


def _effects(regime: RegimeRows, rows: Sparse | None, sign: float) -> tuple[Floats, Sparse | None]:
    """The least costs with nothing bought, and what each option adds to them."""
    costs = sign * first_row(regime.certain if rows is None else rows)
    for block in regime.blocks if rows is None else ():
        part = block.only(block.row == 0)
        low, high = (sign * part.weight * end[part.entry] for end in part.geometry.bounds)
        costs = costs + totals(part.column, np.minimum(low, high), len(costs))
    if not regime.options:
        return costs, None
    options = regime.options
    by_switch = sparse(
        costs, options.column_of, options.switch_of, (regime.size + 1, options.switches.shape[0])
    )
    effects = by_switch @ options.switches
    return column_of(effects, len(options.names)), effects[:, :-1]


def _cheapest(regime: RegimeRows, costs: Floats, effects: Sparse, fees: Floats | float = 0.0) -> Floats:
    """The options that change one entry exclude each other, so only the best of them counts.

    Several entries of weighted vectors may add to one coefficient, and there all gains count.
    """
    gains, additive = np.zeros(len(costs)), any(block._is_weighted for block in regime.blocks)
    (np.add if additive else np.minimum).at(gains, row_numbers(effects), np.minimum(effects.data + fees, 0))
    return costs + gains


def least_costs(regime: RegimeRows, rows: Sparse | None, sign: float) -> Floats:
    if rows is not None:
        return _least_costs(regime, rows, sign)
    if (key := ("least costs", sign)) not in regime._kept:
        regime._kept[key] = _least_costs(regime, None, sign)
    return np.array(regime._kept[key])


def _least_costs(regime: RegimeRows, rows: Sparse | None, sign: float) -> Floats:
    costs, effects = _effects(regime, rows, sign)
    return costs if effects is None else _cheapest(regime, costs, effects)


def _instance(regime: RegimeRows, costs: Floats) -> Instance | None:
    """The program with these costs, if neither a block nor an option changes its rows."""
    return Instance(costs[:-1], *regime._fixed_rows, *regime.bounds) if regime._fixed_rows else None


def relaxed_rows(regime: RegimeRows) -> Sparse:
    """Linear rows that are never above the worst cases: exact where those are linear, else at a central value."""
    linear, rest = regime.pessimistic
    return summed(linear, rest, [block.weight * block.geometry.inner[block.entry] for block in rest])


def least_total(regime: RegimeRows, costs: Floats) -> float:
    if (instance := _instance(regime, costs)) and (solved := regime.problem.solve(instance)):
        return solved[0] + float(costs[-1])
    return float(span(sp.csr_array(costs[None, :]), *(np.append(end, 1.0) for end in regime.bounds))[0][0])


@speedup(otherwise=lambda regime, limit, rows: np.ones(regime.size, dtype=bool))
def columns_within(regime: RegimeRows, limit: float, rows: Sparse | None) -> Mask:
    """Leave out each column through which the cheapest decision already costs more than the limit.

    Holds for decisions that are never negative, since the least costs then understate each objective, and for
    rows that nothing changes, since the problem's bounds are for those.
    """
    usable = np.ones(regime.size, dtype=bool)
    if not np.isfinite(limit) or (regime.bounds[0] < 0).any():
        return usable
    costs, effects = _effects(regime, rows, 1.0)
    for priced, room in [(costs, 0.0)] if effects is None else _priced(regime, costs, effects):
        instance = _instance(regime, priced)
        if instance is None or (through := regime.problem.through(instance)) is None:
            break
        usable &= through + priced[-1] <= limit + room + ROUNDING * (abs(limit) + room + np.abs(priced).max())
    return usable


@speedup(otherwise=lambda regime, costs, effects: [(_cheapest(regime, costs, effects), 0.0)])
def _priced(regime: RegimeRows, costs: Floats, effects: Sparse) -> list[tuple[Floats, float]]:
    """Costs under which options pay a price for their share of the widest budget, and that budget's worth.

    Holds for a rule with no negative term: no allowed bundle then pays more than the worth, so each price
    gives a valid bound (Lagrangian relaxation).
    """
    assert regime.options
    found = [(_cheapest(regime, costs, effects), 0.0)]
    if (widest := regime.options.widest_budget) is None:
        return found
    spending, budget = widest
    most = np.append(np.where(regime.bounds[1] > 0, regime.bounds[1], np.inf), 1.0)[row_numbers(effects)]
    # An option's share of the budget is spread over the units of the columns that it changes.
    shares = spending[effects.indices] / np.bincount(effects.indices)[effects.indices] / most
    useful = (shares > 0) & (effects.data < 0)
    if useful.any():
        worths = -effects.data[useful] / shares[useful]
        for price in np.unique(np.quantile(worths, 1 - 0.6 ** np.arange(1, PRICES + 1))).tolist():
            found.append(
                (_cheapest(regime, costs, effects, price * shares), price * abs(budget) * (1 + CONTINUOUS))
            )
    return found


def reach(regime: RegimeRows, lower: Floats, upper: Floats, constant: float = 1.0) -> tuple[Floats, Floats]:
    """Coarse bounds on each row, for all `[x, constant]` within finite bounds."""
    ends = regime._lifted_bounds(lower, upper, constant)
    low, high = span(regime.certain, *ends)
    for block in regime.blocks:
        products = [
            block.weight * v[block.entry] * x[block.column] for v in block.geometry.bounds for x in ends
        ]
        low = low + totals(block.row, np.min(products, axis=0), len(low))
        high = high + totals(block.row, np.max(products, axis=0), len(high))
    return low, high


def option_effects(regime: RegimeRows, x: Floats, bundle: Floats) -> Sparse:
    """By row and option, the most that reversing that one choice of `bundle` can add to the row at `x`."""
    assert regime.options
    reversals = sp.diags_array(1 - 2 * bundle)
    steps = regime.options.given(np.append(x, 1.0))[:, :-1] @ reversals  # of each lifted variable
    found = regime.certain @ steps
    for block in regime.blocks:
        # What multiplies an entry in a row shifts, and the entry then takes its worse end.
        rows, entries, pair_of = block._pairs
        shifts = (sparse(block.weight, pair_of, block.column, (len(rows), steps.shape[0])) @ steps).tocoo()
        row, entry = rows[shifts.row], entries[shifts.row]
        most = np.maximum(*(shifts.data * end[entry] for end in block.geometry.bounds))
        found = found + sparse(most, row, shifts.col, found.shape)
    return sp.csr_array(found)
