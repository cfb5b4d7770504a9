"""The minimum-cost flow problem."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl

ARC_COLUMNS = {
    "tail": ("from", "source", "origin", "start", "u", "from_node_id"),
    "head": ("to", "target", "destination", "end", "v", "to_node_id"),
    "cost": ("weight",),
    "capacity": ("cap",),
    "minimum": (),
    "directed": (),
}
NODE_COLUMNS = {
    "id": ("node", "name", "node_id"),
    "supply": (),
    "demand": (),
    "x": ("longitude", "lon", "x_coord"),
    "y": ("latitude", "lat", "y_coord"),
}


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    arcs = "a row for each arc: id, tail, head, cost, capacity, minimum"
    keys = (
        Key("arcs", "table", arcs, aliases=ARC_COLUMNS, identity=("tail", "head")),
        Key(
            "nodes",
            "table",
            "id and supply, which is negative for demand; x and y for drawings",
            aliases=NODE_COLUMNS,
        ),
        Key("file", "file", "a DIMACS .min file, in place of arcs and nodes"),
        Key("integer", "flag", "whether flows are whole numbers (false)"),
    )
    example = "arcs.csv --problem flow --nodes nodes.csv --uncertainty interval --prefer predictability"
    summary = "The cheapest flow that meets demand; cost, supply and capacity may be uncertain"
    return [Plugin("flow", summary, "upframe_flow.problem:Flow", keys=keys, example=example)]
