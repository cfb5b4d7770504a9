"""The four problems as bilinear forms, with a list of their decisions.

Every coefficient that may vary has a position in one array `theta`, whose first entry is the constant 1.
The objective and each row are a matrix `form`, worth `[*x, 1] @ form @ theta`.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np


@dataclass
class Vector:
    ids: list
    positions: np.ndarray
    table: list


@dataclass
class Row:
    """The constraint `low <= lhs - rhs <= high`, where `form` gives `lhs - rhs`."""

    name: str
    form: np.ndarray
    low: float = -np.inf
    high: float = 0.0

    def excesses(self):
        """A form for each finite side, at most zero where that side holds."""
        sides = []
        for sign, limit in ((1, self.high), (-1, self.low)):
            if np.isfinite(limit):
                sides.append(sign * self.form)
                sides[-1][-1, 0] -= sign * limit
        return sides


class Problem:
    sign = 1  # -1 where the objective is maximised
    integer = True

    def __init__(self, table):
        self.ids = [str(row["id"]) for row in table]
        self.nominal = np.ones(1)
        self.vectors = {}

    def add(self, name, table, column):
        positions = len(self.nominal) + np.arange(len(table))
        self.nominal = np.append(self.nominal, [row.get(column, 0) for row in table])
        self.vectors[name] = Vector([str(row["id"]) for row in table], positions, table)
        return positions

    def form(self, coefficients=None, rhs=None):
        form = np.zeros((len(self.ids) + 1, len(self.nominal)))
        if coefficients is not None:
            form[np.arange(len(self.ids)), coefficients] = 1
        if rhs is not None:
            form[-1, rhs] = -1
        return form

    def rows(self, lowest, highest):
        """The constraints of a regime in which `theta` spans the given range."""
        return []

    def decisions(self, highest):
        """Every integer point within the bounds."""
        spans = [np.arange(np.ceil(low), np.floor(high + 1e-9) + 1) for low, high in self.bounds(highest)]
        return np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, len(spans))


class Path(Problem):
    def __init__(self, spec):
        super().__init__(spec["arcs"])
        self.objective = self.form(self.add("cost", spec["arcs"], "cost"))
        targets = spec["target"] if isinstance(spec["target"], list) else [spec["target"]]
        self.targets = set(map(str, targets))
        self.steps = [(str(arc["tail"]), str(arc["head"]), k) for k, arc in enumerate(spec["arcs"])]
        if not spec.get("directed", True):
            self.steps += [(head, tail, k) for tail, head, k in self.steps]
        paths = list(self._extend([str(spec["source"])], np.zeros(len(self.ids))))
        self.paths = np.array(paths).reshape(-1, len(self.ids))

    def _extend(self, nodes, used):
        if nodes[-1] in self.targets:
            yield used
            return
        for tail, head, k in self.steps:
            if tail == nodes[-1] and head not in nodes:
                yield from self._extend([*nodes, head], used + (np.arange(len(used)) == k))

    def decisions(self, highest):
        return self.paths


class Knapsack(Problem):
    sign = -1

    def __init__(self, spec):
        super().__init__(spec["items"])
        weight = self.add("weight", spec["items"], "weight")
        capacity = self.add("capacity", [{"id": "capacity", "capacity": spec["capacity"]}], "capacity")
        self.objective = -self.form(self.add("utility", spec["items"], "utility"))
        self.row = Row("capacity", self.form(weight, capacity))

    def rows(self, lowest, highest):
        return [self.row]

    def bounds(self, highest):
        return [(0, 1)] * len(self.ids)


class Flow(Problem):
    def __init__(self, spec):
        super().__init__(spec["arcs"])
        self.arcs, self.integer = spec["arcs"], spec.get("integer", False)
        nodes = {node["id"]: node for node in spec["nodes"]}
        for arc, end in product(self.arcs, ("tail", "head")):
            nodes.setdefault(arc[end], {"id": arc[end]})
        self.supply = dict(zip(nodes, self.add("supply", list(nodes.values()), "supply"), strict=True))
        self.capacity = self.add("capacity", self.arcs, "capacity")
        self.objective = self.form(self.add("cost", self.arcs, "cost"))

    def rows(self, lowest, highest):
        rows = []
        for node, at in self.supply.items():
            form = self.form(rhs=at)
            form[:-1, 0] = [(arc["tail"] == node) - (arc["head"] == node) for arc in self.arcs]
            passes_on = max(abs(lowest[at]), abs(highest[at])) < 1e-9
            rows.append(Row(f"supply[{node}]", form, 0.0 if passes_on else -np.inf))
        for k, arc in enumerate(self.arcs):
            if "capacity" in arc:
                form = self.form(rhs=self.capacity[k])
                form[k, 0] = 1
                rows.append(Row(f"capacity[{arc['id']}]", form))
        return rows

    def bounds(self, highest):
        def most(k):
            if "capacity" in self.arcs[k]:
                return highest[self.capacity[k]]
            tail = self.arcs[k]["tail"]
            inflow = sum(most(j) for j, arc in enumerate(self.arcs) if arc["head"] == tail)
            return highest[self.supply[tail]] + inflow

        return [(arc.get("minimum", 0), most(k)) for k, arc in enumerate(self.arcs)]


class Milp(Problem):
    """Takes `columns` and `rows` in place of a file; a `<=` row with a `range` also has a lower side."""

    def __init__(self, spec):
        super().__init__(spec["columns"])
        self.columns, self.integer = spec["columns"], spec["integer"]
        self.sign = -1 if spec["maximise"] else 1
        rows = spec["rows"]
        for row in rows:
            entries = [{"id": name, "value": row["terms"].get(name, 0)} for name in self.ids]
            self.add(f"row:{row['id']}", entries, "value")
        matrix = np.array([self.vectors[f"row:{row['id']}"].positions for row in rows])
        for k, name in enumerate(self.ids):
            self.vectors[f"column:{name}"] = Vector([row["id"] for row in rows], matrix[:, k], rows)
        rhs = self.add("rhs", rows, "rhs")
        self.objective = self.sign * self.form(self.add("objective", self.columns, "objective"))
        self.objective[-1, 0] = self.sign * spec.get("constant", 0)
        self.constraints = []
        for k, row in enumerate(rows):
            sides = {"<=": (-row.get("range", np.inf), 0), ">=": (0, np.inf), "=": (0, 0)}[row["sense"]]
            self.constraints.append(Row(row["id"], self.form(matrix[k], rhs[k]), *sides))

    def rows(self, lowest, highest):
        return self.constraints

    def bounds(self, highest):
        return [(column["lower"], column["upper"]) for column in self.columns]


def read_problem(spec):
    return {"spp": Path, "knapsack": Knapsack, "flow": Flow, "milp": Milp}[spec["name"]](spec)
