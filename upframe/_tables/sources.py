"""One way in for every kind of table."""

from __future__ import annotations

import os
from pathlib import Path
from types import MappingProxyType

from upframe._base.errors import InputError
from upframe._tables.delimited import of_text, refuse_long_lines
from upframe._tables.headers import Aliases, Reading, Vocabulary
from upframe._tables.layout import refuse_totals
from upframe._tables.objects import of_object
from upframe._tables.parquet import of_parquet
from upframe._tables.store import Store
from upframe._tables.table import Table
from upframe._tables.text import decode, plain_suffix, read_bytes, within_memory
from upframe._tables.workbooks import of_workbook

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SHEETS = (".xls", ".xlsb", ".ods", ".numbers")
_UNSTATED = Reading()


def is_table_file(path: Path) -> bool:
    """Whether the suffix is one of a table."""
    return plain_suffix(path) in (".csv", ".tsv", ".txt", ".parquet", *_WORKBOOKS)


def read_table(
    source: object,
    *,
    label: str,
    folder: Path = Path(),
    reading: Reading = _UNSTATED,
    aliases: Aliases = MappingProxyType({}),
) -> Table:
    """A table from a path relative to `folder`, rows, columns, a DataFrame, a Dataset, a graph or a Table.

    `label` names the table in messages where no file does. `aliases` gives other usual headers for
    each name; list every expected name in it, since they also tell the header from titles above it.
    """
    if isinstance(source, str | os.PathLike):
        if not str(source).strip():
            raise InputError(f"{label}: the file name is empty.")
        path = _located(folder, os.fspath(source))
        with within_memory(path.name):
            store = _of_file(path, reading, Vocabulary(reading, aliases))
        refuse_totals(store, reading.decimal)
        table = Table(store)
    else:
        table = source if isinstance(source, Table) else Table(of_object(source, label, reading, aliases))
    return table._read_as(reading, aliases)


def _located(folder: Path, name: str) -> Path:
    """A study written on Windows may part folders with backslashes."""
    portable = folder / name.replace("\\", "/")
    return portable if not os.path.exists(folder / name) and os.path.exists(portable) else folder / name


def _of_file(path: Path, reading: Reading, vocabulary: Vocabulary) -> Store:
    data, suffix = read_bytes(path), plain_suffix(path)
    if suffix in _OTHER_SHEETS:
        raise InputError(f"{path.name}: save this spreadsheet as .xlsx or .csv.")
    if suffix in _WORKBOOKS:
        return of_workbook(data, path.name, reading.sheet, vocabulary)
    if suffix == ".parquet":
        return of_parquet(data, path.name)
    refuse_long_lines(data, path.name)
    return of_text(decode(data, path.name, reading.encoding), path.name, vocabulary)
