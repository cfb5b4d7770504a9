"""Tables in text files, parted by commas, semicolons, tabs, bars or spaces."""

from __future__ import annotations

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from upframe._base.errors import MOST_LISTED, InputError, several
from upframe._tables.cells import is_empty, trimmed
from upframe._tables.headers import Vocabulary
from upframe._tables.layout import COLUMNS_SEARCHED, ROWS_SEARCHED, find_header
from upframe._tables.store import JOINER, MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Store

# The comma comes late, so that it loses a tie to the delimiter of a file with decimal commas.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([\t;,| ])"?[;,\t]*\n', re.IGNORECASE)
_CELLS_AT_ONCE = 4000
LONGEST_ROW = 16 * 2**20

Numbered = tuple[int, list[str]]


def refuse_long_lines(data: bytes, name: str) -> None:
    """Before the bytes are decoded, which can take four times their memory."""
    start = 0
    while (stop := start + LONGEST_ROW + 1) <= len(data):
        if (end := max(data.rfind(b"\n", start, stop), data.rfind(b"\r", start, stop))) < 0:
            raise _too_long(name, max(data.count(b"\n", 0, start), data.count(b"\r", 0, start)) + 1)
        start = end + 1


def of_text(text: str, name: str, vocabulary: Vocabulary) -> Store:
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, name, vocabulary)
    _refuse_large(text, delimiter, name)
    first = [row[:COLUMNS_SEARCHED] for _, row in islice(_rows(text, delimiter, name), ROWS_SEARCHED)]
    if not first:
        raise InputError(f"{name} is empty.")
    rows = islice(_rows(text, delimiter, name), find_header(first, vocabulary), None)
    line, header = next(rows)
    headers = tuple(map(trimmed, header))
    columns, lines = _columns(rows, headers, name, line)
    # Semicolons and tabs are what spreadsheets write where 1.234 is over a thousand.
    return Store(name, headers, columns, np.array(lines, dtype=int), None if delimiter in "\t;" else ".")


def _refuse_large(text: str, delimiter: str, name: str) -> None:
    """From counts alone, since reading that far would take minutes."""
    lines = text.count("\n")
    if lines > MOST_ROWS + ROWS_SEARCHED:
        raise InputError(f"{name} has {lines:,} lines, and the limit is {MOST_ROWS:,} rows.")
    if delimiter != " " and lines + text.count(delimiter) > MOST_CELLS:
        raise _too_many_cells(name)


def _too_many_cells(name: str) -> InputError:
    return InputError(f"{name} has more than the limit of {MOST_CELLS:,} cells.")


def _too_long(name: str, line: int) -> InputError:
    return InputError(f"{name}, row {line}: the row is longer than the limit of {LONGEST_ROW >> 20} MB.")


def _is_blank(cells: list[str]) -> bool:
    return is_empty("".join(cells))


def _blocks(text: str) -> Iterator[str]:
    """Some whole lines at a time. StringIO would copy the whole text at four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield text[start:end].removesuffix("\n")
        start = end


def _rows(text: str, delimiter: str, name: str) -> Iterator[Numbered]:
    """The rows that are not blank, each with the line on which it starts."""
    if delimiter == " ":
        text = re.sub(r"(?m)(?<! ) ++$", "", text.replace("\t", " "))
    elif '" ' in text:
        text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text)
    line = 1

    def lines() -> Iterator[str]:
        # Quotes let one row run over any number of lines.
        unfinished = 0
        for block in _blocks(text):
            before = line
            yield from [own + "\n" for own in block.split("\n")]
            unfinished = unfinished + len(block) if line == before else 0
            if unfinished > LONGEST_ROW:
                raise _too_long(name, line)

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if len(row) > MOST_COLUMNS:
                raise InputError(f"{name}, row {line}: more than the limit of {MOST_COLUMNS:,} columns.")
            if row and (row[0].isalnum() or not _is_blank(row)):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed, or has text after it. Is the file cut short?"
        if "field limit" in str(error):
            cause = (
                f"a cell is longer than {csv.field_size_limit():,} characters, or its quote is not closed."
            )
        raise InputError(f"{name}, row {line}: {cause}") from None


def _delimiter(text: str, name: str, vocabulary: Vocabulary) -> str:
    """The delimiter under which the header has known names, and most rows are as wide as it."""
    sample = text[: text.find("\n", 2**15) + 1 or len(text)]

    def fit(delimiter: str) -> tuple[bool, int]:
        rows: list[list[str]] = []
        with contextlib.suppress(InputError):
            rows.extend(row for _, row in islice(_rows(sample, delimiter, name), ROWS_SEARCHED))
        if not rows:
            return False, 0
        position = find_header(rows, vocabulary)
        width = len(rows[position])
        if width == 1:
            return False, 0
        is_named = vocabulary.hits(rows[position][:COLUMNS_SEARCHED]) > 1
        return is_named, Counter(map(len, rows[position:]))[width]

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS if delimiter in sample}
    best = max(fits, key=fits.__getitem__, default=",")
    named, count = fits.get(best, (False, 0))
    if not named and (spaced := fit(" "))[0] and spaced[1] > max(count - 1, 1):
        return " "
    return best


def _columns(
    rows: Iterator[Numbered], headers: tuple[str, ...], name: str, header_line: int
) -> tuple[list[str], list[int]]:
    width = len(headers)
    named = max(index for index, header in enumerate(headers) if header) + 1
    pieces: list[list[str]] = [[] for _ in headers]
    lines: list[int] = []
    ragged: dict[int, int] = {}
    padded: dict[int, int] = {}

    def evened() -> Iterator[Numbered]:
        for line, row in rows:
            if len(row) != width:
                (ragged if len(row) < named or not _is_blank(row[width:]) else padded)[line] = len(row)
                row = (row + [""] * width)[:width]
            yield line, row

    even = evened()
    while chunk := list(islice(even, max(_CELLS_AT_ONCE // width, 16))):
        numbers, cells = zip(*chunk, strict=True)
        lines += numbers
        if len(lines) * width > MOST_CELLS:
            raise _too_many_cells(name)
        for column, piece in zip(pieces, zip(*cells, strict=True), strict=True):
            column.append(JOINER.join(piece))
    columns = [JOINER.join(column) for column in pieces]
    # A spare delimiter at the end is harmless, unless a stray one may have pushed out an empty last cell.
    if not ragged and 0 < len(padded) < len(lines) and any(map(is_empty, columns[named - 1].split(JOINER))):
        ragged = {line: count for line, count in padded.items() if count > width}
    if ragged:
        raise several(
            [
                f"{name}, row {line}: {count} cell{'s' * (count != 1)}, "
                f"but the header in row {header_line} has {width}.{_hint(count > width, line == lines[-1])}"
                for line, count in islice(ragged.items(), MOST_LISTED)
            ]
            + [""] * (len(ragged) - MOST_LISTED)
        )
    return columns, lines


def _hint(too_many: bool, last: bool) -> str:
    if too_many:
        return " A cell with the delimiter in it needs quotes."
    return " Is the file cut short?" if last else ""
