"""The rules of a regime, as terms on new columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats, Ints
from upframe._core.geometry import Geometry
from upframe._core.regime import Regime
from upframe._core.uncertainty_set import Polytope
from upframe._milp.expression import Sparse, row_numbers, span, sparse
from upframe._milp.scaling import power_of_two
from upframe._study.recourse import View

MOST_PROBED = 400  # entries of a set, up to which those that follow from others are looked for


@dataclass(frozen=True, eq=False)
class Terms:
    """Term `t` adds `weight[t] * values[entry[t]]` times new column `column[t]` to the decision `decision[t]`.

    `values` are those of all blocks end to end, and then 1. Each decision also keeps its own column, as the base.
    """

    decision: Ints
    column: Ints
    entry: Ints
    weight: Floats
    lower: Floats  # of the new columns
    upper: Floats
    keeps_lower: Ints  # the decisions that stay above their lower bounds whatever the columns hold
    keeps_upper: Ints
    has_bounded_bases: bool = True


def free_rules(regime: Regime, views: Sequence[View]) -> Terms:
    """Terms that can make every rule that the views allow."""
    (lower, upper), none = regime.bounds, np.zeros(0, dtype=int)
    parts, lowers, keeps = [(none, none, none, np.zeros(0))], [np.zeros(0)], {1.0: [none], -1.0: [none]}
    spans, count = _Spans(regime), 0
    bounded_side = np.where(np.isfinite(lower), 1.0, np.where(np.isfinite(upper), -1.0, 0.0))
    for view in views:
        columns = view.columns[(lower < upper)[view.columns]]
        if not len(columns) or not any(seen.any() for seen in view.seen):
            continue
        slacks = _slacks(regime, view)
        sides = np.zeros(len(columns)) if slacks is None else bounded_side[columns]
        for side in np.unique(sides).tolist():
            own = columns[sides == side]
            features = (slacks * side if slacks is not None and side else spans.departures(view)).tocoo()
            first = count + np.arange(len(own))[:, None] * features.shape[0]
            repeated = np.repeat(own, features.nnz), (first + features.row).ravel()
            parts.append((*repeated, np.tile(features.col, len(own)), np.tile(features.data, len(own))))
            lowers.append(np.full(len(own) * features.shape[0], 0.0 if side else -np.inf))
            count += len(lowers[-1])
            keeps.get(side, []).append(own)
    decision, column, entry, weight = map(np.concatenate, zip(*parts, strict=True))
    ends = np.concatenate(lowers), np.full(count, np.inf)
    return Terms(
        decision, column, entry, weight, *ends, np.concatenate(keeps[1.0]), np.concatenate(keeps[-1.0])
    )


def given_rules(slopes: Sparse) -> Terms:
    """The terms of fixed rules, on one column that is 1. `slopes` is by decision and entry, the constant last."""
    own, none = slopes.tocoo(), np.zeros(0, dtype=int)
    return Terms(
        own.row, np.zeros(own.nnz, dtype=int), own.col, own.data, np.ones(1), np.ones(1), none, none, False
    )


def _features(regime: Regime, parts: Sequence[tuple[int, Ints, Sparse, Floats]]) -> Sparse:
    """Affine functions of all values. Each part has a block, some of its entries, their slopes, and constants."""
    starts = np.cumsum([0, *(block.geometry.size for block in regime.blocks)])
    rows = []
    for number, entries, slopes, constants in parts:
        own, count = slopes.tocoo(), len(constants)
        places = (
            np.r_[own.row, np.arange(count)],
            np.r_[starts[number] + entries[own.col], np.full(count, starts[-1])],
        )
        rows.append(sparse(np.r_[own.data, constants], *places, (count, starts[-1] + 1)))
    features = sp.csr_array(sp.vstack(rows))
    features.eliminate_zeros()
    return features


class _Spans:
    def __init__(self, regime: Regime) -> None:
        self.regime, self._directions = regime, dict[int, Floats | None]()

    def departures(self, view: View) -> Sparse:
        """How far each seen entry is from its set's centre, as a share of about its range."""
        parts = []
        for number, (block, seen) in enumerate(zip(self.regime.blocks, view.seen, strict=True)):
            if seen.any():
                if number not in self._directions:
                    self._directions[number] = _directions(block.geometry)
                entries = _independent(self._directions[number], np.flatnonzero(seen))
                scales = 1 / power_of_two(np.ptp(block.geometry.bounds, axis=0)[entries])
                slopes = sp.csr_array(sp.diags_array(scales))
                parts.append((number, entries, slopes, -scales * block.geometry.center[entries]))
        return _features(self.regime, parts)


@speedup()
def _directions(geometry: Geometry) -> Floats | None:
    """Directions that span the set, one in each row, so that a rule needs no slope on an entry that others give.

    Holds because the set has no width across them in a random direction. It is None where no entry is spared.
    """
    moving = np.flatnonzero(geometry.moving)
    if geometry.set.independent or len(moving) > MOST_PROBED:
        return None
    widths, random = np.ptp(geometry.bounds, axis=0)[moving], np.random.default_rng(0)
    basis, direction = np.zeros((0, len(moving))), np.zeros(geometry.size)
    while len(basis) < len(moving):
        direction[moving] = _across(basis, random.normal(size=len(moving))) / widths
        step = _across(
            basis, (geometry.support(direction)[1] - geometry.support(-direction)[1])[moving] / widths
        )
        if np.linalg.norm(step) <= ACCURACY:
            spanning = np.zeros((len(basis), geometry.size))
            spanning[:, moving] = basis
            return spanning
        basis = np.vstack([basis, step / np.linalg.norm(step)])
    return None


def _across(basis: Floats, vector: Floats) -> Floats:
    """The part of a vector that is square to orthonormal rows. Twice over, it leaves only rounding along them."""
    for _ in range(2):
        vector = vector - (basis @ vector) @ basis
    return vector


def _independent(directions: Floats | None, entries: Ints) -> Ints:
    """As few of the entries as give the values of them all."""
    if directions is None:
        return entries
    from scipy.linalg import qr

    _, triangle, order = qr(directions[:, entries], mode="economic", pivoting=True)
    return np.sort(entries[order[: int((np.abs(np.diag(triangle)) > ACCURACY).sum())]])


@speedup()
def _slacks(regime: Regime, view: View) -> Sparse | None:
    """Write a bounded decision as its base plus multiples, never negative, of the slacks in the sets' inequalities.

    Holds by Farkas' lemma: these are just the rules that keep that bound over the sets, so the bound needs no row
    (Bertsimas and de Ruiter, 2016). Each seen entry must be a multiple of one of its polytope's variables.
    """
    parts = []
    for number, (block, seen) in enumerate(zip(regime.blocks, view.seen, strict=True)):
        if seen.any():
            own = block.geometry.set if seen.all() else block.geometry.set.projected_on(np.flatnonzero(seen))
            if own is None or own.points() is not None or (slacks := _slacks_of(own.polytope())) is None:
                return None
            parts.append((number, np.flatnonzero(seen), *slacks))
    return _features(regime, parts)


def _slacks_of(polytope: Polytope | None) -> tuple[Sparse, Floats] | None:
    """Each inequality's slack, scaled to about 1, as slopes in the set's values and a constant."""
    if polytope is None or polytope.factors.shape[0] != polytope.factors.shape[1]:
        return None
    region, scales = polytope.region, polytope.factors.diagonal()
    if not scales.all() or polytope.factors.count_nonzero() > len(scales) or region.equal.any():
        return None
    identity = sp.eye_array(len(scales), format="csr")
    normals = sp.csr_array(sp.vstack([-region.matrix, identity, -identity]))
    sides = np.r_[region.rhs, -region.lower, region.upper]
    room = span(normals, region.lower, region.upper)[1] + sides
    shares = 1 / power_of_two(np.where(room > 0, room, 1.0))
    slopes = normals.copy()
    slopes.data *= shares[row_numbers(normals)] / scales[normals.indices]
    return slopes, shares * sides - slopes @ polytope.center
