"""Cells that differ from others in their column only in case or spacing, such as one `DAY` among `day`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from upframe._base.errors import InputError
from upframe._study.context import Context
from upframe._tables import Table
from upframe._tables.headers import fold

MOST_NOTED = 3


def refuse_slips(table: Table, listed: Sequence[str] = ()) -> None:
    """A regime in another spelling would become one of its own, or its rows would be lost."""
    if table.has("regime") and (usual := _usual_spellings(Counter(names := table.text("regime")), listed)):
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
        context.cache[memo] = _slips(table, columns), table  # kept, so that no other table gets its id
    likely = [
        f"{table.place(row)}: {slip!r} counts as a name of its own. Did you mean {usual!r}?"
        for slip, usual, row, count in context.cache[memo][0]
        if (count == 1 if wanted is None else usual in wanted and slip not in wanted)
    ]
    context.notes.update(dict.fromkeys(likely[:MOST_NOTED]))


def _slips(table: Table, columns: Sequence[str]) -> list[tuple[str, str, int, int]]:
    """Each rarer spelling, with the usual one, a row that has it and its count."""
    try:
        texts = [text for column in columns for text in table.text(column, "")]
    except InputError:
        return []  # whoever reads the column reports this
    usual = _usual_spellings(counts := Counter(texts))
    rows = {text: place % len(table) for place, text in enumerate(texts) if text in usual} if usual else {}
    return [(slip, usual[slip], row, counts[slip]) for slip, row in rows.items()]


def _usual_spellings(counts: Counter[str], listed: Collection[str] = ()) -> dict[str, str]:
    """For each text that has a `listed` or commoner spelling, that one."""
    ranks = {text: (text in listed, counts[text]) for text in (*counts, *listed) if not text.isdigit()}
    alike: dict[str, list[str]] = {}
    for text in ranks:
        alike.setdefault(fold(text), []).append(text)
    usual: dict[str, str] = {}
    for texts in (texts for texts in alike.values() if len(texts) > 1):
        best = max(texts, key=ranks.__getitem__)
        usual |= {text: best for text in texts if text not in listed and ranks[text] < ranks[best]}
    return usual
