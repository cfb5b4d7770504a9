"""Numbers as people write them: either decimal mark, and thousands separators."""

from __future__ import annotations

import contextlib
import datetime
import decimal
import math
import numbers
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from upframe._base.types import Floats, Mask
from upframe._tables.arrays import as_meant
from upframe._tables.cells import Unreadable, is_empty, shown, trimmed

_GAP_WORDS = {"na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2014", "<na>"}
_INFINITY = re.compile(r"[-+]?(?:inf|infinity|\u221e)", re.IGNORECASE)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u2009": " "})
_SPACERS = str.maketrans("", "", " '")
_REMEDY = "Say which is the decimal mark with `decimal` (--decimal)"


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:[{each}][0-9]{{3}})+" for each in (separator, " ", "'"))
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if separator == "," else ""
    return re.compile(
        rf"[-+]?(?:(?:[0-9]+|{grouped}{indian})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass(frozen=True)
class Parsed:
    """A column as numbers. Cells without one hold NaN, and are empty, gap words or faults."""

    values: Floats
    empty: Mask
    gaps: Mask
    faults: dict[int, str] = field(default_factory=dict)  # causes other than "not a number"


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes it a number."""
    text = trimmed(text)
    if not text.isascii():
        text = text.translate(_SIGNS)
    found = {}
    for mark, separator in (".,", ",."):
        if _PATTERNS[mark].fullmatch(text):
            found[mark] = float(text.translate(_SPACERS).replace(separator, "").replace(mark, "."))
    if not found and _INFINITY.fullmatch(text):
        return dict.fromkeys(".,", -math.inf if text[0] == "-" else math.inf)
    return found


def evidence(cells: Iterable[object]) -> set[str]:
    """The decimal marks that a column proves. One with words in it proves nothing."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        found = readings(text)
        if len(found) == 1:
            marks.update(found)
        elif not found and trimmed(text) and trimmed(text).casefold() not in _GAP_WORDS:
            return set()
    return marks


def parse(
    cells: Sequence[object], stated: str | None, usual: str | None, elsewhere: Callable[[], set[str]]
) -> Parsed:
    """Read a column.

    1,234 and 1.234 take the mark that is `stated`, else the one that this column proves, else the one
    that the file proves `elsewhere`. Failing those, 1.234 is a fraction where the point is `usual`.
    """
    if (values := _plain(cells, stated)) is not None:
        return Parsed(values, np.zeros(len(cells), dtype=bool), np.isnan(values))
    texts = {text: readings(text) for text in dict.fromkeys(c for c in cells if isinstance(c, str))}
    proofs: dict[str, list[str]] = {}
    for text, found in texts.items():
        if len(found) == 1:
            proofs.setdefault(next(iter(found)), []).append(text)
    doubtful = [text for text, found in texts.items() if len(set(found.values())) > 1]
    mark, causes = stated, {}
    if len(proofs) > 1 or (doubtful and stated and proofs and stated not in proofs):
        mark = stated or max(proofs, key=lambda each: len(proofs[each]))
        why = f"`decimal` is {mark!r}" if stated else f"the column also holds {shown(proofs[mark][0])}"
        for text in proofs["," if mark == "." else "."]:
            causes[text] = f"is {shown(text)}, but {why}. Use one decimal mark throughout"
    elif doubtful and not mark:
        marks = set(proofs) or elsewhere()
        # A comma in another column may only be a list such as "1,2": too little to make 1.234 thousands.
        overrules = not proofs and usual == "." and marks == {","} and any("." in t for t in doubtful)
        if len(marks) == 1 and not overrules:
            (mark,) = marks
        for text in () if mark else doubtful:
            if marks or usual != "." or "," in text:
                small, large = sorted(texts[text].values(), key=abs)
                causes[text] = f"is {shown(text)}, which could be {small:g} or {large:.0f}. {_REMEDY}"
    known = {
        text: found.get(mark or ".", next(iter(found.values())))
        for text, found in texts.items()
        if found and text not in causes
    }
    values = np.array([known.get(c, math.nan) if isinstance(c, str) else _number(c) for c in cells])
    parsed = Parsed(values, np.zeros(len(cells), dtype=bool), np.zeros(len(cells), dtype=bool))
    for row in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells[row]
        if is_empty(cell):
            parsed.empty[row] = True
        elif isinstance(cell, Unreadable):
            parsed.faults[row], parsed.gaps[row] = cell.cause, cell.is_gap
        elif isinstance(cell, datetime.timedelta | np.timedelta64):
            parsed.faults[row] = (
                f"is the duration {shown(cell)}. Give it as a number, in a unit of your choice"
            )
        elif isinstance(cell, str) and cell in causes:
            parsed.faults[row] = causes[cell]
        elif isinstance(cell, str | float | np.floating):
            parsed.gaps[row] = trimmed(str(cell)).casefold() in _GAP_WORDS
    return parsed


def _plain(cells: Sequence[object], stated: str | None) -> Floats | None:
    """The quick way, for a column that Python reads as it is and that leaves no doubt."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        texts: Sequence[str] = cells  # type: ignore[assignment]
        whole = "".join(texts)
        if "_" in whole or not whole.isascii():
            return None
        if "." in whole and (stated == "," or not (stated or any(map(_proves_point, texts)))):
            return None
    elif not kinds <= {int, float}:
        return None
    with contextlib.suppress(ValueError, OverflowError):
        return np.fromiter(map(float, cells), dtype=float, count=len(cells))  # type: ignore[arg-type]
    return None


def _proves_point(text: str) -> bool:
    return "." in text and list(readings(text)) == ["."]


def _number(cell: object) -> float:
    if isinstance(cell, numbers.Real | decimal.Decimal) and not isinstance(cell, bool | np.timedelta64):
        with contextlib.suppress(ValueError, OverflowError, TypeError):
            return float(as_meant(cell))
    return math.nan
