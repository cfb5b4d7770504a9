"""A table whose mistakes are reported by file, row and id."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upframe._base.errors import MOST_LISTED, several
from upframe._base.types import Floats, Ints, Mask
from upframe._tables.cells import SPREADSHEET_ERRORS, Unreadable, shown, spreadsheet_error
from upframe._tables.headers import LABELS, Aliases, Headers, Reading, fold, joined
from upframe._tables.matching import Matcher
from upframe._tables.notation import Parsed
from upframe._tables.objects import of_columns
from upframe._tables.store import Store


class Table:
    """Rows with named columns. Immutable: `take` and `identified` return new tables."""

    def __init__(
        self,
        store: Store,
        headers: Headers | None = None,
        rows: Ints | None = None,
        ids: tuple[str, ...] | None = None,
    ) -> None:
        self._store = store
        self._headers = headers or Headers(store.headers, store.source, Reading(), {})
        self._rows = np.arange(len(store.lines)) if rows is None else rows
        self._whole = rows is None
        self._ids = ids
        self._numbers: dict[tuple[int, str, bool], Floats] = {}
        self._matchers: dict[str, Matcher] = {}

    @classmethod
    def from_columns(
        cls,
        columns: Mapping[str, Sequence[object] | NDArray[Any]],
        source: str,
        lines: Sequence[int] | None = None,
    ) -> Table:
        """A table of the given columns. `lines` are the rows' lines in the file `source`."""
        return cls(of_columns(list(columns.items()), source, lines))

    def __reduce__(self) -> tuple[object, ...]:
        # Without the cache, whose arrays would come back writable.
        return Table, (self._store, self._headers, None if self._whole else self._rows, self._ids)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Table {self.source}: {len(self)} rows, {len(self.columns)} columns>"

    @property
    def source(self) -> str:
        return self._store.source

    @property
    def columns(self) -> tuple[str, ...]:
        """The headers as written."""
        return tuple(header for header in self._store.headers if header)

    @property
    def ids(self) -> Sequence[str]:
        """Each row's id. Before `identified`, these are what it would set by default."""
        return self.identified().ids if self._ids is None else self._ids

    def has(self, column: str) -> bool:
        """Whether the column is there, or was promised by the user's `columns`."""
        return self._headers.has(column)

    def text(self, column: str, blank: str | None = None) -> list[str]:
        """A column as ids. An empty cell becomes `blank`, and is an error without one."""
        if not self._store.headers:
            return []
        index = self._headers.find(column)
        texts = self._texts(index)
        name = self._store.headers[index]
        self._refuse_unreadable(index)
        if not SPREADSHEET_ERRORS.isdisjoint(texts):
            failed = np.array([text in SPREADSHEET_ERRORS for text in texts])
            self.refuse(failed, lambda row: f"{name!r} {spreadsheet_error(texts[row]).cause}")
        if not self._store.kinds(index).isdisjoint((list, dict, set)):
            cells = self._store.cells(index)
            nested = np.array([isinstance(cell, list | dict | set) for cell in cells])[self._rows]
            self.refuse(nested, lambda row: f"{name!r} is {shown(cells[self._rows[row]])}, not one value")
        if all(texts):
            return texts
        if blank is None:
            self.refuse(np.array([not text for text in texts]), lambda _: f"{name!r} is empty")
        return [text or blank or "" for text in texts]

    def numbers(self, column: str, *, blank: float | None = None, infinite: bool = False) -> Floats:
        """A column as read-only numbers.

        An empty cell becomes `blank`, and is an error without one. With `blank=math.nan`, words such as
        NA are gaps too.
        """
        if not self._store.headers:
            return np.zeros(0)
        key = self._headers.find(column), repr(blank), infinite
        if key not in self._numbers:
            self._numbers[key] = self._checked(key[0], blank, infinite)
        return self._numbers[key]

    def matching(self, where: Mapping[str, object]) -> Mask:
        """The rows that have, in every column named, the value given or one of a list."""
        found = np.ones(len(self), dtype=bool)
        for column, wanted in where.items():
            if column not in self._matchers:
                self._matchers[column] = self._matcher(column)
            found &= self._matchers[column].rows(wanted, f"{self.source}: `where` on {column!r}")
        return found

    def take(self, rows: Sequence[int] | Ints) -> Table:
        """The given rows, which keep their lines and ids."""
        chosen = np.asarray(rows, dtype=int)
        ids = None if self._ids is None else tuple(self._ids[row] for row in chosen.tolist())
        return Table(self._store, self._headers, self._rows[chosen], ids)

    def extended(self, ids: Sequence[str]) -> Table:
        """This table, which has ids, with an empty row for each of these further ids."""
        if not ids:
            return self
        store, rows = self._store, self._rows.tolist()
        cells = (store.cells(index) for index in range(len(store.columns)))
        columns = [[*(column[row] for row in rows), *[""] * len(ids)] for column in cells]
        lines = np.r_[store.lines[self._rows], np.zeros(len(ids), dtype=int)]
        longer = Store(store.source, store.headers, columns, lines, store.usual_mark, store.unit, self._index)
        return Table(longer, self._headers, None, (*self.ids, *ids))

    def identified(self, fallback: Callable[[], Sequence[str]] | None = None) -> Table:
        """This table with unique ids: its `id` column, and `fallback` or row numbers where that has none."""
        if self._ids is not None:
            return self
        ids = self.text("id", blank="") if self.has("id") else [""] * len(self)
        used = set(ids)
        if len(used) < len(ids) and any(used):
            self._refuse_repeats(ids)
        if "" in used:
            ids = _completed(ids, fallback() if fallback else [str(row + 1) for row in range(len(self))])
        return Table(self._store, self._headers, None if self._whole else self._rows, tuple(ids))

    def place(self, row: int) -> str:
        """Where a row stands in the user's file, with its id if that is known."""
        if self._ids is not None:
            name = self._ids[row]
        else:
            found = self._headers.candidates("id")
            name = self._store.texts(found[0])[self._rows[row]] if len(found) == 1 else ""
        return f"{self.source}, {self._line(row)}" + (f" ({shown(name)[1:-1]})" if name else "")

    def refuse(self, rows: Mask, cause: Callable[[int], str]) -> None:
        """Raise one InputError that gives the cause for each of the first few rows that are set."""
        wrong = np.flatnonzero(rows)
        if len(wrong):
            listed = [_sentence(f"{self.place(row)}: {cause(row)}") for row in wrong[:MOST_LISTED].tolist()]
            raise several(listed + [""] * (len(wrong) - len(listed)))

    def _read_as(self, reading: Reading, aliases: Aliases) -> Table:
        old = self._headers
        reading = Reading({**old.reading.columns, **reading.columns}, reading.decimal or old.reading.decimal)
        headers = Headers(old.written, self.source, reading, joined(old.aliases, aliases))
        return Table(self._store, headers, None if self._whole else self._rows, self._ids)

    @property
    def _index(self) -> Any:
        """The labels that the rows had in their pandas frame, if any. Rows added by `extended` have none."""
        index = self._store.index
        return index if index is None or self._whole else index[self._rows[self._rows < len(index)]]

    def _refuse_unreadable(self, index: int, *, gaps: bool = True) -> None:
        if Unreadable in self._store.kinds(index):
            column = self._store.cells(index)
            cells: list[Any] = [column[row] for row in self._rows.tolist()]
            wrong = np.array([isinstance(cell, Unreadable) and (gaps or not cell.is_gap) for cell in cells])
            self.refuse(wrong, lambda row: f"{self._store.headers[index]!r} {cells[row].cause}")

    def _line(self, row: int) -> str:
        return f"{self._store.unit} {self._store.lines[self._rows[row]]}"

    def _texts(self, index: int) -> list[str]:
        texts = self._store.texts(index)
        return texts.copy() if self._whole else [texts[row] for row in self._rows.tolist()]

    def _parsed(self, index: int) -> Parsed:
        labels = [found for name in LABELS for found in self._headers.candidates(name)]
        return self._store.numbers(index, self._headers.reading.decimal, labels)

    def _checked(self, index: int, blank: float | None, infinite: bool) -> Floats:
        parsed = self._parsed(index)
        values = parsed.values[self._rows]
        wrong = np.isnan(values) if infinite else ~np.isfinite(values)
        if blank is not None:
            gaps = (parsed.empty | parsed.gaps if math.isnan(blank) else parsed.empty)[self._rows]
            values[gaps] = blank
            wrong &= ~gaps
        if wrong.any():
            cells = self._store.cells(index)

            def cause(row: int) -> str:
                at = int(self._rows[row])
                kind = "a finite number" if np.isinf(values[row]) else "a number"
                fault = "is empty" if parsed.empty[at] else f"is {shown(cells[at])}, not {kind}"
                return f"{self._store.headers[index]!r} {parsed.faults.get(at, fault)}"

            self.refuse(wrong, cause)
        values.flags.writeable = False
        return values

    def _matcher(self, column: str) -> Matcher:
        if fold(str(column)) == "id":
            return Matcher(self.text(column, blank="") if self._ids is None else self._ids, None)
        if not self._store.headers:
            return Matcher([], None)
        index = self._headers.find(column)
        self._refuse_unreadable(index, gaps=False)
        return Matcher(self._texts(index), self._parsed(index).values[self._rows])

    def _refuse_repeats(self, ids: Sequence[str]) -> None:
        first: dict[str, int] = {}
        repeats = [first.setdefault(name, row) != row and bool(name) for row, name in enumerate(ids)]
        self.refuse(
            np.array(repeats), lambda row: f"this id is given twice, first in {self._line(first[ids[row]])}"
        )


def _completed(ids: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each empty id as its row's name, with `#2`, `#3` and so on where that is taken."""
    if not any(ids) and all(names) and len(set(names)) == len(names):
        return list(names)
    used, counts, complete = set(ids), dict[str, int](), list(ids)
    for row, name in enumerate(names):
        if not ids[row]:
            unique = name
            while unique in used:
                counts[name] = counts.get(name, 1) + 1
                unique = f"{name}#{counts[name]}"
            used.add(unique)
            complete[row] = unique
    return complete


def _sentence(text: str) -> str:
    return text if text.endswith("?") else f"{text.rstrip('.')}."
