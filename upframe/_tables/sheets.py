"""One sheet of a workbook as a table. Only the cells that hold something are ever looked at."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

import numpy as np
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from upframe._base.errors import InputError
from upframe._tables.cells import Unreadable, as_id, is_empty, spreadsheet_error
from upframe._tables.headers import Vocabulary
from upframe._tables.layout import COLUMNS_SEARCHED, ROWS_SEARCHED, find_header, has_number
from upframe._tables.store import MOST_CELLS, Store
from upframe._tables.text import MOST_BYTES

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # the format's own limits
_MOST_TIERS = 3
_MERGE_TAG = f"{{{SHEET_MAIN_NS}}}mergeCell"

Cells = dict[int, object]  # by the number of the column
Numbered = tuple[int, Cells]


class _Span(NamedTuple):
    """Cells that all have the value of the first."""

    left: int
    top: int
    right: int
    bottom: int


class Sheet:
    """openpyxl's own rows are as long as their last cell, and tell neither merges nor formulas from values."""

    def __init__(self, sheet: Any, source: str, never_computed: bool) -> None:
        self._sheet, self._source, self._never_computed = sheet, source, never_computed
        self._spans: list[_Span] = []

    def known_headers(self, vocabulary: Vocabulary) -> set[str] | None:
        """The known names in its header, or None if the sheet is empty."""
        first = [_listed(cells) for _, cells in islice(self._rows(), ROWS_SEARCHED)]
        return vocabulary.names_in(first[find_header(first, vocabulary)]) if first else None

    def store(self, vocabulary: Vocabulary) -> Store:
        if not (rows := self._within_limits()):
            raise InputError(f"{self._source} is empty.")
        # The header is found before merged cells are filled, since a wide title would then pass for one.
        line = rows[find_header([_listed(cells) for _, cells in rows[:ROWS_SEARCHED]], vocabulary)][0]
        top, line = self._tiers(dict(rows), line)
        used = sorted({column for number, cells in rows if number > line for column in cells})
        header = self._header(dict(rows), top, line, used)
        last = max(header, default=0)
        body = [(number, cells) for number, cells in rows if number > line and min(cells) <= last]
        lines, places = [number for number, _ in body], sorted({*header, *used})
        columns = [[cells.get(column) for _, cells in body] for column in places]
        self._fill_spans(dict(body), lines, places, columns)
        headers = tuple(as_id(header.get(column)) for column in places)
        return Store(self._source, headers, columns, np.array(lines, dtype=int), None)

    def _within_limits(self) -> list[Numbered]:
        rows: list[Numbered] = []
        width = widest = characters = 0
        for line, cells in self._rows():
            rows.append((line, cells))
            if max(cells) > width:
                width, widest = max(cells), line
            if len(rows) * width > MOST_CELLS:
                raise InputError(
                    f"{self._source}, cell {get_column_letter(width)}{widest}: a table that reaches this column "
                    f"has more than the limit of {MOST_CELLS:,} cells. Clear the cell if it is a stray one."
                )
            # The file holds a text once, however many cells have it.
            characters += sum(len(cell) for cell in cells.values() if isinstance(cell, str))
            if characters > MOST_BYTES:
                raise InputError(
                    f"{self._source}, row {line}: the texts so far pass the limit of {MOST_BYTES >> 20} MB."
                )
        return rows

    def _tiers(self, rows: dict[int, Cells], line: int) -> tuple[int, int]:
        """The first and last row of a header, some of whose cells are merged over several."""
        top = bottom = line
        for span in self._spans:
            if span.top <= line <= span.bottom < span.top + _MOST_TIERS:
                below = (list(rows.get(number, {}).values()) for number in range(line + 1, span.bottom + 1))
                # A remark in the margin may reach down beside the data.
                if span.left in rows.get(span.top, ()) and not any(map(has_number, below)):
                    top, bottom = min(top, span.top), max(bottom, span.bottom)
        return top, bottom

    def _header(self, rows: dict[int, Cells], top: int, line: int, used: list[int]) -> Cells:
        """A merged header stands over its first column, and over each other one that has values of its own."""
        header = {
            column: cell for tier in range(top, line + 1) for column, cell in rows.get(tier, {}).items()
        }
        for span in self._spans:
            if span.top <= line <= span.bottom and span.left in rows.get(span.top, ()):
                covered = [span.left, *used[bisect_left(used, span.left) : bisect_right(used, span.right)]]
                header |= dict.fromkeys(covered, rows[span.top][span.left])
        for cell in header.values():
            if isinstance(cell, Unreadable):
                raise InputError(f"{self._source}, row {line}: a header {cell.cause}.")
        return header

    def _fill_spans(
        self, body: dict[int, Cells], lines: list[int], places: list[int], columns: list[list[object]]
    ) -> None:
        room = MOST_CELLS
        for span in self._spans:
            start, stop = bisect_left(lines, span.top), bisect_right(lines, span.bottom)
            for column in columns[bisect_left(places, span.left) : bisect_right(places, span.right)]:
                column[start:stop] = [body.get(span.top, {}).get(span.left)] * (stop - start)
                if (room := room - max(stop - start, 1)) < 0:
                    raise InputError(f"{self._source}: its merged cells overlap.")

    def _rows(self) -> Iterator[Numbered]:
        """The rows that are not blank. The spans are complete once these are."""
        book, self._spans = self._sheet.parent, []
        with self._sheet._get_source() as file:
            parser = WorkSheetParser(
                file,
                self._sheet._shared_strings,
                True,
                book.epoch,
                book._date_formats,
                book._timedelta_formats,
            )
            for _, element in iterparse(file):
                if element.tag == _MERGE_TAG:
                    self._add_span(element)
                elif element.tag == ROW_TAG:
                    if len(element) > _MOST_COLUMNS or parser.row_counter >= _MOST_ROWS:
                        raise ValueError("a sheet has more rows or columns than the format allows")
                    line, parsed = parser.parse_row(element)  # type: ignore[arg-type]
                    values = (
                        (own["column"], self._value(own, xml))
                        for own, xml in zip(parsed, element, strict=True)
                    )
                    if cells := {column: value for column, value in values if not is_empty(value)}:
                        yield line, cells
                    element.clear()

    def _add_span(self, element: Element) -> None:
        left, top, right, bottom = range_boundaries(element.attrib["ref"])
        self._spans.append(_Span(left or 1, top or 1, right or _MOST_COLUMNS, bottom or _MOST_ROWS))

    def _value(self, cell: dict[str, Any], xml: Element) -> object:
        value = cell["value"]
        formula = xml.find(FORMULA_TAG)
        if formula is not None and self._lacks_value(cell, xml):
            if formula.get("t") == "array" and formula.get("ref"):
                self._add_span(formula)
            return Unreadable(
                f"in cell {_coordinate(cell)} is a formula with no stored value. "
                "Recalculate the workbook in a spreadsheet program and save it"
            )
        if cell["data_type"] == "e":
            return spreadsheet_error(value or "#VALUE!", f"in cell {_coordinate(cell)} ")
        if type(value) is int and cell["style_id"]:
            # The format 000 shows 7 as 007, and that is the id that the user knows.
            form = ReadOnlyCell(self._sheet, **cell).number_format
            return str(value).zfill(len(form)) if len(form) > 1 and not form.strip("0") else value
        return value

    def _lacks_value(self, cell: dict[str, Any], xml: Element) -> bool:
        # Libraries that leave the computing to Excel store 0 or nothing. A computed "" has the type of text.
        if self._never_computed and (
            cell["value"] is None or (not cell["value"] and cell["data_type"] == "n")
        ):
            return True
        is_text = xml.get("t") == "inlineStr" or (xml.get("t") == "str" and xml.find(VALUE_TAG) is not None)
        return cell["value"] is None and not is_text


def _coordinate(cell: dict[str, Any]) -> str:
    return f"{get_column_letter(cell['column'])}{cell['row']}"


def _listed(cells: Cells) -> list[object]:
    """The first columns of a row, in which to look for the header."""
    return [cells.get(column) for column in range(1, min(max(cells), COLUMNS_SEARCHED) + 1)]
