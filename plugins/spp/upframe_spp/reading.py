"""The network that a study's keys describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from upframe.plugin import Fields, as_id, suggest
from upframe_spp.files import NetworkFile, read_network
from upframe_spp.network import Network


def read_keys(fields: Fields) -> Network:
    file = _read_file(fields)
    tails, heads, label = file.arcs.text("tail"), file.arcs.text("head"), file.arcs.source
    numbers = {name: number for number, name in enumerate(dict.fromkeys([*tails, *heads, *file.nodes]))}
    source, targets = fields.text("source"), fields.texts("target")
    if not len(file.arcs) or not targets:
        raise fields.error(f"{label} has no arcs." if targets else "name at least one target.")
    for key, name in [("source", source), *(("target", name) for name in targets)]:
        if name not in numbers:
            raise fields.error(f"{label} has no node {name!r}.{suggest(name, list(numbers)[:20_000])}", key)
    first, second, ends = (np.array([numbers[name] for name in names]) for names in (tails, heads, targets))
    return Network(file, list(numbers), first, second, numbers[source], np.unique(ends))


def _read_file(fields: Fields) -> NetworkFile:
    if ("arcs" in fields) == ("file" in fields):
        raise fields.error("give the network either as `arcs` or as `file`.")
    given = fields.get("arcs" if "arcs" in fields else "file")
    if hasattr(given, "is_directed"):
        nodes = {as_id(node): data for node, data in given.nodes(data=True)}
        places = {name: place for name, data in nodes.items() if (place := _place(data))}
        network = NetworkFile(
            fields.table("arcs", source=given), given.is_directed(), coordinates=places, nodes=tuple(nodes)
        )
    elif "file" in fields:
        network = read_network(fields.path("file"), fields.encoding)
        network = replace(network, arcs=fields.table("arcs", source=network.arcs))
    else:
        network = NetworkFile(fields.table("arcs"))
    if "nodes" in fields:
        table = fields.table("nodes")
        places = dict(
            zip(
                table.ids,
                zip(table.numbers("x").tolist(), table.numbers("y").tolist(), strict=True),
                strict=True,
            )
        )
        network = replace(network, coordinates=places, nodes=(*network.nodes, *places))
    return replace(network, directed=fields.flag("directed", network.directed))


def _place(data: Mapping[str, Any]) -> tuple[float, float] | None:
    try:
        x, y = data["pos"] if "pos" in data else (data["x"], data["y"])
        return float(x), float(y)
    except (KeyError, TypeError, ValueError):
        return None
