"""Minimum-cost flow problems in the DIMACS .min format."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from upframe.plugin import InputError, Table, read_text

MOST_NODES = 10_000_000

_FIELDS = {"a": ("tail", "head", "minimum", "capacity", "cost"), "n": ("node", "supply")}
_FORMS = {"a": "'a TAIL HEAD MINIMUM CAPACITY COST'", "n": "'n NODE SUPPLY'"}
_PROBLEM = "'p min NODES ARCS'"


def read_dimacs(path: Path, encoding: str | None = None) -> tuple[Table, Table]:
    """The arcs (tail, head, minimum, capacity, cost) and all declared nodes (id, supply)."""
    name = path.name
    problem_line = node_count = arc_count = 0
    rows: dict[str, dict[int, list[str]]] = {"a": {}, "n": {}}
    for number, line in enumerate(read_text(path, encoding).split("\n"), 1):
        words = line.split(maxsplit=6)
        kind = words[0].lower() if words else "c"
        if problem_line and kind in _FIELDS and len(words) == len(_FIELDS[kind]) + 1:
            rows[kind][number] = words[1:]
        elif not problem_line and _is_problem(words):
            problem_line, node_count, arc_count = number, int(words[2]), int(words[3])
        elif not problem_line and kind in _FIELDS:
            raise InputError(f"{name}, line {number}: the line {_PROBLEM} is missing above this one.")
        elif not kind.startswith("c"):
            expected = _FORMS.get(kind, " or ".join(_FORMS.values())) if problem_line else _PROBLEM
            raise InputError(f"{name}, line {number}: expected {expected}, not {line.strip()[:60]!r}.")
    if not problem_line:
        raise InputError(f"{name} has no line {_PROBLEM}. Is it cut short?")
    place = f"{name}, line {problem_line}"
    if node_count > MOST_NODES:
        raise InputError(f"{place}: {node_count:,} nodes are more than the limit of {MOST_NODES:,}.")
    if (found := len(rows["a"])) != arc_count:
        hint = " Is it cut short?" if found < arc_count else ""
        raise InputError(f"{place}: {arc_count} arcs are declared, but the file has {found}.{hint}")
    return _arcs(rows["a"], name, node_count), _nodes(rows["n"], name, node_count, problem_line)


def _is_problem(words: list[str]) -> bool:
    sizes = [word for word in words[2:] if word.isdecimal() and len(word) < 19]
    return [word.lower() for word in words[:2]] == ["p", "min"] and len(sizes) == len(words[2:]) == 2


def _written(kind: str, rows: dict[int, list[str]], name: str) -> Table:
    columns = {field: [row[index] for row in rows.values()] for index, field in enumerate(_FIELDS[kind])}
    return Table.from_columns(columns, name, list(rows))


def _node_numbers(table: Table, column: str, count: int) -> NDArray[np.int_]:
    nodes = table.numbers(column)
    table.refuse(
        (nodes < 1) | (nodes > count) | (nodes % 1 != 0),
        lambda row: f"node {nodes[row]:.15g} is not one of the nodes 1 to {count}",
    )
    return nodes.astype(int)


def _arcs(rows: dict[int, list[str]], name: str, node_count: int) -> Table:
    written = _written("a", rows, name)
    ends = {end: _node_numbers(written, end, node_count) for end in ("tail", "head")}
    values = {field: written.numbers(field, infinite=field == "capacity") for field in _FIELDS["a"][2:]}
    return Table.from_columns({**ends, **values}, name, list(rows))


def _nodes(rows: dict[int, list[str]], name: str, count: int, problem_line: int) -> Table:
    written = _written("n", rows, name)
    listed = _node_numbers(written, "node", count)
    Table.from_columns({"id": listed}, name, list(rows)).identified()  # refuses a node given twice
    supplies, lines = np.zeros(count), np.full(count, problem_line)
    supplies[listed - 1], lines[listed - 1] = written.numbers("supply"), list(rows)
    return Table.from_columns({"id": np.arange(1, count + 1), "supply": supplies}, name, lines.tolist())
