"""Tables in .xlsx workbooks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from upframe._base.errors import InputError, several, some, suggest
from upframe._tables.cells import as_id
from upframe._tables.headers import Vocabulary, fold
from upframe._tables.layout import ROWS_SEARCHED, find_header, is_blank
from upframe._tables.store import MOST_CELLS, Store
from upframe._tables.text import MOST_BYTES

_MOST_ROWS = 2**20  # the format's own limit
_MOST_RATIO = 200  # real sheets pack about tenfold

Numbered = tuple[int, list[object]]


def of_workbook(data: bytes, name: str, sheet: str | None, vocabulary: Vocabulary) -> Store:
    import openpyxl

    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} has a password or is an old .xls file. Save it as a plain .xlsx.")
    try:
        has_formulas, never_computed = _inspect(data, name)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        chosen = _choose(book.worksheets, name, sheet, vocabulary)
        source = name if len(book.worksheets) == 1 else f"{name}, sheet {chosen.title!r}"
        rows = list(_rows(chosen, source))
        if has_formulas:
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            _refuse_uncomputed(chosen, formulas[chosen.title], source, never_computed)
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib, XML or openpyxl, in many ways.
        raise InputError(f"{name} is damaged, cut short or not an .xlsx workbook ({error}).") from None
    if not rows:
        raise InputError(f"{source} is empty.")
    position = find_header([row for _, row in rows[:ROWS_SEARCHED]], vocabulary)
    headers, body = tuple(map(as_id, rows[position][1])), rows[position + 1 :]
    if len(headers) * len(body) > MOST_CELLS:
        raise _too_many(source)
    columns = [[row[i] if i < len(row) else None for _, row in body] for i in range(len(headers))]
    return Store(source, headers, columns, np.array([line for line, _ in body], dtype=int), None)


def _too_many(source: str) -> InputError:
    return InputError(f"{source} has more than the limit of {MOST_CELLS:,} cells or {_MOST_ROWS:,} rows.")


def _inspect(data: bytes, name: str) -> tuple[bool, bool]:
    """Whether there may be formulas, and whether the writer left computing them to Excel."""
    has_formulas = never_computed = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > min(MOST_BYTES, max(2**24, _MOST_RATIO * len(data))):
            raise InputError(
                f"{name} unpacks to {size >> 20} MB. "
                f"The limit is {MOST_BYTES >> 20} MB, and {_MOST_RATIO} times the size of the file."
            )
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                content = archive.read(member)
                if b"<!ENTITY" in content:
                    raise InputError(f"{name} declares XML entities, which no spreadsheet does.")
                has_formulas |= bool(re.search(rb"<(?:\w+:)?f[ >/]", content))
                never_computed |= b'fullCalcOnLoad="1"' in content
    return has_formulas, never_computed


def _choose(sheets: list[Any], name: str, wanted: str | None, vocabulary: Vocabulary) -> Any:
    if wanted is not None:
        title = as_id(wanted)
        found = [s for s in sheets if s.title == title] or [s for s in sheets if fold(s.title) == fold(title)]
        if len(found) != 1:
            raise InputError(f"{name} has no sheet {title!r}.{suggest(title, [s.title for s in sheets])}")
        return found[0]
    hits = {}
    for sheet in [s for s in sheets if s.sheet_state == "visible"] or sheets:
        if rows := [row for _, row in islice(_rows(sheet, name), ROWS_SEARCHED)]:
            hits[sheet] = vocabulary.hits(rows[find_header(rows, vocabulary)])
    likely = [sheet for sheet, count in hits.items() if count > 1] or list(hits) or sheets[:1]
    if len(likely) > 1:
        titles = some([sheet.title for sheet in likely])
        raise InputError(f"{name} has the sheets {titles}. Choose one with `sheet` (--sheet).")
    return likely[0]


def _grid(sheet: Any, source: str) -> Iterator[tuple[Any, ...]]:
    # Some writers declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        count += len(cells)
        if count > MOST_CELLS or line > _MOST_ROWS:
            raise _too_many(source)
        yield cells


def _rows(sheet: Any, source: str) -> Iterator[Numbered]:
    for line, cells in enumerate(_grid(sheet, source), 1):
        row = [_value(cell) for cell in cells]
        if not is_blank(row):
            yield line, row


def _value(cell: Any) -> object:
    # The format 000 shows 7 as 007, and that is the id that the user knows.
    if type(cell.value) is int and len(form := cell.number_format) > 1 and not form.strip("0"):
        return str(cell.value).zfill(len(form))
    return cell.value


def _refuse_uncomputed(values: Any, formulas: Any, source: str, never_computed: bool) -> None:
    cells = [
        (formula.coordinate, value)
        for rows in zip(_grid(values, source), _grid(formulas, source), strict=True)
        for value, formula in zip(*rows, strict=True)
        if formula.data_type == "f"
    ]
    # Some libraries store 0 for every formula. A formula that gave "" has the type of text.
    placeholders = never_computed and not any(value.value for _, value in cells)
    missing = [at for at, value in cells if placeholders or (value.value is None and value.data_type == "n")]
    if missing:
        cause = "the formula has no stored value. Open the workbook in a spreadsheet program and save it."
        raise several([f"{source}, cell {at}: {cause}" for at in missing])
