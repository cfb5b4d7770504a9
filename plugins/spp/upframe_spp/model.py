"""The path problem in linopy: one unit of flow leaves the source, and only a target may keep it.

    min  sum(cost * take)
    s.t. flow out of a node - flow into it = 1 at the source, else 0     for each node that is no target

An undirected arc has a flow each way, and is taken if either is used. Cycles are cut off on demand.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from upframe.plugin import Floats, Program, sparse_model, sum_by
from upframe_spp.network import Network


def path_program(network: Network, costs: Floats) -> Program:
    graph, names = network.graph, np.array(network.nodes, dtype=object)
    arcs = pd.Index(list(network.ids), name="arc", dtype=object)
    ways = arcs if network.directed else pd.RangeIndex(len(network.ways), name="way")
    nodes = pd.Index(names[~network.is_target], name="node", dtype=object)
    capacity = xr.DataArray(1.0 * network.useful, coords=[ways])
    supply = xr.DataArray(1.0 * (nodes == names[graph.source]), coords=[nodes])

    with sparse_model() as model:
        if network.directed:
            take = flow = model.add_variables(0, capacity, name="take", integer=True)
        else:
            take = model.add_variables(coords=[arcs], name="take", binary=True)
            flow = model.add_variables(0, capacity, name="flow", integer=True)
        if len(nodes):
            out, into = sum_by(flow, names[graph.tails], nodes), sum_by(flow, names[graph.heads], nodes)
            model.add_constraints(out - into == supply, name="balance")
        if not network.directed:
            model.add_constraints(take - sum_by(flow, arcs[network.edges], arcs) == 0, name="either way")
        model.add_objective((take * xr.DataArray(costs, coords=[arcs])).sum())
        return Program.from_linopy(model, decision="take")
