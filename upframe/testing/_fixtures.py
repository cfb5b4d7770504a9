"""Two tiny problems and two sets, so that the checks depend on no installed plugin. The numbers are made up."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
import scipy.sparse as sp

from upframe.plugin import (
    Fields,
    Floats,
    Key,
    Plugin,
    Polytope,
    Problem,
    Program,
    Region,
    SetFields,
    UncertaintySet,
)

NOMINAL = (4.0, 6.0, 5.0, 7.0)


class Pick(Problem):
    """Take two of the ids 1, 2, ..., and with `room` keep their load within it."""

    @classmethod
    def read(cls, fields: Fields) -> Self:
        room = fields.number("room") if "room" in fields else None
        cost = np.array(fields.get("cost"), dtype=float)
        return cls(cost, room, fields.flag("integer", True), fields.flag("maximise"))

    def __init__(self, cost: Floats, room: float | None, integer: bool, maximise: bool) -> None:
        size, rows = len(cost), 1 if room is None else 2
        self.integral = room is None
        self.program = program = Program(
            ids=[str(number + 1) for number in range(size)],
            cost=cost,
            matrix=sp.csr_array(np.array([np.ones(size), np.arange(size, 0, -1)])[:rows]),
            row_names=["count", "room"][:rows],
            row_lower=np.array([2, -np.inf])[:rows],
            row_upper=np.array([2.0, room or 0])[:rows],
            lower=np.zeros(size),
            upper=np.ones(size),
            integer=np.full(size, integer),
            maximise=maximise,
        )
        self.vectors = {"cost": program.objective_vector()}
        if room is not None:
            self.vectors["load"] = program.row_vector("room")


class Stock(Problem):
    """Order whole amounts of two goods. What is then short is bought late, and what is over is cleared."""

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls()

    def __init__(self) -> None:
        balances = np.hstack([np.eye(2), np.eye(2), -np.eye(2)])
        self.program = Program(
            ids=[f"{what}[{good}]" for what in ("order", "late", "clear") for good in "ab"],
            cost=np.array([2.0, 3, 5, 4, 1, 1]),
            matrix=sp.csr_array(np.vstack([balances, [0, 0, 1, 1, 0, 0]])),
            row_names=["a", "b", "late"],
            row_lower=np.array([2, 2, -np.inf]),
            row_upper=np.array([2.0, 2, 4]),
            lower=np.zeros(6),
            upper=np.array([3.0, 3, 6, 6, 6, 6]),
            integer=np.arange(6) < 2,
        )
        self.vectors = {"demand": self.program.rhs_vector(["a", "b"])}


class Ranges(UncertaintySet):
    """Each entry between its own ends, with the optional parts that other plugins may insist on."""

    independent = True

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high

    @classmethod
    def read(cls, fields: SetFields) -> Self:
        return cls(fields.level("low"), fields.level("high"))

    def support(self, direction: Floats) -> tuple[float, Floats]:
        value = np.where(direction > 0, self.high, self.low)
        return float(direction @ value), value

    def polytope(self) -> Polytope:
        size, none = len(self.low), np.zeros(0)
        region = Region(sp.csr_array((0, size)), none, none > 0, -np.ones(size), np.ones(size))
        return Polytope((self.low + self.high) / 2, sp.csr_array(np.diag(self.high - self.low) / 2), region)

    def rescaled(self) -> tuple[Floats, Floats, UncertaintySet]:
        return self.low, self.high - self.low, Ranges(np.zeros(len(self.low)), np.ones(len(self.low)))


class Hull(UncertaintySet):
    """The mixtures of some corners, with `support` alone."""

    def __init__(self, corners: Floats) -> None:
        self.corners = corners

    @classmethod
    def read(cls, fields: SetFields) -> Self:
        return cls(fields.levels("corners"))

    def support(self, direction: Floats) -> tuple[float, Floats]:
        value = self.corners[(self.corners @ direction).argmax()]
        return float(direction @ value), value


PLUGINS: list[Plugin[Any]] = [
    Plugin(
        "testing-pick",
        "",
        Pick,
        keys=tuple(Key(name, "other", "") for name in ("cost", "room", "integer", "maximise")),
    ),
    Plugin("testing-stock", "", Stock),
    Plugin("testing-ranges", "", Ranges, keys=(Key("low", "vector", ""), Key("high", "vector", ""))),
    Plugin("testing-hull", "", Hull, keys=(Key("corners", "vectors", ""),)),
]


def study(block: dict[str, Any], cost: Any = NOMINAL, **keys: Any) -> dict[str, Any]:
    return {"problem": {"name": "testing-pick", "cost": list(cost), **keys}, "uncertainty": [block]}


def _investments(on: str, high: dict[str, float]) -> dict[str, Any]:
    options = [
        {"name": f"mend {id_}", "activation_cost": 1, "changes": [{"on": on, "high": {id_: value}}]}
        for id_, value in high.items()
    ]
    return {"investments": {"options": options}}


# Each has ties in the worst case, or changes which decision is best, since that is where plugins go wrong.
_RANGES = {"set": "testing-ranges", "on": "cost", "low": [3, 1, 5, 2], "high": [6, 8, 8, 9]}
_HULL = {"set": "testing-hull", "on": "cost", "corners": [[7, 2, 5, 6], [2, 7, 4, 8], [4, 4, 4, 1]]}
_LOADS = {"set": "testing-ranges", "on": "load", "low": [3, 2, 1, 1], "high": [5, 4, 3, 1]}
STUDIES = {
    "independent costs": study(_RANGES),
    "coupled costs": study(_HULL),
    "maximised objective": study(_RANGES, maximise=True),
    "uncertain row": study(_LOADS, room=7),
    "continuous decisions": study(_HULL, integer=False),
    "investments in costs": study(_RANGES) | _investments("cost", {"2": 5, "4": 6}),
    "investments in a row": study(_LOADS, room=7) | _investments("load", {"1": 3}),
}
WAITING_STUDIES: dict[str, dict[str, Any]] = {
    policy: {
        "problem": {"name": "testing-stock"},
        "uncertainty": [{"set": "testing-ranges", "low": [1, 0], "high": [4, 3]}],
        "recourse": [{"decisions": ["late", "clear"]}],
        "solve": {"policy": policy},
    }
    for policy in ("exact", "affine")
}
