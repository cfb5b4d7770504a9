"""Removing the columns and the purchases that cannot matter, before any model is solved."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe._algebra.expression import sparse
from upframe._engine.goal import Goal
from upframe._engine.rules import Rule
from upframe._engine.shortcuts import Shortcuts
from upframe._robust.estimates import relaxed_rows
from upframe._robust.plan import Plan
from upframe._robust.regime import Regime
from upframe._speedups import speedup
from upframe._tolerances import RESIDUE
from upframe._types import Mask


def usable_columns(regime: Regime, limit: float) -> Mask | None:
    """The columns that a decision with a worst case of at most `limit` can use, under any bundle."""
    if not regime.options:
        shortcuts = Shortcuts.of(regime)
        return shortcuts.usable(limit) if shortcuts else None
    return regime.columns_within(limit, relaxed_rows(regime))


@speedup()
def tie_options_to_use(plan: Plan, goal: Goal, rule: Rule) -> None:
    """Allow an option only if the decision uses an entry that it changes.

    Holds if giving an unused option back cannot raise the score, so that some best plan buys none. For that
    the option must only ease integer columns, cost nothing negative and loosen no limit, and the measures must
    be `monotone`. It fails against an adversary, who picks among decisions that use different options.
    """
    regime, options = plan.regime, plan.regime.options
    if not (options and goal.monotone and rule.spares_unused_options):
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
        columns, noise = places[effects.row] % width, RESIDUE * abs(terms).sum(axis=1)[effects.row]
        eligible[effects.col[(effects.data > noise) | ~countable[columns]]] = False
        touched = touched + sparse(np.ones(len(columns)), effects.col, columns, touched.shape)
    uses = plan.x.map(sp.csr_array(touched[:, :-1].sign()))
    plan.model.add((plan.bundle - uses)[eligible] <= 0, "bought only if used")
