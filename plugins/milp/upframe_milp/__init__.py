"""Any linear or mixed-integer program."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    keys = (
        Key("file", "file", "an MPS or LP file, which may be gzipped"),
        Key("model", "other", "a linopy model, in place of file"),
        Key("build", "python", "your function that returns a linopy model, in place of file"),
        Key("inputs", "python", "that function's arguments, each of which may be uncertain"),
        Key("maximise", "flag", "whether the objective is maximised (as the model says)"),
    )
    example = "plant.lp --problem milp --uncertainty interval --on objective --relative 0.1"
    summary = "Your own model; its inputs, objective, rhs, matrix, row:NAME and column:NAME may be uncertain"
    return [Plugin("milp", summary, "upframe_milp.problem:Milp", keys=keys, example=example)]
