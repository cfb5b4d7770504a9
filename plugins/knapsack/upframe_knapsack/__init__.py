"""The 0/1 knapsack problem."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl

ITEM_COLUMNS = {"id": ("item",), "utility": ("value", "profit"), "weight": ("size", "mass")}


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    keys = (
        Key("items", "table", "a row for each item: id, utility, weight", aliases=ITEM_COLUMNS),
        Key("capacity", "number", "the most that the packed items may weigh"),
        Key("file", "file", "an instance as text, in place of items and capacity"),
    )
    example = "items.csv --problem knapsack --capacity 40 --uncertainty budget --gamma 2"
    summary = "The items of most utility that fit; weight, utility and capacity may be uncertain"
    return [Plugin("knapsack", summary, "upframe_knapsack.problem:Knapsack", keys=keys, example=example)]
