"""Opening an .xlsx workbook, and choosing its sheet."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

from upframe._base.errors import InputError, some, suggest
from upframe._tables.cells import as_id
from upframe._tables.headers import IN_ANY_TABLE, Vocabulary, fold
from upframe._tables.store import Store
from upframe._tables.text import MOST_BYTES

MOST_STORED = 10_000_000  # cells, each of which takes a hundred times as long to read as one in a text
_MOST_RATIO = 200  # real sheets pack about tenfold
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_LEFT_TO_EXCEL = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def of_workbook(data: bytes, name: str, sheet: str | None, vocabulary: Vocabulary) -> Store:
    import openpyxl

    from upframe._tables.sheets import Sheet

    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} has a password or is an old .xls file. Save it as a plain .xlsx.")
    try:
        is_strict, never_computed = _inspect(data, name)
        archive = _transitional(data) if is_strict else io.BytesIO(data)
        with warnings.catch_warnings():
            # About styles and other parts that are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = openpyxl.load_workbook(archive, read_only=True, keep_links=False).worksheets
        chosen = (
            _likely(sheets, name, lambda own: Sheet(own, name, never_computed).known_headers(vocabulary))
            if sheet is None
            else _named(sheets, name, as_id(sheet))
        )
        source = name if len(sheets) == 1 else f"{name}, sheet {chosen.title!r}"
        return Sheet(chosen, source, never_computed).store(vocabulary)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in zipfile, zlib, XML or openpyxl, in many ways.
        raise InputError(f"{name} is damaged, cut short or not an .xlsx workbook ({error}).") from None


def _inspect(data: bytes, name: str) -> tuple[bool, bool]:
    """Whether the format is Strict, and whether the writer left computing the formulas to Excel."""
    is_strict = never_computed = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > min(MOST_BYTES, max(2**24, _MOST_RATIO * len(data))):
            raise InputError(
                f"{name} unpacks to {size >> 20} MB. "
                f"The limit is {MOST_BYTES >> 20} MB, and {_MOST_RATIO} times the size of the file."
            )
        for member in filter(_is_xml, archive.namelist()):
            content = archive.read(member)
            if b"<!ENTITY" in content:
                raise InputError(f"{name} declares XML entities, which no spreadsheet does.")
            if sum(map(content.count, (b"<c ", b"<c>", b"<c/", b":c "))) > MOST_STORED:
                raise InputError(f"{name} has a sheet with more than the limit of {MOST_STORED:,} cells.")
            is_strict |= member.endswith(".rels") and bool(_STRICT.search(content))
            never_computed |= bool(_LEFT_TO_EXCEL.search(content))
    return is_strict, never_computed


def _is_xml(member: str) -> bool:
    return member.endswith((".xml", ".rels"))


def _transitional(data: bytes) -> io.BytesIO:
    """A Strict workbook under the usual namespaces, which are the only ones that openpyxl knows."""
    renamed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as strict, zipfile.ZipFile(renamed, "w") as usual:
        for member in strict.namelist():
            content = strict.read(member)
            if _is_xml(member):
                content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", content)
            usual.writestr(member, content)
    return renamed


def _named(sheets: list[Any], name: str, title: str) -> Any:
    found = [s for s in sheets if s.title == title] or [s for s in sheets if fold(s.title) == fold(title)]
    if len(found) != 1:
        raise InputError(f"{name} has no sheet {title!r}.{suggest(title, [s.title for s in sheets])}")
    return found[0]


def _likely(sheets: list[Any], name: str, known_headers: Callable[[Any], set[str] | None]) -> Any:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    filled = {sheet: names for sheet in visible if (names := known_headers(sheet)) is not None}
    known = [sheet for sheet, names in filled.items() if len(names) > 1]
    # Arcs with an `id` and an `upper` are no nodes, beside a sheet that has `supply`.
    likely = [sheet for sheet in known if filled[sheet] - IN_ANY_TABLE] or known or list(filled) or sheets[:1]
    if len(likely) > 1:
        titles = some([sheet.title for sheet in likely])
        raise InputError(f"{name} has the sheets {titles}. Choose one with `sheet` (--sheet).")
    return likely[0]
