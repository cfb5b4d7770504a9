"""Investment options, and the products of options and decisions in which a regime's rows are linear."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from upframe._base.tolerances import ROUNDING, WHOLE
from upframe._base.types import Floats, Ints
from upframe._milp.expression import Sparse

NO_BUNDLE = np.zeros(0)  # of a regime with no open options


def obeys(rules: Sparse, bundle: Floats) -> bool:
    """Whether `rules @ [bundle, 1] <= 0`, up to rounding."""
    extended = np.append(bundle, 1.0)
    return bool((rules @ extended <= ROUNDING * (abs(rules) @ extended)).all())


@dataclass(frozen=True, eq=False)
class Options:
    """The 0/1 choices that a regime leaves open. A `bundle` has a 1 for each that is bought.

    A switch is an affine function of the bundle that is always 0 or 1; switch 0 is always 1. The regime's
    rows are linear in lifted variables, of which number `i` is `switch[switch_of[i]] * x[column_of[i]]`. The
    first are `x` itself and the constant 1.
    """

    names: Sequence[str]
    costs: Floats
    required: Floats  # the bundle of those that must be bought
    rules: Sparse  # rules @ [bundle, 1] <= 0
    switches: Sparse  # switches @ [bundle, 1]
    switch_of: Ints
    column_of: Ints
    variants: Sequence[tuple[Ints, Ints, Floats, Floats]]  # by block: option, entry, center and scale

    def allows(self, bundle: Floats) -> bool:
        return obeys(self.rules, bundle)

    @cached_property
    def widest_budget(self) -> tuple[Floats, float] | None:
        """Of the rules with no negative term, that with the most: what each option spends, and what there is."""
        budgets = np.flatnonzero(self.rules[:, :-1].minimum(0).sum(axis=1) == 0)
        if not len(budgets):
            return None
        rule = self.rules[[budgets[np.diff(self.rules.indptr)[budgets].argmax()]]].toarray()[0]
        return rule[:-1], -float(rule[-1])

    def rounded(self, shares: Floats) -> Floats | None:
        """An allowed bundle near fractional `shares`, taking the largest first, if that gives one."""
        bundle = self.required.copy()
        for option in np.argsort(-shares, kind="stable")[: min(int((shares > WHOLE).sum()), 500)].tolist():
            before, bundle[option] = bundle[option], 1
            if not self.allows(bundle):
                bundle[option] = before
        return bundle if self.allows(bundle) else None

    def active(self, bundle: Floats) -> Floats:
        """For each lifted variable, whether its switch is on."""
        return np.asarray(self.switches @ np.append(bundle, 1.0))[self.switch_of]

    def folding(self, bundle: Floats, width: int) -> Sparse:
        """The matrix that takes `[x, 1]` to the lifted variables."""
        on = self.active(bundle) > 0.5
        starts = np.r_[0, np.cumsum(on)]
        return sp.csr_array((np.ones(starts[-1]), self.column_of[on], starts), (len(on), width))

    def given(self, x: Floats) -> Sparse:
        """The matrix that takes `[bundle, 1]` to the lifted variables, for `x` with its closing 1."""
        switches = self._switch_of_each.copy()
        switches.data *= np.repeat(x[self.column_of], np.diff(switches.indptr))
        switches.eliminate_zeros()
        return switches

    @cached_property
    def _switch_of_each(self) -> Sparse:
        """The matrix that takes `[bundle, 1]` to each lifted variable's switch."""
        return self.switches[self.switch_of]
