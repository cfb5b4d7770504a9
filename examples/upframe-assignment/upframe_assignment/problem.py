"""Give each task to one agent, and each agent at most one task, at the least cost."""

import math
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import linear_sum_assignment

from upframe.plugin import Fields, Floats, Instance, Problem, Program, Table, sparse_model, sum_by


class Assignment(Problem):
    integral = True  # the rows are those of a bipartite graph

    @classmethod
    def read(cls, fields: Fields) -> Self:
        pairs = fields.table("pairs")
        if not len(pairs):
            raise fields.error("list at least one pair.", "pairs")
        return cls(pairs)

    def __init__(self, pairs: Table) -> None:
        self.agents, self.tasks = pairs.text("agent"), pairs.text("task")
        # A cost may be absent, as NaN, where a set supplies it.
        cost = pairs.numbers("cost", blank=math.nan) if pairs.has("cost") else np.full(len(pairs), math.nan)
        index = pd.Index(list(pairs.ids), name="pair")
        agents, tasks = (
            pd.Index(self.agents, name="agent").unique(),
            pd.Index(self.tasks, name="task").unique(),
        )

        with sparse_model() as model:
            assign = model.add_variables(coords=[index], name="assign", binary=True)
            model.add_constraints(sum_by(assign, self.tasks, tasks) == 1, name="task")
            model.add_constraints(sum_by(assign, self.agents, agents) <= 1, name="agent")
            model.add_objective((assign * xr.DataArray(np.nan_to_num(cost), coords=[index])).sum())
            self.program = Program.from_linopy(model, decision="assign")
        self.vectors = {"cost": self.program.objective_vector(cost, table=pairs)}

    def describe(self, x: Floats) -> list[str]:
        return [f"{self.agents[pair]} does {self.tasks[pair]}" for pair in np.flatnonzero(x).tolist()]

    def solve(self, instance: Instance) -> tuple[float, Floats | None] | None:
        """Optional: the same answer as the model gives, sooner."""
        if instance.lower.any():
            return None  # leave forced pairs to the model
        tasks, row = np.unique(self.tasks, return_inverse=True)
        agents, column = np.unique(self.agents, return_inverse=True)
        if len(tasks) > len(agents):
            return math.inf, None
        costs = np.full((len(tasks), len(agents)), math.inf)
        allowed = np.where(instance.upper > 0.5, instance.cost, math.inf)
        np.minimum.at(costs, (row, column), allowed)  # a pair may be listed twice
        try:
            chosen = linear_sum_assignment(costs)[1]
        except ValueError:  # SciPy's word for infeasible
            return math.inf, None
        best = np.flatnonzero((chosen[row] == column) & (allowed == costs[row, column]))
        x = np.zeros(len(allowed))
        x[best[np.unique(row[best], return_index=True)[1]]] = 1
        return float(instance.cost @ x), x
