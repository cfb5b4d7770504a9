"""The form with no study file: one table or file, and the keys of a problem and a set."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from upframe._base.errors import InputError, several, some, suggest
from upframe._hooks.registry import Entry
from upframe._hooks.specs import Key
from upframe._study.context import Context
from upframe._study.samples import ALIASES as SAMPLE_COLUMNS
from upframe._study.section import READING_KEYS, Section, is_list, with_ids
from upframe._study.slips import refuse_slips
from upframe._study.vectors import Cells
from upframe._tables import Table, is_table_file, read_text


def study_from_keys(source: object, given: Mapping[str, Any], context: Context) -> dict[str, Any]:
    fields = Section(given, context.label, context)
    problem = context.registry.find("problem", fields.text("problem"), fields._at("problem"))
    uncertainty = _set_of(fields)
    taken = {key.name for entry in (problem, uncertainty) if entry for key in entry.plugin.keys}
    if "recourse" not in fields or "recourse" in taken:  # a plugin's own key keeps its meaning
        return _study(source, fields, problem, uncertainty)
    others = Section(
        {name: value for name, value in given.items() if name != "recourse"}, context.label, context
    )
    return _study(source, others, problem, uncertainty) | {"recourse": recourse_tables(given["recourse"])}


def recourse_tables(given: Any) -> list[Any]:
    """The tables of `recourse`, where names alone stand for decisions that see everything."""
    items = list(given) if is_list(given) else [given]
    names = [item for item in items if not isinstance(item, Mapping)]
    return [
        *([{"decisions": names}] if names else []),
        *(item for item in items if isinstance(item, Mapping)),
    ]


def _study(source: object, fields: Section, problem: Entry, uncertainty: Entry | None) -> dict[str, Any]:
    context = fields._context
    own, of_set = (
        {key.name: key for key in entry.plugin.keys} if entry else {} for entry in (problem, uncertainty)
    )
    known = ["problem", "uncertainty", *(["on", "per"] if uncertainty else []), *own, *of_set, *READING_KEYS]
    if unknown := [name for name in fields._values if name not in known]:
        users = " and ".join(repr(entry.plugin.name) for entry in (problem, uncertainty) if entry)
        raise several(
            [f"{context.label}: {name!r} is no key of {users}.{suggest(name, known)}" for name in unknown]
        )
    reading = {name: fields.get(name) for name in READING_KEYS if name in fields}
    stated = {"name": problem.plugin.name, **{name: fields.get(name) for name in own if name in fields}}
    if any(key.kind in ("table", "file") for key in own.values()):
        stated |= reading
    block = {name: fields.get(name) for name in ("on", "per", *of_set) if name in fields and name not in own}
    if any(key.kind == "samples" and key.name in block for key in of_set.values()):
        block |= {name: value for name, value in reading.items() if name != "sheet"}
    fields._refuse_misspelt_columns(_column_names(fields, [*own.values(), *of_set.values()]))
    slot = _slot(source, own, stated)
    table = None
    if slot is None or slot.kind == "table":
        table = Section({**reading, "table": source}, context.label, context)._table(
            "table", {"regime": (), **(slot.aliases if slot else {})}
        )
    groups = _by_regime(table, slot) if table is not None else {}
    if slot:
        # A graph says more than its table of edges: its direction, and what its nodes hold.
        is_whole = not groups or ("" in groups and hasattr(source, "is_directed"))
        stated[slot.name] = source if is_whole else next(iter(groups.values()))
    if table is not None and len(table):
        unstated = [name for name, key in own.items() if key.kind == "number" and name not in stated]
        stated |= {name: _constant(table, name, "") for name in unstated}
    if uncertainty is None:
        if len(groups) > 1 or slot is None:
            raise InputError(f"{context.label}: name the set that its columns describe, with --uncertainty.")
        return {"problem": stated}
    block["set"] = uncertainty.plugin.name
    if table is None or not table.has("regime"):
        columns = _columns(block, of_set, next(iter(groups.values()), None), slot is None)
        for key in own.values():
            # The vector may belong to another of the problem's tables, as a node's supply does.
            if "on" in block and not columns and key.kind == "table" and key.name in fields:
                columns = _columns(block, of_set, fields._table(key.name, key.aliases), False)
        return {"problem": stated, "uncertainty": [block | columns]}
    _refuse_differences(groups, slot)
    regimes = [
        {
            "name": name,
            "activation_cost": _constant(rows, "activation_cost", name),
            "uncertainty": [block | _columns(block, of_set, rows, True, name)],
        }
        for name, rows in groups.items()
    ]
    return {"problem": stated, "regimes": regimes}


def _set_of(fields: Section) -> Entry | None:
    registry = fields._context.registry
    if "uncertainty" in fields:
        return registry.find("uncertainty", fields.text("uncertainty"), fields._at("uncertainty"))
    fitting = [
        e.plugin.name
        for e in registry.of_kind("uncertainty")
        for k in e.plugin.keys
        if k.kind == "samples" and k.name in fields
    ]
    if fitting:
        raise fields.error(
            f"name the set to fit to the observations, with --uncertainty: one of {some(fitting)}."
        )
    return None


def _column_names(fields: Section, keys: Sequence[Key]) -> list[str]:
    """The names under which these keys, or the form itself, may read a column."""
    known = ["id", "activation_cost", *SAMPLE_COLUMNS]
    for key in keys:
        value = fields.get(key.name)
        known += [*key.aliases, *([key.name] if key.kind in ("vector", "number") else [])]
        if key.kind in ("vector", "vectors"):
            known += [
                name for name in (value if isinstance(value, list) else [value]) if isinstance(name, str)
            ]
    return known


def _slot(source: object, keys: Mapping[str, Key], stated: Mapping[str, Any]) -> Key | None:
    """The problem's key that the source fills, or None if the source only holds the set's values."""
    main = {
        kind: next((key for key in keys.values() if key.kind == kind), None) for kind in ("table", "file")
    }
    if any(key and key.name in stated for key in main.values()):
        return None
    tabular = not isinstance(source, Path) or is_table_file(source)
    if tabular and main["file"] and isinstance(source, Path) and ".txt" in source.suffixes:
        # Published instances are often .txt files of bare numbers, which no table with a header is.
        tabular = re.search(r"[^\W\deE]", read_text(source, stated.get("encoding"))[:10_000]) is not None
    return (main["table"] or main["file"]) if tabular else (main["file"] or main["table"])


def _by_regime(table: Table, slot: Key | None) -> dict[str, Table]:
    """The rows of each regime, with their ids."""
    if not table.has("regime"):
        return {"": table if slot else _identified(table, slot)}
    refuse_slips(table)
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table.text("regime")):
        rows.setdefault(name, []).append(row)
    if not rows:
        raise InputError(f"{table.source}: the table has no rows.")
    return {name: _identified(table.take(own), slot) for name, own in rows.items()}


def _identified(table: Table, slot: Key | None) -> Table:
    if not (slot and slot.identity):
        table.text("id")  # rows cannot be told apart by their order alone, so this column is needed
    return with_ids(table, slot)


def _refuse_differences(groups: Mapping[str, Table], slot: Key | None) -> None:
    """Each regime must describe the same rows, since the problem takes them from the first."""
    if slot is None:
        return
    (first_name, first), *others = groups.items()
    position, mistakes = {name: row for row, name in enumerate(first.ids)}, []
    for name, table in others:
        own = {id_: row for row, id_ in enumerate(table.ids)}
        for rows, here, lacking, absent in ((position, first, own, name), (own, table, position, first_name)):
            for id_ in (id_ for id_ in rows if id_ not in lacking):
                twice = "#" in id_ and id_.rpartition("#")[0] in lacking
                cause = (
                    f"is given twice here, but not in regime {absent!r}"
                    if twice
                    else f"is missing from regime {absent!r}"
                )
                mistakes.append(
                    f"{here.place(rows[id_])}: {id_!r} {cause}. Each regime needs one row for it."
                    + _near_regime(absent, groups)
                )
        if mistakes:
            continue
        order = np.array([position[id_] for id_ in table.ids], dtype=int)
        for column in (column for column in slot.aliases if table.has(column)):
            theirs, ours = np.array(first.text(column, ""))[order], np.array(table.text(column, ""))
            mistakes += [
                f"{table.place(row)}: {column} is {str(ours[row])!r} in regime {name!r}, but "
                f"{str(theirs[row])!r} in {first_name!r}. "
                "Only the set's columns may differ between regimes."
                for row in np.flatnonzero(theirs != ours).tolist()
                if not _same_number(str(ours[row]), str(theirs[row])) or column in slot.identity
            ]
    if mistakes:
        raise several(mistakes)


def _near_regime(name: str, groups: Mapping[str, Table]) -> str:
    """A regime of one row is most likely a slip."""
    hint = suggest(name, [other for other in groups if other != name]) if len(groups[name]) == 1 else ""
    return hint if hint.startswith(" Did") else ""


def _same_number(first: str, second: str) -> bool:
    try:
        return float(first) == float(second)
    except ValueError:
        return False


def _columns(
    block: Mapping[str, Any], keys: Mapping[str, Key], table: Table | None, by_id: bool, regime: str = ""
) -> dict[str, Any]:
    """The set's keys that columns supply: those that flags name, and by default those of the keys' own names."""
    if table is None or any(key.kind == "samples" and key.name in block for key in keys.values()):
        return {}

    def cells(value: object) -> object:
        return Cells(table, value) if by_id and isinstance(value, str) else value

    found: dict[str, Any] = {}
    for name, key in keys.items():
        if name not in block and _is_replaced(key, keys, block, table):
            continue
        if key.kind == "vector" and (name in block or table.has(name)):
            found[name] = cells(block.get(name, name))
        elif key.kind == "vectors":
            numbered = re.compile(rf"{re.escape(name.removesuffix('s'))}[\W_]*\d*", re.IGNORECASE)
            if listed := block.get(name) or [
                column for column in table.columns if numbered.fullmatch(column.strip())
            ]:
                found[name] = [cells(vector) for vector in listed]
        elif key.kind == "number" and name not in block and table.has(name):
            found[name] = _constant(table, name, regime)
    return found


def _is_replaced(key: Key, keys: Mapping[str, Key], block: Mapping[str, Any], table: Table) -> bool:
    """Whether an alternative to the key is given, or the table has the column for which the key would stand in."""
    usual = key.replaces or key.name
    given = any((other.replaces or other.name) == usual for name, other in keys.items() if name in block)
    return given or bool(key.replaces and table.has(usual))


def _constant(table: Table, column: str, regime: str) -> float | None:
    """A number that a column repeats in each row of a regime."""
    if not table.has(column):
        return None
    values = table.numbers(column)
    among = f" of regime {regime!r}" if regime else ""
    table.refuse(
        values != values[0],
        lambda row: f"{column} is {values[row]:g}, but must be the same in each row{among}, {values[0]:g}",
    )
    return float(values[0])
