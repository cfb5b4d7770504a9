"""Removing the columns and the purchases that cannot matter, before any model is solved."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe._algebra.expression import Sparse, sparse
from upframe._engine.shortcuts import Shortcuts
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._types import Mask


def relaxed_rows(regime: Regime) -> Sparse:
    """Linear rows that are never above the worst cases: exact where those are linear, else at a central value."""
    linear, rest = regime.pessimistic
    return sum((block.at(block.geometry.inner, linear.shape) for block in rest), linear)


def usable_columns(regime: Regime, limit: float) -> Mask | None:
    """The columns that a decision with a worst case of at most `limit` can use, under any bundle."""
    if not regime.options:
        shortcuts = Shortcuts.of(regime)
        return shortcuts.usable(limit) if shortcuts else None
    return regime.columns_within(limit, relaxed_rows(regime))


def tie_options_to_use(plan: Plan) -> None:
    """Buy an option that only eases some integer columns just when the decision uses one of them.

    Otherwise it does nothing for the decision and can only help its rivals, so putting it back keeps the
    decision allowed and loses nothing on any measure that is `monotone`.
    """
    regime, options = plan.regime, plan.regime.options
    if not options:
        return
    width, count = regime.size + 1, len(options.names)
    eligible = (options.costs >= 0) & (options.rules[:, :-1].minimum(0).sum(axis=0) == 0)
    countable = np.append(regime.problem.program.integer & (regime.bounds[0] >= 0), False)
    touched = sp.csr_array((count, width))
    # Each coefficient is linear in its entry of the set, so the two ends speak for every realisation.
    for end in (0, 1):
        rows = regime.at(tuple(block.geometry.bounds[end] for block in regime.blocks)).tocoo()
        places, place_of = np.unique(
            rows.row.astype(np.int64) * width + options.column_of[rows.col], return_inverse=True
        )
        terms = sparse(rows.data, place_of, rows.col, (len(places), rows.shape[1]))
        effects = (terms @ options.given(np.ones(width))[:, :-1]).tocoo()
        columns, noise = places[effects.row] % width, 1e-14 * abs(terms).sum(axis=1)[effects.row]
        eligible[effects.col[(effects.data > noise) | ~countable[columns]]] = False
        touched = touched + sparse(np.ones(len(columns)), effects.col, columns, touched.shape)
    uses = plan.x.map(sp.csr_array(touched[:, :-1].sign()))
    plan.model.add((plan.bundle - uses)[eligible] <= 0, "bought only if used")
