"""Cells that differ from others in their column only in case or spacing, such as one `DAY` among `day`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from upframe._base.errors import InputError
from upframe._study.context import Context
from upframe._tables import Table
from upframe._tables.headers import fold

MOST_NOTED = 3


class _Spelling(NamedTuple):
    text: str
    cells: int
    row: int  # one that has it


def refuse_slips(table: Table, listed: Sequence[str] = ()) -> None:
    """A regime in another spelling would become one of its own, or its rows would be lost."""
    if not table.has("regime"):
        return
    counts = Counter(names := table.text("regime"))
    ranks = {name: (name in listed, counts[name]) for name in (*counts, *listed)}
    usual: dict[str, str] = {}
    for group in _alike(ranks):
        best = max(group, key=ranks.__getitem__)
        usual |= {name: best for name in group if name not in listed and ranks[name] < ranks[best]}
    if usual:
        table.refuse(
            np.array([name in usual for name in names]),
            lambda row: f"the regime is {names[row]!r}. Did you mean {usual[names[row]]!r}?",
        )


def note_slips(
    context: Context, table: Table, columns: tuple[str, ...], wanted: Collection[str] | None = None
) -> None:
    """Elsewhere `A` and `a` may well be two names, so a note must do.

    It is for a spelling that stands once, or else for one that the `wanted` values only just miss.
    """
    if (memo := ("slips", id(table), columns)) not in context.cache:
        context.cache[memo] = _spellings(table, columns), table  # kept, so that no other table gets its id
    notes = []
    for group in context.cache[memo][0]:
        if meant := [own.text for own in group if wanted is None or own.text in wanted]:
            notes += [
                f"{table.place(row)}: {text!r} counts as a name of its own. Did you mean {meant[0]!r}?"
                for text, cells, row in group
                if (cells == 1 and text != meant[0] if wanted is None else text not in wanted)
            ]
        if len(notes) >= MOST_NOTED:
            break
    context.notes.update(dict.fromkeys(notes[:MOST_NOTED]))


def _spellings(table: Table, columns: Sequence[str]) -> list[list[_Spelling]]:
    """The spellings of each name that has several, the commonest first."""
    try:
        texts = [text for column in columns for text in table.text(column, "")]
    except InputError:
        return []  # whoever reads the column reports this
    counts = Counter(texts)
    groups = _alike(text for text, _ in counts.most_common())
    rows = {text: place % len(table) for place, text in enumerate(texts)} if groups else {}
    return [[_Spelling(text, counts[text], rows[text]) for text in group] for group in groups]


def _alike(texts: Iterable[str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for text in texts:
        if not text.isdigit():
            groups.setdefault(fold(text), []).append(text)
    return [group for group in groups.values() if len(group) > 1]
