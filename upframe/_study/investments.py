"""Reading `[investments]`: the options, and the rules on which may be bought together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from upframe._base.errors import some
from upframe._base.types import Floats, Ints, Mask
from upframe._core.options import obeys
from upframe._core.problem import Problem
from upframe._milp.expression import Sparse, sparse
from upframe._study.block_section import BlockSource, Change
from upframe._study.parts import Limit, read_change, read_columns, read_limits
from upframe._study.section import Section, is_list
from upframe._study.vectors import Entries, read_vector

MOST_OPTIONS = 250_000


@dataclass(frozen=True, eq=False)
class Option:
    name: str
    cost: float
    changes: Sequence[Change]
    entries: Sequence[tuple[int, int]]  # the block and entry of each value that it changes
    forbid: Ints
    enables: Ints

    @property
    def wholes(self) -> list[tuple[int, str]]:
        """The block and key of each number that it changes."""
        return [(change.block, key) for change in self.changes for key in change.wholes]


@dataclass(frozen=True, eq=False)
class Investments:
    place: str
    options: Sequence[Option]
    rules: Sparse  # rules @ [bundle, 1] <= 0
    limits: Sequence[Limit]  # those with decision terms
    budget: float

    @property
    def costs(self) -> Floats:
        return np.array([option.cost for option in self.options], dtype=float)

    @property
    def dearest(self) -> float:
        """An activation cost that no allowed bundle passes."""
        return min(self.budget, float(np.maximum(self.costs, 0).sum()))

    def allows(self, bundle: Sequence[int]) -> bool:
        return obeys(self.rules, np.isin(np.arange(len(self.options)), bundle) * 1.0)


def read_investments(fields: Section, blocks: Sequence[BlockSource], problem: Problem) -> Investments:
    fields._allow(("budget", "limits", "options"))
    options: list[Option] = []
    members: dict[str, list[int]] = {}
    for stated in fields._sections("options"):
        stated._allow(("name", "each", "activation_cost", "changes", "forbid", "enables"))
        made = list(_read_options(stated, blocks, problem, MOST_OPTIONS - len(options)))
        named = [(option.name, [len(options) + k]) for k, option in enumerate(made)]
        if stated.flag("each"):
            named.append((stated.text("name"), [number for _, (number,) in named]))
        for name, numbers in named:
            if members.setdefault(name, numbers) is not numbers:
                raise stated.error(f"the option {name!r} is given twice.")
        options += made
    limits = read_limits(fields, problem, members)
    rules = [(limit.options, limit.most) for limit in limits if not limit.decision]
    budget = fields.number("budget", least=0) if "budget" in fields else np.inf
    if "budget" in fields:
        rules.append(({k: option.cost for k, option in enumerate(options)}, budget))
    rules += [(dict.fromkeys(rivals, 1.0), 1.0) for rivals in _exclusions(options, blocks)]
    terms = [
        (row, k, v) for row, (own, most) in enumerate(rules) for k, v in (*own.items(), (len(options), -most))
    ]
    rows, columns, values = np.array(terms, dtype=float).reshape(-1, 3).T
    matrix = sparse(values, rows.astype(int), columns.astype(int), (len(rules), len(options) + 1))
    return Investments(fields._place, options, matrix, [limit for limit in limits if limit.decision], budget)


def _exclusions(options: Sequence[Option], blocks: Sequence[BlockSource]) -> list[tuple[int, ...]]:
    """The groups of options that change the same id of a block, in any of its vectors, or the same number."""
    ids = [[name for vector in block.vectors.values() for name in vector.ids] for block in blocks]
    changers: dict[tuple[int, bool, str], dict[int, None]] = {}
    for number, option in enumerate(options):
        changed = [(block, False, ids[block][entry]) for block, entry in option.entries]
        for what in changed + [(block, True, key) for block, key in option.wholes]:
            changers.setdefault(what, {})[number] = None
    return list(dict.fromkeys(tuple(group) for group in changers.values() if len(group) > 1))


def _read_options(
    fields: Section, blocks: Sequence[BlockSource], problem: Problem, room: int
) -> Iterator[Option]:
    name, changes = (
        fields.text("name"),
        [read_change(change, blocks) for change in fields._sections("changes")],
    )
    forbid, enables = (read_columns(fields, key, problem) for key in ("forbid", "enables"))
    rows = _rows_by_id(changes, blocks) if fields.flag("each") else {"": []}
    if len(rows) > room:
        raise fields.error(
            f"this takes the study past the limit of {MOST_OPTIONS:,} options. Narrow its `where`."
        )
    if not fields.flag("each"):
        entries = {
            (change.block, entry)
            for change, selected in changes
            for entry in np.flatnonzero(selected).tolist()
        }
        yield Option(
            name,
            fields.number("activation_cost", 0),
            [change for change, _ in changes],
            sorted(entries),
            forbid,
            enables,
        )
        return
    if not rows:
        raise fields.error(
            "`each` makes an option for each row that its changes select, and they select none."
        )
    costs = _costs(fields, list(rows), blocks[changes[0][0].block])
    pieces = [_ByEntry(change) for change, _ in changes]
    for (id_, selected), cost in zip(rows.items(), costs.tolist(), strict=True):
        own = [pieces[number].at(entry) for number, entry in selected]
        places = sorted({(changes[number][0].block, entry) for number, entry in selected})
        yield Option(f"{name} {id_}", cost, own, places, forbid, enables)


def _rows_by_id(
    changes: Sequence[tuple[Change, Mask]], blocks: Sequence[BlockSource]
) -> dict[str, list[tuple[int, int]]]:
    """For each id, the changes that select it and its entry in their blocks."""
    rows: dict[str, list[tuple[int, int]]] = {}
    for number, (change, selected) in enumerate(changes):
        ids = [name for vector in blocks[change.block].vectors.values() for name in vector.ids]
        for entry in np.flatnonzero(selected).tolist():
            rows.setdefault(ids[entry], []).append((number, entry))
    return rows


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


class _ByEntry:
    """Cuts a change into one for each entry."""

    def __init__(self, change: Change) -> None:
        self.change = change
        parts = [part for vectors in change.entries.values() for parts in vectors for part in parts]
        self.index = {
            id(part): {entry: i for i, entry in enumerate(part.positions.tolist())} for part in parts
        }

    def at(self, entry: int) -> Change:
        def own(parts: list[Entries]) -> list[Entries]:
            return [
                part.only(slice(i, i + 1))
                for part in parts
                if (i := self.index[id(part)].get(entry)) is not None
            ]

        entries = {key: [own(parts) for parts in vectors] for key, vectors in self.change.entries.items()}
        return Change(self.change.block, entries, self.change.wholes)
