"""The cells behind a table, which every selection of its rows shares."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from upframe._base.types import Ints
from upframe._tables import notation
from upframe._tables.cells import as_id

MOST_CELLS = 50_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1_000_000

# A text file's column is one string, joined by a character that no text file holds. That takes a
# tenth of the memory of separate strings, and most columns are never looked at.
JOINER = "\0"
Column: TypeAlias = str | Sequence[object]

_NEEDS_CARE = re.compile(r"[^!-~\0]|\.0")
_COMMA_WHOLE = re.compile(r"(?:-?[0-9]+,00?(?:\0|\Z))++")


@dataclass(eq=False)
class Store:
    source: str
    headers: tuple[str, ...]
    columns: Sequence[Column]
    lines: Ints
    usual_mark: str | None = "."  # None where 1.234 may well be a thousand and more
    unit: str = "row"
    index: Any = None  # the pandas index of the first rows, if they came from a frame
    is_saved_frame: bool = False  # so that the user may never have seen that index
    _kinds: dict[int, set[type]] = field(default_factory=dict)
    _texts: dict[int, list[str]] = field(default_factory=dict)
    _numbers: dict[tuple[int, str | None], notation.Parsed] = field(default_factory=dict)
    _evidence: dict[frozenset[int], set[str]] = field(default_factory=dict)

    def cells(self, index: int) -> Sequence[object]:
        column = self.columns[index]
        if isinstance(column, str):
            return column.split(JOINER) if len(self.lines) else []
        return column

    def last(self, index: int) -> object:
        column = self.columns[index]
        return column[column.rfind(JOINER) + 1 :] if isinstance(column, str) else column[-1]

    def kinds(self, index: int) -> set[type]:
        """The types of a column's cells."""
        if index not in self._kinds:
            column = self.columns[index]
            self._kinds[index] = {str} if isinstance(column, str) else set(map(type, column))
        return self._kinds[index]

    def _is_plain(self, index: int) -> bool:
        """Whether each cell's own text is its id, which spares a look at them one by one."""
        return self.kinds(index) <= {int, str} and not _NEEDS_CARE.search(
            JOINER.join(map(str, self.cells(index)))
        )

    def texts(self, index: int) -> list[str]:
        if index not in self._texts:
            column = self.columns[index]
            if isinstance(column, str) and column and not _NEEDS_CARE.search(column):
                texts = column.split(JOINER)
                # A spreadsheet's 933.0, where the decimal mark is a comma.
                if self.usual_mark is None and _COMMA_WHOLE.fullmatch(column):
                    texts = [text.partition(",")[0] for text in texts]
            elif self.kinds(index) == {int}:
                text_of = {number: str(number) for number in set(column)}
                texts = list(map(text_of.__getitem__, column))
            elif not isinstance(column, str) and self._is_plain(index):
                texts = list(map(str, column))
            else:
                texts = list(map(as_id, self.cells(index)))
            self._texts[index] = texts
        return self._texts[index]

    def numbers(self, index: int, stated: str | None, labels: Collection[int]) -> notation.Parsed:
        """A column as numbers. The columns in `labels` hold ids, which prove nothing about the mark."""

        def elsewhere() -> set[str]:
            key = frozenset(labels)
            if key not in self._evidence:
                others = (other for other in range(len(self.columns)) if other not in key)
                self._evidence[key] = set().union(*(notation.evidence(self.cells(i)) for i in others))
            return self._evidence[key]

        if (index, stated) not in self._numbers:
            self._numbers[index, stated] = notation.parse(
                self.cells(index), stated, self.usual_mark, elsewhere
            )
        return self._numbers[index, stated]
