"""The parts that regimes and investment options share: blocks, changes, forbidden ids and limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from upframe._base.errors import InputError, several, some, suggest
from upframe._base.types import Ints, Mask
from upframe._core.problem import Problem
from upframe._core.vector import Vector
from upframe._study.alignment import numbers_in
from upframe._study.block_section import BlockSource, Change
from upframe._study.section import Section, is_list, shown
from upframe._study.selections import members
from upframe._study.slips import note_slips
from upframe._study.vectors import listed_vectors, read_vector
from upframe._tables import as_id


@dataclass(frozen=True, eq=False)
class Limit:
    """The sum of `decision` terms and `options` terms is at most `most`."""

    name: str
    decision: Mapping[int, float]
    options: Mapping[int, float]
    most: float


def read_blocks(owner: Section, problem: Problem) -> list[BlockSource]:
    return [BlockSource(fields, vectors_on(fields, problem)) for fields in owner._sections("uncertainty")]


def vectors_on(fields: Section, problem: Problem) -> dict[str, Vector]:
    names, found = fields.texts("on", list(problem.vectors)[:1]), {}
    if not names or len(set(names)) < len(names):
        raise fields.error("name at least one vector, and each only once.", "on")
    for name in names:
        if (memo := ("vector", id(problem), name)) not in fields._context.cache:
            try:
                vector = problem.vectors.get(name) or problem.find_vector(name)
            except InputError as error:
                raise fields.error(str(error), "on") from None
            if vector is None:
                raise fields.error(
                    f"the problem has no vector {name!r}.{suggest(name, problem.vectors)}", "on"
                )
            fields._context.cache[memo] = vector, problem  # kept, so that no other problem gets its id
        found[name] = fields._context.cache[memo][0]
    return found


def read_change(fields: Section, blocks: Sequence[BlockSource]) -> tuple[Change, Mask]:
    """A change, and the entries of its block that it selects."""
    names = [" and ".join(block.vectors) for block in blocks]
    on = fields.texts("on", list(blocks[0].vectors) if len(blocks) == 1 else None)
    matches = [number for number, block in enumerate(blocks) if set(block.vectors) == set(on)]
    if not matches:
        raise fields.error(
            f"the study's top-level `uncertainty` has no block on {on}.{suggest(' and '.join(on), names)}",
            "on",
        )
    if len(matches) > 1:
        raise fields.error(f"several blocks are on {on}, so it is unclear which to change. Merge them.", "on")
    block = blocks[matches[0]]
    kinds = {key.name: key.kind for key in block.plugin.plugin.keys}
    fields._allow(("on", "where", *kinds))
    where = _matching(fields, block) if "where" in fields else None
    entries, wholes, selected = {}, {}, np.zeros(len(block.nominal), dtype=bool)
    for key in (key for key in kinds if key in fields):
        value, place = fields.get(key), fields._at(key)
        listed = listed_vectors(value, block.vectors, place) if kinds[key] == "vectors" else [value]
        outright = (
            kinds[key] == "vectors" and where is None and not any(isinstance(v, Mapping) for v in listed)
        )
        if kinds[key] not in ("vector", "vectors") or outright:
            wholes[key] = value
            selected |= outright
            continue
        entries[key] = [read_vector(vector, block.vectors, place, where) for vector in listed]
        for part in (part for parts in entries[key] for part in parts):
            selected[part.positions] = True
    if not entries and (where is not None or not wholes):
        vectors = [key for key, kind in kinds.items() if kind in ("vector", "vectors")]
        raise fields.error(
            f"this {'`where` selects rows of' if wholes else 'changes'} nothing. The block's vectors are "
            f"{vectors}."
        )
    return Change(matches[0], entries, wholes), selected


def _matching(fields: Section, block: BlockSource) -> Mask:
    where = fields._section("where")._values
    masks = []
    for name, vector in block.vectors.items():
        if vector.table is not None and (set(where) != {"id"} or vector.table.has("id")):
            masks.append(vector.table.matching(where))
            for column, wanted in where.items():
                names = set(map(as_id, wanted if is_list(wanted) else [wanted]))
                note_slips(fields._context, vector.table, (column,), names)
        else:
            masks.append(np.all([_having(fields, name, vector, *pair) for pair in where.items()], axis=0))
    matched = np.concatenate(masks)
    if not matched.any():
        sources = {vector.table.source: None for vector in block.vectors.values() if vector.table is not None}
        raise fields.error(
            f"{shown(dict(where))} matches no row{''.join(f' of {s}' for s in sources)}.", "where"
        )
    return matched


def _having(fields: Section, name: str, vector: Vector, key: str, value: Any) -> Mask:
    """The entries of a vector with no table that have one of some ids, or of some labels on a dimension."""
    wanted, found = list(value) if is_list(value) else [value], np.zeros(len(vector.values), dtype=bool)
    if key == "id":
        for id_ in wanted:
            found[vector._names.find(as_id(id_))] = True
        return found
    dimensions = list({level: None for labels in vector._grids for level in labels.levels})
    if key not in dimensions:
        others = f" and the dimensions {some(dimensions)}" if dimensions else ""
        raise fields.error(f"{name} has no table, so only `id`{others} can be matched.", "where")
    for labels in (labels for labels in vector._grids if key in labels.levels):
        known, codes = labels.levels[key]
        found[labels.entries] = np.isin(codes, numbers_in(known, pd.Index(wanted)))
    return found


def read_columns(fields: Section, key: str, problem: Problem) -> Ints:
    """The columns of a list of decision ids, families and patterns."""
    if key not in fields:
        return np.zeros(0, dtype=int)
    found = members(fields.texts(key), problem.program._decisions._names, fields._at(key), "decision id")
    return np.array(list(dict.fromkeys(j for own in found for j in own.tolist())), dtype=int)


def read_limits(
    owner: Section, problem: Problem, options: Mapping[str, int | range] | None = None
) -> list[Limit]:
    """Each limit as one or two rows of the form `<=`. `options` gives the members of each option's name."""
    limits = []
    for number, fields in enumerate(owner._sections("limits"), 1):
        fields._allow(("name", "decision", "max", "min", *(() if options is None else ("options",))))
        decision = _decision_terms(fields._section("decision", {}), problem)
        bought = _option_terms(fields._section("options", {}), options or {})
        if not (decision or bought) or not ("max" in fields or "min" in fields):
            raise fields.error("a limit needs terms, such as `decision = { a = 1 }`, and `max` or `min`.")
        if "max" in fields and "min" in fields and fields.number("min") > fields.number("max"):
            raise fields.error(f"min {fields.number('min'):g} is above max {fields.number('max'):g}.")
        for key, sign in (("max", 1.0), ("min", -1.0)):
            if key in fields:
                own, theirs = (
                    {at: sign * value for at, value in terms.items()} for terms in (decision, bought)
                )
                limits.append(
                    Limit(fields.text("name", f"limit {number}"), own, theirs, sign * fields.number(key))
                )
    return limits


def _decision_terms(section: Section, problem: Problem) -> dict[int, float]:
    program, names = problem.program, [as_id(name) for name in section._values]
    if not names:
        return {}
    members(names, program._decisions._names, section._place, "decision id")
    (entries,) = read_vector(section._values, {"": program._decisions}, section._place)
    return dict(zip(entries.positions.tolist(), entries.values.tolist(), strict=True))


def _option_terms(section: Section, options: Mapping[str, int | range]) -> dict[int, float]:
    if unknown := [as_id(name) for name in section._values if as_id(name) not in options]:
        hints = [suggest(name, options) for name in unknown[:3]] + [""] * len(unknown)
        raise several(
            [
                f"{section._place}: unknown option {name!r}.{hint}"
                for name, hint in zip(unknown, hints, strict=False)
            ]
        )
    terms: dict[int, float] = {}
    for name in section._values:
        named = options[as_id(name)]
        for member in [named] if isinstance(named, int) else named:
            terms[member] = terms.get(member, 0.0) + section.number(name)
    return terms
