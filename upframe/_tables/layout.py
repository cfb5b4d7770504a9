"""Where the data stand in a grid of cells that may have titles above and totals below."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from upframe._base.errors import InputError
from upframe._tables.cells import as_id, is_empty
from upframe._tables.headers import Vocabulary
from upframe._tables.notation import readings
from upframe._tables.store import Store

ROWS_SEARCHED = 100
COLUMNS_SEARCHED = 200  # they tell enough, and a table of samples may have very many

_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|totaal|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_MAY_BE_TOTAL = re.compile(
    rf"(?:sub-?)?{_TOTAL.pattern}(?: .*)?|(?:gesamt)?ergebnis|all|\u03a3", re.IGNORECASE
)

Row = Sequence[object]


def find_header(rows: Sequence[Row], vocabulary: Vocabulary) -> int:
    """The header's position among the first rows that are not blank."""
    rows = [row[:COLUMNS_SEARCHED] for row in rows]
    filled = [sum(not is_empty(cell) for cell in row) for row in rows]
    # In a short table titles may outnumber rows, so a lone cell counts only where all are.
    counts = Counter(count for count in filled if count > 1) or Counter(filled)
    usual = max(counts, key=lambda count: (counts[count], count))
    full = None
    for position, row in enumerate(rows):
        hits = vocabulary.hits(row)
        wide = 2 * filled[position] > usual or hits == filled[position]
        if hits > 1 and wide and (full is None or not has_number(row)):
            return position
        # pandas writes no header over its index.
        spans = filled[position] + (is_empty(row[0]) and len(row) == usual) >= usual
        if spans and not (isinstance(row[0], str) and row[0].startswith("# ")):
            if hits and not has_number(row):
                return position
            if full is None:
                full = position
            elif usual > 2 and has_number(row):
                break  # The data has begun, and a node called "source" must not pass for a header.
    if full is None:
        return 0
    # A header with fewer cells than its rows is still the header, and the rows are ragged.
    if full and has_number(rows[full]) and not has_number(rows[full - 1]):
        above = filled[full - 1]
        if (above > 1 and 2 * above >= usual) or vocabulary.hits(rows[full - 1]) == above:
            return full - 1
    return full


def refuse_totals(store: Store, mark: str | None) -> None:
    """A closing row of sums or means would pass for one more item or observation."""
    if len(store.lines) < 3:
        return
    first_cells = list(
        islice(filter(None, (as_id(store.last(index)) for index in range(len(store.columns)))), 2)
    )
    label = next(filter(_MAY_BE_TOTAL.fullmatch, first_cells), "")
    if not label and not _lacks_only_last_label(store):
        return
    # A node or a regime may be called that too. So one column must bear out a plain label, and more any other.
    matches = list(_sums_up(store, mark, is_mean=label.lower().startswith(("average", "mean"))))
    is_plain = label and _TOTAL.fullmatch(first_cells[0])
    if any(matches) and (is_plain or all(matches) or sum(matches) > 1):
        subject = repr(label) if label else "this row has no label, and"
        raise InputError(
            f"{store.source}, row {store.lines[-1]}: {subject} sums up the rows above it. "
            "Delete the row, or rename it if it is data."
        )


def _sums_up(store: Store, mark: str | None, is_mean: bool) -> Iterator[bool]:
    """For each column of numbers that can tell, whether its last is the sum or the mean of the others."""
    for index in range(len(store.columns)):
        values = store.numbers(index, mark, ()).values
        others, last = values[:-1][np.isfinite(values[:-1])], values[-1]
        if np.isfinite(last) and last and len(others) and not (is_mean and (others == last).all()):
            yield bool(np.isclose(others.mean() if is_mean else others.sum(), last, rtol=1e-3, atol=0))


def _lacks_only_last_label(store: Store) -> bool:
    return is_empty(store.last(0)) and not any(map(is_empty, store.cells(0)[:-1]))


def has_number(row: Row) -> bool:
    return any(readings(cell) if isinstance(cell, str) else isinstance(cell, int | float) for cell in row)
