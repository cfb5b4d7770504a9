"""Pack 0/1 items for the most utility within one capacity."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from upframe.plugin import Fields, Floats, Instance, Problem, Table
from upframe_knapsack.files import read_instance
from upframe_knapsack.model import knapsack_program
from upframe_knapsack.packing import Packing


class Knapsack(Problem):
    @classmethod
    def read(cls, fields: Fields) -> Self:
        if ("items" in fields) == ("file" in fields):
            raise fields.error("give the items either as `items` or as `file`.")
        stated, capacity = (
            read_instance(fields.path("file"), fields.encoding) if "file" in fields else (None, math.nan)
        )
        items = fields.table("items", source=stated)
        if not len(items):
            raise fields.error(f"{items.source} has no items.")
        is_unheaded = not any(map(items.has, ("id", "utility", "weight")))
        if is_unheaded and all(re.fullmatch(r"[\d.,]+", header) for header in items.columns[-2:]):
            items.numbers("utility")  # says that the header line is missing
        return cls(items, fields.number("capacity") if "capacity" in fields else capacity)

    def __init__(self, items: Table, capacity: float) -> None:
        count = len(items)
        utility, weight = (
            items.numbers(name, blank=math.nan) if items.has(name) else np.full(count, math.nan)
            for name in ("utility", "weight")
        )
        # A number may be absent, as NaN, where a set supplies it.
        self.program = program = knapsack_program(
            items.ids, np.nan_to_num(utility), np.nan_to_num(weight), float(np.nan_to_num(capacity))
        )
        self.vectors = {
            "weight": program.row_vector("capacity", weight, table=items),
            "utility": program.objective_vector(utility, table=items),
            "capacity": program.rhs_vector(["capacity"], nominal=np.array([capacity])),
        }

    def describe(self, x: Floats) -> list[str]:
        packed = list(self.program.decision(x))
        lines = [f"Pack {len(packed)} of {len(x)} items: {', '.join(packed)}" if packed else "Pack nothing"]
        load, capacity = self.vectors["weight"].values @ x, self.vectors["capacity"].values[0]
        return lines + (
            [f"Nominal load: {load:.6g} of {capacity:.6g}"] if np.isfinite(load + capacity) else []
        )

    def solve(self, instance: Instance) -> tuple[float, Floats | None] | None:
        return Packing(instance).best()

    def within(self, instance: Instance, limit: float) -> Iterator[Floats | None]:
        return Packing(instance).within(limit)

    def through(self, instance: Instance) -> Floats:
        return Packing(instance).through()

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
        from upframe_knapsack.drawing import draw

        draw(self, axes, decision, improved, other, label)
        return True
