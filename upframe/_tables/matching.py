"""Which rows of a column equal a value that the user wrote."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from upframe._base.errors import InputError
from upframe._base.types import Floats, Mask
from upframe._tables.arrays import as_meant
from upframe._tables.cells import as_id, shown

_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_PADDED = re.compile(r"[-+]?0[0-9]")


class Matcher:
    """An index of one column. Without `values`, the column holds ids and compares only as text."""

    def __init__(self, texts: Sequence[str], values: Floats | None) -> None:
        self._by_text: dict[str, int] = {}
        self._codes = np.array([self._by_text.setdefault(t, len(self._by_text)) for t in texts], dtype=int)
        self._by_number: dict[float, list[int]] = {}
        self._by_truth: dict[bool, list[int]] = {}
        if values is None:
            return
        firsts = np.unique(self._codes, return_index=True)[1]
        for (text, code), value in zip(self._by_text.items(), values[firsts].tolist(), strict=True):
            if text.casefold() in _TRUTH:
                self._by_truth.setdefault(_TRUTH[text.casefold()], []).append(code)
            # 007 is a label, and long ids would collide as floats.
            elif abs(value) < 2**53 and not _PADDED.match(text):
                self._by_number.setdefault(value, []).append(code)

    def rows(self, wanted: object, place: str) -> Mask:
        if isinstance(wanted, np.ndarray):
            wanted = as_meant(wanted).tolist()
        is_one = isinstance(wanted, tuple) and as_id(wanted) in self._by_text
        if is_one or isinstance(wanted, str | bytes | Mapping) or not isinstance(wanted, Iterable):
            wanted = [wanted]
        codes = []
        for value in wanted:
            if isinstance(value, Mapping | list):
                raise InputError(f"{place} takes a value or a list of values, not {shown(value)}.")
            codes += self._equal(value)
        found: Mask = self._codes == codes[0] if len(codes) == 1 else np.isin(self._codes, codes)
        return found

    def _equal(self, value: object) -> list[int]:
        text = as_id(value)
        codes = {self._by_text[text]} if text in self._by_text else set()
        if text.casefold() in ("true", "false"):
            value = _TRUTH[text.casefold()]
        if isinstance(value, numbers.Real) and -(2**53) < value < 2**53:  # type: ignore[operator]
            codes.update(self._by_number.get(float(value), ()))
            if float(value) in (0, 1):
                codes.update(self._by_truth.get(bool(value), ()))
        return list(codes)
