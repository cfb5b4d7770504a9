"""Ruling out the purchases that do nothing for the decision."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe._base.speedups import speedup
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Ints, Mask
from upframe._core.options import Options
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._milp.expression import sparse


@speedup()
def tie_options_to_use(plan: Plan, *, monotone: bool, rule_spares_unused: bool) -> None:
    """Allow an option only if the decision uses an entry that it changes.

    Holds if giving an unused option back cannot raise the score, so that some best plan buys none. For that the
    option must only ease integer columns, cost nothing negative and loosen no limit. The measures must be
    `monotone`, and the rule must still allow and score that decision. An adversary's does not: it picks among
    decisions that use different options.
    """
    regime, options = plan.regime, plan.regime.options
    if not (options and monotone and rule_spares_unused):
        return
    option, column, raises = _changes(regime, options)
    countable = np.append(regime.problem.program.integer & (regime.bounds[0] >= 0), False)
    loosens_a_limit = options.rules[:, :-1].minimum(0).sum(axis=0) < 0
    dominated = (options.costs >= 0) & ~loosens_a_limit
    dominated[option[raises | ~countable[column]]] = False
    changes = sparse(np.ones(len(option)), option, column, (len(options.names), regime.size + 1))
    uses = plan.x.map(sp.csr_array(changes[:, :-1].sign()))
    plan.model.add((plan.bundle - uses)[dominated] <= 0, "bought only if used")


def _changes(regime: Regime, options: Options) -> tuple[Ints, Ints, Mask]:
    """Each coefficient that an option changes: the option, the column of `[x, 1]`, and whether it can rise.

    A coefficient is linear in its entry of the set, so the entry's two bounds speak for every realisation.
    """
    width, found = regime.size + 1, []
    lifted_by_option = options.given(np.ones(width))[:, :-1]
    for end in (0, 1):
        rows = regime.at(tuple(block.geometry.bounds[end] for block in regime.blocks)).tocoo()
        # A place is a row and a column of `[x, 1]`. Its coefficient is a sum over lifted variables.
        numbers = rows.row.astype(np.int64) * width + options.column_of[rows.col]
        places, place_of = np.unique(numbers, return_inverse=True)
        terms = sparse(rows.data, place_of, rows.col, (len(places), rows.shape[1]))
        effects = (terms @ lifted_by_option).tocoo()
        rounding = RESIDUE * abs(terms).sum(axis=1)[effects.row]
        found.append((effects.col, places[effects.row] % width, effects.data > rounding))
    option, column, raises = (np.concatenate(parts) for parts in zip(*found, strict=True))
    return option, column, raises
