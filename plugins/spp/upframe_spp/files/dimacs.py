"""The .gr format of the 9th DIMACS Implementation Challenge."""

from __future__ import annotations

from upframe.plugin import InputError
from upframe_spp.files.network import NetworkFile, check_total, count, numbered_arcs, numbered_nodes


def parse(text: str, name: str) -> NetworkFile:
    place = ""
    sizes: list[str] = []
    cells: list[str] = []
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split(maxsplit=4)
        kind = words[0].lower() if words else "c"
        if kind == "a" and len(words) == 4 and sizes:
            cells += words[1:]
            lines.append(number)
        elif kind == "p" and len(words) == 4 and words[1].lower() == "sp" and not sizes:
            place, sizes = f"{name}, line {number}", words[2:]
        elif kind == "a" and not sizes:
            raise InputError(f"{name}, line {number}: the line 'p sp NODES ARCS' is missing above this arc.")
        elif not kind.startswith("c"):
            expected = "a TAIL HEAD COST" if sizes else "p sp NODES ARCS"
            raise InputError(f"{name}, line {number}: expected {expected!r}, not {line.strip()[:60]!r}.")
    if not sizes:
        raise InputError(f"{name} has no line 'p sp NODES ARCS'. Is it cut short?")
    check_total(len(lines), count(sizes[1], "the number of arcs", place), place)
    nodes = numbered_nodes(count(sizes[0], "the number of nodes", place), place)
    columns = {"tail": cells[0::3], "head": cells[1::3], "cost": cells[2::3]}
    return NetworkFile(numbered_arcs(columns, name, lines, len(nodes)), nodes=nodes)
