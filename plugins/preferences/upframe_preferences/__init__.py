"""The bundled preference measures."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl


@hookimpl
def upframe_preferences() -> list[Plugin[Any]]:
    return [
        Plugin("worst-case", "The objective when all goes worst", "upframe.plugin:WorstCase"),
        Plugin("best-case", "The watched rows when all goes best", f"{__name__}.best_case:BestCase"),
        Plugin(
            "predictability",
            "The spread from best to worst; lower is better",
            f"{__name__}.predictability:Predictability",
        ),
        Plugin("regret", "The most that hindsight could have saved", f"{__name__}.regret:Regret"),
        Plugin("regret-bound", "An LP upper bound on the regret", f"{__name__}.regret_bound:RegretBound"),
        Plugin("nominal", "The objective on an ordinary day", f"{__name__}.nominal:Nominal", yields=True),
        Plugin(
            "mean",
            "The average objective over the observations or scenarios",
            f"{__name__}.averages:Mean",
            yields=True,
        ),
        Plugin(
            "cvar",
            "The average objective over the worst observations or scenarios",
            f"{__name__}.averages:Cvar",
            keys=(Key("level", "number", "average over the worst 1 - level of them (0.95)"),),
            yields=True,
        ),
    ]
