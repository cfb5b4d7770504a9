"""The shortest-path problem."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl

ARC_COLUMNS = {
    "tail": ("from", "source", "origin", "start", "u", "from_node", "init_node", "from_node_id"),
    "head": ("to", "target", "destination", "end", "v", "to_node", "term_node", "to_node_id"),
    "cost": ("weight",),
    "directed": (),
}
NODE_COLUMNS = {
    "id": ("node", "node_id", "node_index", "osmid"),
    "x": ("longitude", "lon", "x_coord"),
    "y": ("latitude", "lat", "y_coord"),
}


@hookimpl
def upframe_problems() -> list[Plugin[Any]]:
    keys = (
        Key(
            "arcs",
            "table",
            "a row for each arc: id, tail, head, cost",
            aliases=ARC_COLUMNS,
            identity=("tail", "head"),
        ),
        Key("file", "file", "a TNTP, DIMACS .gr or GraphML network, in place of arcs"),
        Key("source", "text", "the node where the path starts", required=True),
        Key(
            "target",
            "texts",
            "the node where it ends, or several; it stops at the first it meets",
            required=True,
        ),
        Key("directed", "flag", "whether an arc can be taken only from tail to head (true)"),
        Key("nodes", "table", "coordinates for drawings: id, x, y", aliases=NODE_COLUMNS),
    )
    example = (
        "links.csv --problem spp --uncertainty interval --source A --target B --prefer regret --epsilon 10%"
    )
    summary = "A simple path from a source to a target; its cost may be uncertain"
    return [Plugin("spp", summary, "upframe_spp.problem:ShortestPath", keys=keys, example=example)]
