"""Send flow along arcs so that each node's outflow less its inflow is at most its supply."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from upframe.plugin import Fields, Floats, Problem, Table
from upframe_flow.model import flow_program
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
        arc = pd.Index(list(arcs.ids), name="arc", dtype=object)
        node = pd.Index(list(nodes.ids), name="node", dtype=object)
        # A cost may be absent, as NaN, where a set supplies it.
        columns = {"cost": np.nan_to_num(cost), "minimum": minimum, "capacity": capacity}
        ends = {"tail": np.array(self.tails, dtype=object), "head": np.array(self.heads, dtype=object)}
        by_arc = xr.Dataset(
            {name: ("arc", values) for name, values in (columns | ends).items()}, {"arc": arc}
        )
        self.program = program = flow_program(by_arc, xr.DataArray(supply, coords=[node]), integer)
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
        return self.draw_beside(axes, decision, improved, {}, "")

    def draw_beside(
        self,
        axes: Any,
        decision: Mapping[str, float],
        improved: Sequence[str],
        other: Mapping[str, float],
        label: str,
    ) -> bool:
        from upframe_flow.drawing import draw

        draw(self, axes, decision, improved, other, label)
        return True
