"""The min-cost flow problem in linopy.

min  sum(cost * flow)
s.t. flow out of a node - flow into it <= its supply
     minimum <= flow <= capacity

The capacities are rows and not bounds, so that they can be uncertain.
"""

from __future__ import annotations

import xarray as xr

from upframe.plugin import Program, sparse_model, sum_by


def flow_program(arcs: xr.Dataset, supply: xr.DataArray, integer: bool) -> Program:
    """`arcs` has the `tail`, `head`, `cost`, `minimum` and `capacity` of each arc."""
    nodes = supply.get_index("node")
    with sparse_model() as model:
        flow = model.add_variables(lower=arcs["minimum"], name="flow", integer=integer)
        out, into = sum_by(flow, arcs["tail"], nodes), sum_by(flow, arcs["head"], nodes)
        model.add_constraints(out - into <= supply, name="supply")
        model.add_constraints(flow <= arcs["capacity"], name="capacity")
        model.add_objective((flow * arcs["cost"]).sum())
        return Program.from_linopy(model, decision="flow")
