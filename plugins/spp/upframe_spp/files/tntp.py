"""The TNTP format of Transportation Networks for Research."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from upframe.plugin import InputError, Table, read_text
from upframe_spp.files.network import NetworkFile, check_total, count, numbered_arcs, numbered_nodes

_USUAL = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_NEEDED = {
    "NUMBER OF NODES": "it gives the highest number of a node",
    "NUMBER OF LINKS": "it gives their count, which shows that none is missing",
    "FIRST THRU NODE": "'<FIRST THRU NODE> 1' lets a path pass through every node, zones too",
}
_MOST_VALUES = 1000  # that are split off one line
_METADATA = re.compile(r"<([^<>]+)>(.*)")
_FREE_FLOW = re.compile(r"free.?flow(?!.?speed)|fft", re.IGNORECASE)


def parse(text: str, path: Path, encoding: str | None) -> NetworkFile:
    name = path.name
    metadata: dict[str, tuple[str, str]] = {}
    comments: list[str] = []
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("~"):
            comments += [] if rows else [line.strip("~; \t")]
        elif found := _METADATA.match(line):
            key, place = " ".join(found[1].upper().split()), f"{name}, line {number}"
            if key in metadata:
                raise InputError(f"{place}: <{key}> is given twice.")
            metadata[key] = found[2].partition("~")[0].strip(), place
        elif words := line.partition("~")[0].rstrip("; \t").split(maxsplit=_MOST_VALUES):
            rows[number] = words

    def declared(key: str) -> tuple[int, str]:
        if key not in metadata:
            remedy = f"Add one above the links: {_NEEDED[key]}." if metadata else "Is it a TNTP network file?"
            raise InputError(f"{name} has no <{key}> line. {remedy}")
        value, place = metadata[key]
        return count(value, f"<{key}>", place), place

    nodes = numbered_nodes(*declared("NUMBER OF NODES"))
    total = declared("NUMBER OF LINKS")
    first_thru, place = declared("FIRST THRU NODE")
    if first_thru > len(nodes) + 1:
        raise InputError(f"{place}: <FIRST THRU NODE> is {first_thru}, but there are {len(nodes)} nodes.")
    columns = _columns(rows, comments, name)
    check_total(len(rows), *total)
    arcs = numbered_arcs(columns, name, list(rows), len(nodes))
    zones = frozenset(nodes[: max(first_thru - 1, 0)])
    return NetworkFile(arcs, True, zones, _coordinates(path, encoding), nodes)


def _columns(rows: dict[int, list[str]], comments: list[str], name: str) -> dict[str, list[str]]:
    width = max(Counter(map(len, rows.values())).most_common(1)[0][0], 5) if rows else 5
    for number, row in rows.items():
        if len(row) != width:
            raise InputError(f"{name}, line {number}: expected the {width} values of a link, not {len(row)}.")
    headers = [*_USUAL, *(f"column {index + 1}" for index in range(10, width))][: width - 2]
    # The last comment that names every column is the header. Without one, the order is the usual.
    for comment in comments:
        words = [word.strip() for word in comment.split("\t" if "\t" in comment else None) if word.strip()]
        if len(set(words)) == len(words) == width and any(map(_FREE_FLOW.match, words[2:])):
            headers = words[2:]
    cells = [[row[index] for row in rows.values()] for index in range(width)]
    others = dict(zip(headers, cells[2:], strict=True))
    essential = {"tail": cells[0], "head": cells[1], "cost": others[next(filter(_FREE_FLOW.match, headers))]}
    return essential | {f"link {h}" if h in essential else h: column for h, column in others.items()}


def _coordinates(path: Path, encoding: str | None) -> dict[str, tuple[float, float]]:
    """From NAME_node.tntp beside NAME_net.tntp. They only serve drawings, so a bad file is passed over."""
    sibling = re.sub(r"_net(?=\.tntp)", "_node", path.name, flags=re.IGNORECASE)
    if sibling == path.name or not path.with_name(sibling).is_file():
        return {}
    try:
        lines = read_text(path.with_name(sibling), encoding).replace(";", " ").split("\n")
        rows = [words for words in map(str.split, lines) if len(words) > 2 and words[0].isdecimal()]
        columns = {header: [row[index] for row in rows] for index, header in enumerate(("id", "x", "y"))}
        table = Table.from_columns(columns, sibling)
        points = zip(table.numbers("x").tolist(), table.numbers("y").tolist(), strict=True)
        return dict(zip(table.ids, points, strict=True))
    except InputError:
        return {}
