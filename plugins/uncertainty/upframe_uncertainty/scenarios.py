"""One of a list of vectors."""

from __future__ import annotations

from typing import Any

from upframe.plugin import Expression, Floats, Model, SetFields, UncertaintySet
from upframe_uncertainty.fitting import central_rows, is_fitted


class Scenarios(UncertaintySet):
    tight_bounds = True

    def __init__(self, values: Floats) -> None:
        self.values = values

    @classmethod
    def read(cls, fields: SetFields) -> UncertaintySet:
        values = central_rows(fields) if is_fitted(fields, "values") else fields.levels("values")
        if not len(values):
            raise fields.error("the set is empty: list at least one scenario.", "values")
        return cls(values)

    def support(self, direction: Floats) -> tuple[float, Floats]:
        totals = self.values @ direction
        return float(totals.max()), self.values[totals.argmax()]

    def points(self) -> Floats:
        return self.values

    def fitted(self) -> dict[str, Any]:
        return {"set": "scenarios", "values": self.values}

    def bounds(self) -> tuple[Floats, Floats]:
        return self.values.min(axis=0), self.values.max(axis=0)

    def counterpart(self, model: Model, direction: Expression) -> Expression:
        worst = model.variables(1, -float("inf"), name="worst scenario")
        model.add(worst >= direction.map(self.values), "scenario")
        return worst
