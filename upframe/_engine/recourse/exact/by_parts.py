"""The worst vertex where the second stage falls into small parts that share nothing, such as hours with no storage."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from upframe._base.speedups import speedup
from upframe._base.tolerances import ROUNDING
from upframe._base.types import Floats, Ints
from upframe._engine.recourse.exact.blocks import Blocks
from upframe._engine.recourse.exact.scoring import Scored, side_slopes
from upframe._milp.expression import Expression, Sparse, columns, widened
from upframe._milp.model import Model

MOST_SWITCHES = 8  # 0/1 variables of one part, all of whose combinations are scored


@speedup()
def worst_by_parts(
    blocks: Blocks, x: Floats, served: Scored, objectives: Callable[[Floats], Floats]
) -> Floats | None:
    """Score each part alone at each of its few values, and let a small model pick one value for each part.

    Holds if no row, waiting decision or entry is in two parts, and no open cost links them. The objective is then
    the sum of the parts'. The sets must state their vertices in 0/1 variables, here called switches.
    `objectives` scores rows of values of the `sides`, end to end.
    """
    model = Model()
    vertices = [geometry.set.vertex(model) for geometry in blocks.side_geometries]
    if any(vertex is None for vertex in vertices) or any(blocks.roles[n].in_costs for n in blocks.costs):
        return None
    vertex, switches = Expression.stack([own for own in vertices if own is not None]), model._store
    moves = widened(vertex.matrix, switches.width)
    part_of_entry, part_of_switch = _parts(blocks, x, served, moves)
    used = np.unique(moves.indices[moves.data != 0])
    are_binary = switches.integer[used] & (switches.lower[used] == 0) & (switches.upper[used] == 1)
    if not len(used) or not are_binary.all() or np.bincount(part_of_switch[used]).max() > MOST_SWITCHES:
        return None

    start = np.concatenate(blocks.sides_of(served.case))
    low, high = np.hstack([geometry.bounds for geometry in blocks.side_geometries])
    shares, gains = [], []
    for part in np.unique(part_of_switch[used]).tolist():
        entries, own = np.flatnonzero(part_of_entry == part), used[part_of_switch[used] == part]
        combinations = 1.0 * (np.arange(2 ** len(own))[:, None] >> np.arange(len(own)) & 1)
        values = vertex.constant[entries] + combinations @ moves[entries][:, own].toarray().T
        clipped = np.clip(values, low[entries], high[entries])
        possible = (np.abs(values - clipped) <= ROUNDING * (np.abs(low) + np.abs(high))[entries]).all(axis=1)
        distinct, which = np.unique(clipped[possible], axis=0, return_inverse=True)
        tried = np.tile(start, (len(distinct), 1))
        tried[:, entries] = distinct
        gains.append((objectives(tried) - served.value)[which.ravel()])
        shares.append(_chosen_by(model, columns(own), combinations[possible]))
    return np.clip(_greatest(model, vertex, Expression.stack(shares), np.concatenate(gains)), low, high)


def _parts(blocks: Blocks, x: Floats, served: Scored, moves: Sparse) -> tuple[Ints, Ints]:
    """The part of each entry and of each switch: rows link their decisions and entries, and switches their entries."""
    stages = blocks.stages
    (lower, upper), later = stages.regime.bounds, np.flatnonzero(stages.later_rows)
    decisions = stages.regime.at(served.realisation)[later][
        :, np.flatnonzero(stages.waiting & (lower < upper))
    ]
    entries = sp.hstack([side_slopes(blocks, number, x) for number in blocks.sides], format="csr")[later]
    count, switches = moves.shape
    grid: list[list[Any]] = [[entries, None, decisions], [moves.T, sp.eye_array(switches), None]]
    links: Sparse = abs(sp.csr_array(sp.block_array(grid)))
    links.eliminate_zeros()
    both_ways: list[list[Any]] = [[None, links.T], [links, None]]
    labels = connected_components(sp.block_array(both_ways), directed=False)[1]
    return labels[:count], labels[count : count + switches]


def _chosen_by(model: Model, switches: Expression, combinations: Floats) -> Expression:
    """A variable for each combination, which is 1 for the one that the switches take and else 0."""
    shares = model.variables(len(combinations), 0, 1, unit=1, name="combination")
    model.add(shares.sum().equals(1), "combination")
    model.add(shares.map(combinations.T).equals(switches), "combination")
    return shares


def _greatest(model: Model, vertex: Expression, shares: Expression, gains: Floats) -> Floats:
    """A vertex at which some part cannot be served, or else the one with the greatest sum of gains."""
    unserved = gains == np.inf
    if unserved.any():
        solution = model.minimise(-shares[unserved].sum())[1]
        if solution is not None and round(solution.number(shares[unserved].sum())):
            return solution(vertex)
    solution = model._minimise_tightly(-shares[~unserved].dot(gains[~unserved]))[1]
    assert solution is not None
    return solution(vertex)
