"""The refusal of a regime in which some realisation makes a cycle negative."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from upframe.plugin import Floats, InputError, Mask, Model, Plan, Regime, Tolerance, UnsupportedError
from upframe_spp.graph import NegativeCycle
from upframe_spp.network import Network

GUESSES = 200


def refuse_negative_cycles(network: Network, regime: Regime) -> None:
    graph, least = network.graph, regime.least_costs()[network.edges]
    if (least >= 0).all():
        return
    is_open = network.passable & ~np.isin(network.edges, regime.forbidden)
    costs = np.where(is_open, least, np.inf)
    # Each arc's least cost may not occur together with the others', so these cycles are only suspects.
    for guess in range(GUESSES):
        if not isinstance(suspect := graph.potentials(costs), NegativeCycle):
            if guess == 0:
                return
            break
        if regime.options:
            raise UnsupportedError(
                f"some options may give the cycle {_named(network, suspect.arcs)} a negative cost."
            )
        _refuse_if_negative(network, regime, suspect.arcs)
        costs[min(suspect.arcs, key=least.__getitem__)] = np.inf
    for cycle in graph.cycles(np.flatnonzero(_cheapest_circulation(network, regime, is_open))):
        _refuse_if_negative(network, regime, cycle)


def _cheapest_circulation(network: Network, regime: Regime, is_open: Mask) -> Floats:
    """The union of cycles with the least best case. If that is negative, so is one of the cycles."""
    graph, model = network.graph, Model()
    taken = model.variables(len(is_open), 0, 1.0 * is_open, integer=True)
    model.add(taken.scatter(graph.tails, graph.count).equals(taken.scatter(graph.heads, graph.count)))
    solution = model.minimise(Plan(model, regime, taken.scatter(network.edges, regime.size)).lowest())[1]
    assert solution is not None
    return solution(taken)


def _refuse_if_negative(network: Network, regime: Regime, arcs: Sequence[int]) -> None:
    x = np.bincount(network.edges[list(arcs)], minlength=regime.size).astype(float)
    cost, realisation = regime.lowest(x)
    if cost < -Tolerance.ROUNDING * (abs(regime.at(realisation)) @ np.append(x, 0.0))[0]:
        bought = f" with {', '.join(regime.bought)}" if regime.bought else ""
        both_ways = (
            ""
            if network.one_way[network.edges[list(arcs)]].all()
            else " An undirected arc is a cycle, there and back."
        )
        raise InputError(
            f"{network.table.source}: in regime {regime.name!r}{bought}, the cycle {_named(network, arcs)} "
            f"can cost {cost:.6g}. A shortest path has no meaning beside a negative cycle.{both_ways} "
            "Raise the least costs, shrink or clip the set, or forbid one of these arcs."
        )


def _named(network: Network, arcs: Sequence[int]) -> str:
    nodes = [network.nodes[network.graph.tails[arc]] for arc in (*arcs, arcs[0])]
    return f"{' -> '.join(nodes)} (arcs {', '.join(network.ids[network.edges[arc]] for arc in arcs)})"
