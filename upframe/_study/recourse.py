"""The study's `recourse`: which decisions wait, and what each of them sees first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp

from upframe._base.errors import some, suggest
from upframe._base.types import Floats, Ints, Mask
from upframe._core.problem import Problem
from upframe._core.program import Program
from upframe._core.regime import Regime
from upframe._core.vector import Vector
from upframe._study.alignment import numbers_in
from upframe._study.regimes import RegimeSource
from upframe._study.section import Section
from upframe._study.selections import members, merged

ALWAYS, NEVER = -np.inf, np.inf  # as the steps at which an entry is known


@dataclass(frozen=True, eq=False)
class Group:
    """Column `columns[i]` sees each entry whose `known_at` is at most `steps[i]`."""

    columns: Ints
    steps: Floats
    known_at: Mapping[str, Floats] | None = None  # by vector and entry; None where the group sees everything


@dataclass(frozen=True, eq=False)
class View:
    """Columns of a regime that see the same entries: a mask for each block."""

    columns: Ints
    seen: Sequence[Mask]


@dataclass(frozen=True, eq=False)
class Waiting:
    groups: Sequence[Group]
    vectors: Mapping[str, Vector]  # those that are uncertain in some regime
    columns: Mask

    def ids(self, program: Program) -> list[str]:
        return [id_ for id_, waits in zip(program.ids, self.columns.tolist(), strict=False) if waits]

    def views(self, regime: Regime) -> list[View]:
        """Of the entries that move in this regime."""
        views = []
        for group in self.groups:
            known_at = [self._known_at(group, block.labels) for block in regime.blocks]
            for step in np.unique(group.steps):
                pairs = zip(regime.blocks, known_at, strict=True)
                seen = [block.geometry.moving & (own <= step) for block, own in pairs]
                views.append(View(group.columns[group.steps == step], seen))
        return views

    def _known_at(self, group: Group, labels: Sequence[tuple[str, str]]) -> Floats:
        if (known := group.known_at) is None:
            return np.full(len(labels), ALWAYS)
        return np.array([known[name][self.vectors[name].positions[id_]] for name, id_ in labels])

    def sees_a_part(self, regime: Regime) -> bool:
        """Whether some waiting decision cannot see an entry that moves."""
        if all(group.known_at is None for group in self.groups):
            return False
        moving = [block.geometry.moving for block in regime.blocks]
        return any(
            (own & ~seen).any()
            for view in self.views(regime)
            for own, seen in zip(moving, view.seen, strict=True)
        )


def read_recourse(study: Section, problem: Problem, regimes: Sequence[RegimeSource]) -> Waiting | None:
    sections, program = list(study._sections("recourse")), problem.program
    if not sections:
        return None
    vectors = {
        name: own for source in regimes for block in source.blocks for name, own in block.vectors.items()
    }
    named = []
    for number, fields in enumerate(sections):
        fields._allow(("decisions", "sees", "along", "lag"))
        if not (names := fields.texts("decisions")):
            raise fields.error("name at least one decision that waits.", "decisions")
        found = members(names, program._decisions._names, fields._at("decisions"), "decision id")
        named += [
            (name, own, np.full(len(own), 1.0 * number)) for name, own in zip(names, found, strict=True)
        ]
    columns, owners = merged(named, program.ids.__getitem__, study._at("recourse"), "things to see")
    groups = [_group(fields, columns[owners == k], program, vectors) for k, fields in enumerate(sections)]
    waits = np.isin(np.arange(program.size), np.concatenate([group.columns for group in groups]))
    auxiliary = _tied_auxiliaries(program, waits)
    waits[auxiliary] = True
    return Waiting([*groups, Group(auxiliary, np.zeros(len(auxiliary)))], vectors, waits)


def _group(fields: Section, columns: Ints, program: Program, vectors: Mapping[str, Vector]) -> Group:
    if "lag" in fields and "along" not in fields:
        raise fields.error("this counts steps along a dimension, so name one with `along`.", "lag")
    steps: Floats = np.zeros(len(columns))
    if "sees" not in fields and "along" not in fields:
        return Group(columns, steps)
    known_at = _seen_by_name(fields, vectors) if "sees" in fields else None
    if "along" in fields:
        steps, dated = _along(fields, columns, program, vectors)
        # An entry with no label on the dimension is seen only if it is named.
        known_at = {
            name: np.where(np.isnan(own), NEVER, own) if known_at is None else np.fmax(own, known_at[name])
            for name, own in dated.items()
        }
    assert known_at is not None
    # A decision that sees nothing is fixed now.
    waits = steps >= min((own.min(initial=NEVER) for own in known_at.values()), default=NEVER)
    return Group(columns[waits], steps[waits], known_at)


def _seen_by_name(fields: Section, vectors: Mapping[str, Vector]) -> dict[str, Floats]:
    """`sees` maps vectors to some of their ids, or lists whole vectors."""
    stated = fields.get("sees")
    by_vector = stated if isinstance(stated, Mapping) else dict.fromkeys(fields.texts("sees"), "*")
    named = Section(by_vector, fields._at("sees"), fields._context)
    known_at = {name: np.full(len(vector.values), NEVER) for name, vector in vectors.items()}
    for name in named._values:
        if name not in vectors:
            raise named.error(f"no set makes a vector {name!r} uncertain.{suggest(name, vectors)}")
        for entries in members(named.texts(name), vectors[name]._names, named._at(name)):
            known_at[name][entries] = ALWAYS
    return known_at


def _along(
    fields: Section, columns: Ints, program: Program, vectors: Mapping[str, Vector]
) -> tuple[Floats, dict[str, Floats]]:
    """The step of each column, less the lag, and of each vector's entries, NaN for those that have none."""
    dimension, lag = fields.text("along"), fields.number("lag", 0, least=0)
    if lag % 1:
        raise fields.error(f"expected a whole number, but found {lag:g}.", "lag")
    grids: dict[str | None, Any] = {name: vector._grids for name, vector in vectors.items()}
    grids[None] = [own for own in program._variables.values() if np.isin(own.entries, columns).any()]
    found = {
        name: [(labels.entries, *pair) for labels in own if (pair := labels.along(dimension)) is not None]
        for name, own in grids.items()
    }
    sides: dict[str, list[str | None]] = {"none of these decisions": [None], "nothing uncertain": [*vectors]}
    for subject, owners in sides.items():
        if len(columns) and not any(found[owner] for owner in owners):
            others = {level: None for owner in owners for labels in grids[owner] for level in labels.levels}
            hint = suggest(dimension, others) or " Name what each decision sees with `sees`."
            raise fields.error(f"{subject} has a dimension {dimension!r}.{hint}", "along")
    order = _in_order(fields, [axis for name in (None, *vectors) for _, axis, _ in found[name]])

    def steps_of(name: str | None, size: int) -> Floats:
        steps = np.full(size, np.nan)
        for entries, axis, codes in found[name]:
            steps[entries] = numbers_in(order, axis)[codes]
        return steps

    steps = steps_of(None, program.size)[columns]
    if undated := [program.ids[column] for column in columns[np.isnan(steps)].tolist()]:
        raise fields.error(
            f"{some(undated)} have no label on {dimension!r}. Give them a table of their own.", "along"
        )
    return steps - lag, {name: steps_of(name, len(vector.values)) for name, vector in vectors.items()}


def _in_order(fields: Section, axes: Sequence[pd.Index[Any]]) -> pd.Index[Any]:
    """All the labels from first to last: numbers and dates by value, and others as the first full axis has them."""
    every: pd.Index[Any] = pd.Index([label for axis in axes for label in axis]).unique()
    if every.dtype.kind in "iufMm" or isinstance(every, pd.PeriodIndex):
        return every.sort_values()
    for candidate in axes:
        if all((numbers_in(candidate, axis) >= 0).all() for axis in axes):
            return candidate
    raise fields.error(
        "the decisions and the uncertain values have different labels on this dimension, so their order is "
        "unclear. Give them the same labels, or use numbers or dates.",
        "along",
    )


def _tied_auxiliaries(program: Program, waits: Mask) -> Ints:
    """The columns with no id that share rows with a waiting one, directly or through each other."""
    auxiliary = np.arange(program.size) >= len(program.ids)
    if not auxiliary.any():
        return np.zeros(0, dtype=int)
    from scipy.sparse.csgraph import connected_components

    pattern = abs(program.matrix) @ sp.diags_array(1.0 * (auxiliary | waits))
    graph = sp.csr_array(sp.block_array([[None, pattern.T], [pattern, None]]))
    graph.eliminate_zeros()
    part = connected_components(graph, directed=False)[1][: program.size]
    return np.flatnonzero(auxiliary & np.isin(part, part[waits]))
