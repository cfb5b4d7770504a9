"""What a network file holds, and the checks that formats with numbered nodes share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from upframe.plugin import InputError, Mask, Table

MOST_NODES = 10_000_000


@dataclass(frozen=True)
class NetworkFile:
    arcs: Table  # tail, head, cost where the format has one, and the file's other columns
    directed: bool = True
    zones: frozenset[str] = frozenset()  # nodes that no path passes through
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    nodes: tuple[str, ...] = ()  # all that the file declares, isolated ones too
    one_way: Mask | None = None  # the arcs that are directed all the same, in a network that is not


def count(word: str, what: str, place: str) -> int:
    if not (word.isdecimal() and len(word) < 19):
        raise InputError(f"{place}: {what} is {word[:40]!r}, not a whole number.")
    return int(word)


def numbered_nodes(total: int, place: str) -> tuple[str, ...]:
    if total > MOST_NODES:
        raise InputError(f"{place}: {total:,} nodes are more than the limit of {MOST_NODES:,}.")
    return tuple(map(str, range(1, total + 1)))


def check_total(found: int, declared: int, place: str) -> None:
    if found != declared:
        hint = " Is it cut short?" if found < declared else ""
        raise InputError(f"{place}: {declared} arcs are declared, but the file has {found}.{hint}")


def numbered_arcs(columns: Mapping[str, Sequence[str]], name: str, lines: Sequence[int], nodes: int) -> Table:
    """The arcs, once every cost is a number and every end is one of the nodes 1 to `nodes`."""
    written = Table.from_columns(columns, name, lines)
    ends = np.array([written.numbers("tail"), written.numbers("head")])
    wrong = (ends < 1) | (ends > nodes) | (ends % 1 != 0)
    written.refuse(
        wrong.any(axis=0),
        lambda row: f"node {ends[wrong[:, row].argmax(), row]:.15g} is not one of the nodes 1 to {nodes}",
    )
    tails, heads = (list(map(str, end)) for end in ends.astype(int).tolist())
    arcs = Table.from_columns({**columns, "tail": tails, "head": heads}, name, lines)
    arcs.numbers("cost")
    return arcs
