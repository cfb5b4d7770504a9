"""Ruling out the purchases that do nothing for the decision."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe._base.speedups import speedup
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._core.options import Options
from upframe._core.plan import Plan
from upframe._core.regime import Regime
from upframe._milp.expression import sparse, totals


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

    An option's effect on a coefficient is linear in each entry of the sets, so it is greatest with each entry at
    one of its two bounds.
    """
    width, certain = regime.size + 1, regime.certain.tocoo()
    lifted_by_option = options.given(np.ones(width))[:, :-1]
    # The certain terms count as those of one more entry, which is always 1.
    one = np.ones(1)
    parts: list[tuple[Ints, Ints, Floats, Ints, tuple[Floats, Floats]]]
    parts = [(certain.row, certain.col, certain.data, np.zeros(certain.nnz, dtype=int), (one, one))]
    parts += [(b.row, b.column, b.weight, b.entry, b.geometry.bounds) for b in regime.blocks]
    found = []
    for rows, lifted, weights, entries, ends in parts:
        # A place is a row and a column of `[x, 1]`. Its coefficient is a sum over entries and lifted variables.
        places = rows.astype(np.int64) * width + options.column_of[lifted]
        place_of = np.unique(places, return_inverse=True)[1]
        _, first, pair_of = np.unique(
            place_of * len(ends[0]) + entries, return_index=True, return_inverse=True
        )
        terms = sparse(weights, pair_of, lifted, (len(first), lifted_by_option.shape[0]))
        effects = (terms @ lifted_by_option).tocoo()
        values = np.array([end[entries[first[effects.row]]] for end in ends])
        sizes = abs(terms).sum(axis=1)[effects.row] * np.abs(values).max(axis=0)
        rises = (effects.data * values).max(axis=0) - RESIDUE * sizes
        found.append((effects.col, places[first[effects.row]], rises))
    option, place, rises = (np.concatenate(own) for own in zip(*found, strict=True))
    place_of = np.unique(place, return_inverse=True)[1]
    _, first, pair_of = np.unique(
        place_of * len(options.names) + option, return_index=True, return_inverse=True
    )
    return option[first], place[first] % width, totals(pair_of, rises, len(first)) > 0
