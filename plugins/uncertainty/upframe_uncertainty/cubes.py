"""What boxes and intervals share: both are images of the cube whose entries go from -1 to 1."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

from upframe.plugin import Expression, Floats, Model, Polytope, Region, Sparse


def sign_patterns(count: int) -> Floats:
    """Every vector of `count` entries that are each -1 or 1."""
    return 2.0 * (np.arange(2**count)[:, None] >> np.arange(count) & 1) - 1


def absolute_values(model: Model, swings: Expression, maximised: bool) -> Expression:
    """The absolute value of each of `swings`, exact when minimised or else when maximised."""
    low, high = model.range(swings)
    places = np.flatnonzero((low < 0) & (high > 0))
    known, unsure = swings * np.where(low >= 0, 1.0, np.where(high <= 0, -1.0, 0.0)), swings[places]
    if maximised:
        sizes = model.multiply(2 * model.binaries(unsure.size, name="sign") - 1, unsure)
    elif model.is_integer(unsure):
        sizes = model.variables(unsure.size, name="swing")
        model.add(sizes >= unsure, "swing")
        model.add(sizes >= -unsure, "swing")
    else:
        # One row in place of those two halves an LP's terms, though branching does worse with it.
        rise, fall = (model.variables(unsure.size, name=name) for name in ("rise", "fall"))
        model.add((rise - fall).equals(unsure), "swing")
        sizes = rise + fall
    return known + sizes.scatter(places, swings.size)


def cube(center: Floats, factors: Sparse) -> Polytope:
    count, none = factors.shape[1], np.zeros(0)
    region = Region(sp.csr_array((0, count)), none, none > 0, -np.ones(count), np.ones(count))
    return Polytope(center, factors, region)
