"""Send flow along arcs so that each node's outflow less its inflow is at most its supply."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from upframe.plugin import Fields, Floats, Problem, Program, Table
from upframe_flow.reading import column, read_tables, with_all_nodes


class Flow(Problem):
    integral = True

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(*read_tables(fields), fields.flag("integer"))

    def __init__(self, arcs: Table, nodes: Table | None, integer: bool) -> None:
        self.tails, self.heads = arcs.text("tail"), arcs.text("head")
        self.nodes = nodes = with_all_nodes(nodes, list(dict.fromkeys([*self.tails, *self.heads])))
        cost, capacity = column(arcs, "cost", math.nan), column(arcs, "capacity", math.inf)
        minimum, supply = column(arcs, "minimum", 0), column(nodes, "supply", 0) - column(nodes, "demand", 0)
        arcs.refuse(
            minimum > capacity, lambda row: f"minimum {minimum[row]:g} is above capacity {capacity[row]:g}"
        )
        arc, node = (
            pd.Index(list(arcs.ids), name="arc"),
            pd.Index(list(nodes.ids), name="node"),
        )

        def by_arc(values: Any) -> xr.DataArray:
            return xr.DataArray(values, coords=[arc])

        model = linopy.Model()
        flow = model.add_variables(lower=by_arc(minimum), coords=[arc], name="flow", integer=integer)
        out, into = (
            (1 * flow)
            .groupby(by_arc(np.array(ends, dtype=object)).rename("node"))
            .sum()
            .reindex(node=node)
            .fillna(0)
            for ends in (self.tails, self.heads)
        )
        model.add_constraints(out - into <= xr.DataArray(supply, coords=[node]), name="supply")
        model.add_constraints(flow <= by_arc(np.where(np.isinf(capacity), 0, capacity)), name="capacity")
        model.add_objective((flow * by_arc(np.nan_to_num(cost))).sum())
        self.program = program = Program.from_linopy(model, "flow")
        supplies, capacities = [f"supply[{name}]" for name in node], [f"capacity[{name}]" for name in arc]
        self.vectors = {
            "cost": program.objective_vector(cost, table=arcs),
            "supply": program.rhs_vector(supplies, nodes.ids, table=nodes, equal_when_zero=True),
            "capacity": program.rhs_vector(capacities, arcs.ids, capacity, table=arcs),
        }

    def describe(self, x: Floats) -> list[str]:
        lines = []
        for arc in np.flatnonzero(x).tolist():
            name, tail, head = self.program.ids[arc], self.tails[arc], self.heads[arc]
            lines.append(
                f"Send {x[arc]:.6g} from {tail} to {head}"
                + ("" if name == f"{tail}->{head}" else f" on {name}")
            )
        return lines or ["Send nothing"]

    def draw(self, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> bool:
        from upframe_flow.drawing import draw

        draw(self, axes, decision, improved)
        return True
