"""One stated option, or with `each` the option for every id that its changes select."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from upframe._base.errors import some
from upframe._base.types import Floats, Ints, Mask
from upframe._core.problem import Problem
from upframe._study.block_section import BlockSource, Change
from upframe._study.parts import read_change, read_columns
from upframe._study.section import Section, is_list
from upframe._study.vectors import read_vector

MOST_OPTIONS = 250_000


@dataclass(frozen=True, eq=False)
class Share:
    """A stated change, each of whose `entries` is changed by the option of that number in `owners`."""

    change: Change
    entries: Ints
    owners: Ints


@dataclass(frozen=True, eq=False)
class OptionFamily:
    """It is held in arrays, since it may have an option for each arc of a large network."""

    numbers: range  # among all the study's options
    names: Sequence[str]
    costs: Floats
    each: bool
    shares: Sequence[Share]
    forbid: Ints
    enables: Ints

    def changes(self, chosen: Ints) -> list[Change]:
        """What these of its options change."""
        if not self.each:
            return [share.change for share in self.shares]
        own = [(share.change, share.entries[np.isin(share.owners, chosen)]) for share in self.shares]
        return [_only(change, entries) for change, entries in own if len(entries)]

    def entries_in(self, block: int) -> tuple[Ints, Ints]:
        """The entries of a block that it changes, and the option that changes each."""
        own = [share for share in self.shares if share.change.block == block]
        none = np.zeros(0, dtype=int)
        entries, first = np.unique(
            np.concatenate([none, *(share.entries for share in own)]), return_index=True
        )
        return entries, np.concatenate([none, *(share.owners for share in own)])[first]

    @cached_property
    def wholes(self) -> dict[int, list[tuple[int, str]]]:
        """For each option that changes numbers, the block and key of each."""
        found: dict[int, list[tuple[int, str]]] = {}
        for share in (share for share in self.shares if share.change.wholes):
            for number in share.owners.tolist() if self.each else self.numbers:
                found.setdefault(number, []).extend((share.change.block, key) for key in share.change.wholes)
        return found


def _only(change: Change, entries: Ints) -> Change:
    kept = {
        key: [[part.only(np.isin(part.positions, entries)) for part in parts] for parts in vectors]
        for key, vectors in change.entries.items()
    }
    return Change(change.block, kept, change.wholes)


def read_family(fields: Section, blocks: Sequence[BlockSource], problem: Problem, first: int) -> OptionFamily:
    """`first` is the number of its first option."""
    fields._allow(("name", "each", "activation_cost", "changes", "forbid", "enables"))
    name, each = fields.text("name"), fields.flag("each")
    changes = [read_change(change, blocks) for change in fields._sections("changes")]
    forbid, enables = (read_columns(fields, key, problem) for key in ("forbid", "enables"))
    numbers: dict[str, int] = {}
    shares = [
        _share_by_id(change, selected, blocks, numbers, first)
        if each
        else Share(change, np.flatnonzero(selected), np.full(selected.sum(), first))
        for change, selected in changes
    ]
    names = [f"{name} {id_}" for id_ in numbers] if each else [name]
    if first + len(names) > MOST_OPTIONS:
        raise fields.error(
            f"this takes the study past the limit of {MOST_OPTIONS:,} options. Narrow its `where`."
        )
    if not names:
        raise fields.error(
            "`each` makes an option for each row that its changes select, and they select none."
        )
    costs = (
        _costs(fields, list(numbers), blocks[changes[0][0].block])
        if each
        else np.array([fields.number("activation_cost", 0)])
    )
    return OptionFamily(range(first, first + len(names)), names, costs, each, shares, forbid, enables)


def _share_by_id(
    change: Change, selected: Mask, blocks: Sequence[BlockSource], numbers: dict[str, int], first: int
) -> Share:
    """An id that `numbers` lacks gets the next option."""
    ids, entries = ids_of(blocks[change.block]), np.flatnonzero(selected)
    owners = [numbers.setdefault(ids[entry], first + len(numbers)) for entry in entries.tolist()]
    return Share(change, entries, np.array(owners, dtype=int))


def ids_of(block: BlockSource) -> list[str]:
    return [name for vector in block.vectors.values() for name in vector.ids]


def _costs(fields: Section, ids: list[str], block: BlockSource) -> Floats:
    column, vector = fields.get("activation_cost"), next(iter(block.vectors.values()))
    if is_list(column) or isinstance(column, Mapping):
        return _costs_by_id(fields, ids, block)
    if not isinstance(column, str):
        return np.full(len(ids), fields.number("activation_cost", 0))
    if vector.table is None or not all(name in vector.positions for name in ids):
        raise fields.error(
            "a column needs one table that has a row for each option. Give a number.", "activation_cost"
        )
    return vector.table.take([vector.positions[name] for name in ids]).numbers(column)


def _costs_by_id(fields: Section, ids: list[str], block: BlockSource) -> Floats:
    name, vector = next(iter(block.vectors.items()))
    (entries,) = read_vector(fields.get("activation_cost"), {name: vector}, fields._at("activation_cost"))
    costs = {
        vector.ids[at]: cost for at, cost in zip(entries.positions.tolist(), entries.values, strict=True)
    }
    if missing := [id_ for id_ in ids if id_ not in costs]:
        raise fields.error(f"there is no cost for {some(missing)}.", "activation_cost")
    return np.array([costs[id_] for id_ in ids])
