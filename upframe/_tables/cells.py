"""Single cells as text: the form in which ids compare."""

from __future__ import annotations

import datetime
import re
import reprlib
import unicodedata
from dataclasses import dataclass

import numpy as np

# Three zeros are left alone, since "1.000" may be a thousand.
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))\.00?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " ", 0x202F: " "}

# What a spreadsheet shows, and writes to a CSV file, where a formula failed.
SPREADSHEET_ERRORS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no value to give. It is refused only when its column is read."""

    cause: str  # goes on from the column's name
    is_gap: bool = False  # where NA is allowed, so is this

    def __str__(self) -> str:
        return "?"


def spreadsheet_error(code: str, place: str = "") -> Unreadable:
    return Unreadable(f"{place}is the spreadsheet error {code}", is_gap=code == "#N/A")


class Written(float):
    """A number that remembers its spelling, so that an unquoted 1.10 can still be the id "1.10"."""

    spelling: str


def trimmed(text: str) -> str:
    """Text without the differences that a reader cannot see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def as_id(value: object) -> str:
    """The text by which an id compares: 933, 933.0 and "933.0" are all "933". A gap is ""."""
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        text = trimmed(value)
        whole = _WHOLE.fullmatch(text) if text.endswith("0") else None
        return whole[1] if whole else text
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Written):
        return as_id(value.spelling)
    if isinstance(value, np.float32 | np.float16):
        return as_id(float(str(value)))
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    if is_empty(value):
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return as_id(value.decode(errors="backslashreplace"))
    if isinstance(value, tuple):
        return f"({', '.join(map(as_id, value))})"
    return str(value).strip()


def is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return not trimmed(cell)
    # By name, so that pandas need not be imported.
    return cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant")


def shown(cell: object) -> str:
    """A cell as a message quotes it."""
    if isinstance(cell, list | dict | set):
        return reprlib.repr(cell)
    text = trimmed(cell) if isinstance(cell, str) else str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")
