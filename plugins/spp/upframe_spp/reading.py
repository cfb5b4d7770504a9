"""The network that a study's keys describe."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from upframe.plugin import Fields, Table, as_id, suggest
from upframe_spp.files import NetworkFile, is_network_file, read_network
from upframe_spp.network import Network


def read_keys(fields: Fields) -> Network:
    file = _read_file(fields)
    tails, heads, label = file.arcs.text("tail"), file.arcs.text("head"), file.arcs.source
    numbers = {name: number for number, name in enumerate(dict.fromkeys([*tails, *heads, *file.nodes]))}
    source, targets = _node(fields, "source", numbers), _targets(fields, numbers)
    if not len(file.arcs) or not targets:
        raise fields.error(f"{label} has no arcs." if targets else "name at least one target.")
    for key, name in [("source", source), *(("target", name) for name in targets)]:
        if name not in numbers:
            raise fields.error(f"{label} has no node {name!r}.{suggest(name, numbers)}", key)
    first, second, ends = (
        np.fromiter(map(numbers.__getitem__, names), dtype=int) for names in (tails, heads, targets)
    )
    return Network(file, list(numbers), first, second, numbers[source], np.unique(ends))


def _node(fields: Fields, key: str, nodes: Collection[str]) -> str:
    name, given = fields.text(key), fields.get(key)
    # A file that networkx wrote has a tuple as Python prints it, with quotes around its texts.
    return str(given) if name not in nodes and isinstance(given, tuple) and str(given) in nodes else name


def _targets(fields: Fields, nodes: Collection[str]) -> list[str]:
    """A tuple is one node, unless the network has no such node and has one of its members."""
    names = fields.texts("target")
    if isinstance(fields.get("target"), tuple) and names:
        name = _node(fields, "target", nodes)
        if name in nodes or not any(member in nodes for member in names):
            return [name]
    return names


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
    elif isinstance(given, str | Path) and is_network_file(Path(given)):
        raise fields.error(f"{Path(given).name} is no table of arcs. Give it as `file`.", "arcs")
    else:
        network = _of_table(fields.table("arcs"), fields)
    if "nodes" in fields:
        places = _places(fields.table("nodes"))
        network = replace(network, coordinates=places, nodes=(*network.nodes, *places))
    return replace(network, directed=fields.flag("directed", network.directed))


def _of_table(arcs: Table, fields: Fields) -> NetworkFile:
    """A column `directed`, as GMNS has, decides for each arc, unless the key of that name decides for all."""
    if not arcs.has("directed") or not any(cells := arcs.text("directed", "")):
        return NetworkFile(arcs)
    if "directed" in fields:
        fields.note(f"The key `directed` holds for every arc, so that column of {arcs.source} is not read.")
        return NetworkFile(arcs)
    one_way, two_way = (arcs.matching({"directed": words}) for words in ([True, "t", "T"], [False, "f", "F"]))
    arcs.refuse(~(one_way | two_way), lambda row: f"'directed' is {cells[row]!r}, not true, false, 1 or 0")
    return NetworkFile(arcs, not two_way.any(), one_way=one_way)


def _places(nodes: Table) -> dict[str, tuple[float, float]]:
    if len(nodes) and not nodes.has("id"):
        nodes.text("node")  # the rows' numbers are not the nodes' names, so this says what is missing
    points = zip(nodes.numbers("x").tolist(), nodes.numbers("y").tolist(), strict=True)
    return dict(zip(nodes.text("id"), points, strict=True)) if len(nodes) else {}


def _place(data: Mapping[str, Any]) -> tuple[float, float] | None:
    for axes in (("x", "y"), ("lon", "lat")):
        with suppress(KeyError, TypeError, ValueError):
            x, y = data["pos"] if "pos" in data else (data[axis] for axis in axes)
            return float(x), float(y)
    return None
