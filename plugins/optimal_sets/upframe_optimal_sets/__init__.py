"""The bundled characterisations of the robustly optimal decisions."""

from typing import Any

from upframe.plugin import Plugin, hookimpl


@hookimpl
def upframe_optimal_sets() -> list[Plugin[Any]]:
    return [
        Plugin(
            "duality",
            "No gap to a dual solution; for robust counterparts that are LPs",
            f"{__name__}.duality:Duality",
        ),
        Plugin(
            "value-bound",
            "No worse than the regime's best worst case; for any problem",
            f"{__name__}.value_bound:ValueBound",
        ),
        Plugin(
            "solution-cuts",
            "No worse than each rival plan, added on demand; for any problem",
            f"{__name__}.solution_cuts:SolutionCuts",
        ),
    ]
