"""What is timed: each row's instance and settings, by table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from benchmarks.instances import Document, energy, flows, knapsacks, paths, programs, roads, stores

PATIENCE = 120.0  # seconds, for the solves that are expected to finish


@dataclass(frozen=True)
class Run:
    """What the command line asks for."""

    seeds: range
    time_limit: float
    tiny: bool


@dataclass(frozen=True)
class Family:
    generator: Callable[..., Document]
    tiny: dict[str, int]  # the generator's arguments for a smoke test

    def instance(self, seed: int, run: Run) -> Document:
        return self.generator(seed, **(self.tiny if run.tiny else {}))


@dataclass(frozen=True)
class Row:
    family: Family
    settings: dict[str, Any]
    plain: tuple[str, ...] = ()  # the speed-ups without which it is solved by a textbook method

    def stated(self) -> str:
        model = f"{self.settings['model']} {self.settings.get('epsilon', '')}".strip()
        weights = self.settings.get("prefer", {}).items()
        terms = [name if weight == 1 else f"{weight} {name}" for name, weight in weights if weight]
        return f"{model}: {' + '.join(terms)}" if terms else model


INTERVAL = Family(paths.interval_paths, {"nodes": 8, "regimes": 2})
BOX = Family(paths.box_paths, {"nodes": 6, "regimes": 2, "factors": 2})
BANDED = Family(paths.banded_paths, {"nodes": 12, "regimes": 2})
KNAPSACK = Family(knapsacks.gamma_knapsack, {"items": 6, "regimes": 2, "gamma": 2})
BINDING = Family(knapsacks.binding_knapsack, {"items": 10})
BUDGET_PATH = Family(roads.budget_path, {"side": 4})
DISTRICTS = Family(roads.district_roads, {"side": 4, "regimes": 3})
LINKS = Family(roads.link_widening, {"side": 4})
ITEM_OPTIONS = Family(knapsacks.knapsack_options, {"items": 6})
LANE_OPTIONS = Family(flows.flow_options, {"width": 5})

ROBUST = {"model": "robust"}


def bilevel(**weights: float) -> dict[str, Any]:
    return {"model": "bilevel", "prefer": {name.replace("_", "-"): w for name, w in weights.items()}}


def epsilon(criterion: str, within: str = "5%") -> dict[str, Any]:
    return {"model": "epsilon", "epsilon": within, "prefer": {criterion: 1}}


FAMILIES = {
    "interval-best-case": Row(INTERVAL, bilevel(predictability=0.5, best_case=0.5)),
    "interval-regret": Row(INTERVAL, bilevel(predictability=0.5, regret=0.5)),
    "box": Row(BOX, bilevel(predictability=0.5, best_case=0.5)),
    "knapsack": Row(KNAPSACK, bilevel(worst_case=0.5, predictability=0.5)),
    "knapsack-binding": Row(BINDING, bilevel(worst_case=0.5, predictability=0.5)),
    "banded-predictability": Row(BANDED, epsilon("predictability")),
    "banded-regret": Row(BANDED, epsilon("regret")),
    "budget-path": Row(BUDGET_PATH, ROBUST),
}
ROADS = {
    "districts-robust": Row(DISTRICTS, ROBUST),
    "districts-bilevel": Row(DISTRICTS, bilevel(regret=1)),
    "districts-epsilon": Row(DISTRICTS, epsilon("regret")),
    "links-robust": Row(LINKS, ROBUST | {"prefer": {"activation-cost": 0}}),
    "links-bilevel": Row(LINKS, bilevel(regret=1, activation_cost=0)),
}
INVESTMENTS = {
    f"{name}-{settings['model']}": Row(family, settings)
    for name, family in {"items": ITEM_OPTIONS, "lanes": LANE_OPTIONS}.items()
    for settings in (ROBUST, epsilon("predictability"), bilevel(predictability=1))
}
# A frontier's row has the settings of the single solve, whose preference is the second axis.
FRONTIERS = {
    "frontier-predictability": Row(BANDED, epsilon("predictability")),
    "frontier-regret": Row(BANDED, epsilon("regret")),
}
JOBS = {
    "jobs-interval": FAMILIES["interval-regret"],
    "jobs-box": FAMILIES["box"],
    "jobs-banded": Row(BANDED, epsilon("regret", "10%")),
    "jobs-districts": ROADS["districts-epsilon"],
}
LEAST_REGRET = epsilon("regret", "inf")
BEYOND = {
    "regret-knapsack": Row(
        Family(programs.priced_knapsack, {"items": 6}), LEAST_REGRET, ("_pooled_lines", "promising_decisions")
    ),
    "regret-lp": Row(Family(programs.blending, {"columns": 5}), LEAST_REGRET, ("_ascending_lines",)),
    "budget-covering": Row(Family(programs.covering, {"columns": 8}), ROBUST, ("LargestFew.of",)),
    "repairs": Row(Family(roads.repairable_path, {"side": 4}), ROBUST, ("least_with_options",)),
}
OWN_MODELS = {
    "energy-inputs": Row(Family(energy.uncertain_inputs, {"hours": 3}), {"model": "robust"}),
    "energy-matrix": Row(Family(energy.inexact_rows, {"hours": 3}), {"model": "robust"}),
}
WAITING = {
    f"stores-{count}-{policy}": Row(
        Family(partial(stores.shared_stock, stores=count), {"stores": 3}), {"policy": policy}
    )
    for count in (15, 20, 30)
    for policy in ("affine", "exact")
}
