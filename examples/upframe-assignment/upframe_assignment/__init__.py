"""The assignment problem."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    pairs = Key(
        "pairs",
        "table",
        "a row for each task that an agent can do: agent, task, cost",
        required=True,
        aliases={"agent": ("worker", "machine"), "task": ("job",), "cost": ()},
        identity=("agent", "task"),
    )
    summary = "An agent of its own for each task; the costs may be uncertain"
    example = "pairs.csv --problem assignment --uncertainty interval --prefer regret --epsilon 10%"
    implementation = "upframe_assignment.problem:Assignment"
    return [Plugin("assignment", summary, implementation, keys=(pairs,), example=example)]
