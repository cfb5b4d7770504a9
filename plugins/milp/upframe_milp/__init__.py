"""Any linear or mixed-integer program."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    keys = (
        Key("file", "file", "an MPS or LP file, which may be gzipped"),
        Key("model", "other", "a linopy model, in place of file"),
    )
    example = "plant.lp --problem milp --uncertainty interval --on objective --relative 0.1"
    summary = "Your own model; objective, rhs, row:NAME and column:NAME may be uncertain"
    return [Plugin("milp", summary, "upframe_milp.problem:Milp", keys=keys, example=example)]
