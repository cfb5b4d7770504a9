"""Which coefficients each block of a regime supplies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from upframe._base.errors import InputError, some
from upframe._base.tolerances import RESIDUE
from upframe._base.types import Floats, Ints, Mask
from upframe._core.geometry import Geometry
from upframe._core.problem import Problem
from upframe._core.program import NONE
from upframe._study.block_section import BlockSource, Change


def _no_variants() -> tuple[Ints, Ints, Floats, Floats]:
    return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0), np.zeros(0)


@dataclass(frozen=True, eq=False)
class Placed:
    """A built set, whose `used` entries supply the coefficients `center + scale * value`."""

    source: BlockSource
    geometry: Geometry
    used: Mask
    center: Floats | float = 0.0
    scale: Floats | float = 1.0
    variants: tuple[Ints, Ints, Floats, Floats] = field(
        default_factory=_no_variants
    )  # option, entry, center, scale

    @staticmethod
    def of(source: BlockSource, regime: str | None, changes: Sequence[Change], when: str) -> Placed:
        built, known = source.build(regime, changes, when)
        return Placed(source, Geometry(built, len(known)), known)

    @cached_property
    def rows(self) -> Ints:
        return np.concatenate([vector.rows for vector in self.source.vectors.values()])

    @cached_property
    def columns(self) -> Ints:
        return np.concatenate([vector.columns for vector in self.source.vectors.values()])

    def moved(self) -> Mask:
        """The entries that vary, or differ from their nominal values, under some option."""
        nominal = self.source.nominal
        level = self.center + self.scale * self.geometry.inner
        moved = (self.geometry.moving & (self.scale != 0)) | ~np.isclose(level, nominal, rtol=RESIDUE, atol=0)
        moved[self.variants[1]] = True
        return moved & self.used


def place(rows: Ints, columns: Ints, problem: Problem) -> Ints:
    """One number for each position in the program."""
    return (rows.astype(np.int64) + 1) * (problem.program.size + 1) + columns + 1


def without_overlap(blocks: list[Placed], problem: Problem, when: str) -> list[Placed]:
    """Leave each coefficient to the one block that moves it, and refuse two that do."""
    if sum(len(block.source.vectors) for block in blocks) <= 1:
        return blocks
    places = [place(block.rows, block.columns, problem) for block in blocks]
    if len(np.unique(np.concatenate(places))) == sum(map(len, places)):
        return blocks
    blocks = [replace(block, used=block.moved()) for block in blocks]
    owner: dict[int, str] = {}
    for block, own in zip(blocks, places, strict=True):
        labels = [f"{name} of {id_!r}" for name, vector in block.source.vectors.items() for id_ in vector.ids]
        for entry in np.flatnonzero(block.used).tolist():
            if (other := owner.get(int(own[entry]))) is not None:
                raise block.source.fields.error(
                    f"two blocks move the same coefficient{when}: {labels[entry]} here, and {other}. "
                    "Leave it out of one, or put both in one block."
                )
            owner[int(own[entry])] = f"{labels[entry]} in {block.source.fields._place}"
    return blocks


def _empty(name: str, row: int) -> str:
    return f"{name} is empty or not a number"


def unlimited_rows(blocks: list[Placed], problem: Problem, label: str, when: str) -> Mask:
    """The rows whose right-hand side stays infinite. A coefficient that has no value at all is refused."""
    unlimited = problem.program._unlimited & ~_supplied_sides(blocks, problem)
    for name, vector in problem.vectors.items():
        absent = ~np.isfinite(vector.values)
        for block in blocks if absent.any() else ():
            if list(block.source.vectors.values()) == [vector]:
                absent &= ~block.used
            else:
                supplied = place(block.rows, block.columns, problem)[block.used]
                absent &= ~np.isin(place(vector.rows, vector.columns, problem), supplied)
        if missing := [vector.ids[i] for i in np.flatnonzero(absent & np.isnan(vector.values)).tolist()]:
            if vector.table is not None and vector.table.has(name):
                vector.table.refuse(absent & np.isnan(vector.values), partial(_empty, name))
            source = vector.table.source if vector.table is not None else label
            which = "" if missing == [name] else f" for {some(missing)}"
            remedy = f"`{name}`" if vector.table is None else f"a `{name}` column"
            raise InputError(
                f"{source}: {name} is missing{which}{when}. Give {remedy}, or a set that supplies it."
            )
        unlimited[vector.rows[absent & (vector.rows != NONE)]] = True
    return unlimited


def _supplied_sides(blocks: list[Placed], problem: Problem) -> Mask:
    """The rows to which a set gives a right-hand side."""
    program = problem.program
    supplied = np.zeros(len(program.row_names), dtype=bool)
    for block in blocks:
        rows = block.rows[block.used & (block.columns == NONE) & (block.rows != NONE)]
        supplied[rows] = True
        if program.at_least is None and len(unclear := rows[program._unlimited[rows]]):
            raise block.source.fields.error(
                f"the problem does not say whether {program.row_names[unclear[0]]!r}, which has no limit, is "
                "`<=` or `>=`, so no set can give it one. State a finite right-hand side in the model."
            )
    return supplied
