"""One table of keys in a study, read with errors that name the place."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from upframe._base.errors import InputError, several, some, suggest
from upframe._core.fields import Fields
from upframe._hooks.specs import Key
from upframe._study.context import Context
from upframe._study.slips import note_slips
from upframe._tables import Reading, Table, as_id, as_meant, read_table

READING_KEYS = ("columns", "decimal", "encoding", "sheet")
LARGEST = 1e100  # products and squares of numbers up to this stay finite


def shown(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value.item() if isinstance(value, np.generic) and value.dtype.kind not in "mM" else value)
    return text if len(text) <= 60 else text[:57] + "..."


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_ | np.timedelta64)


def is_list(value: object) -> bool:
    return (
        isinstance(value, Collection)
        and not isinstance(value, str | bytes | Mapping)
        and getattr(value, "ndim", 1) > 0
    )


def with_ids(table: Table, key: Key | None) -> Table:
    """The table with its `id` column as ids, or else the key's identity, or else the rows' numbers."""
    if key is None or not key.identity:
        return table.identified()
    return table.identified(lambda: list(map("->".join, zip(*map(table.text, key.identity), strict=True))))


def _twins(table: Table) -> list[str]:
    """The numbered ids, such as `a->b#2`, whose rows equal the first of that name in every cell."""
    repeats = [row for row, name in enumerate(table.ids) if "#" in name]
    numbers = {name: row for row, name in enumerate(table.ids)} if repeats else {}
    firsts = {row: numbers[name] for row in repeats if (name := table.ids[row].rpartition("#")[0]) in numbers}
    if not firsts:
        return []
    later, earlier = table.take(list(firsts)), table.take(list(firsts.values()))
    same = np.ones(len(firsts), dtype=bool)
    for column in (column for column in table.columns if column != "id"):
        with suppress(InputError):  # a header that is there twice, which nothing can read
            same &= np.array(later.text(column, "")) == np.array(earlier.text(column, ""))
    return [table.ids[row] for row, twin in zip(firsts, same, strict=True) if twin]


class Section(Fields):
    def __init__(self, values: object, place: str, context: Context) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"{place}: expected keys with values, but found {shown(values)}.")
        self._values = {key: value for key, value in values.items() if value is not None}
        self._place, self._context = place, context
        self._keys: dict[str, Key] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def get(self, key: str) -> Any:
        return self._values.get(key)

    def error(self, cause: str, key: str | None = None) -> InputError:
        return InputError(f"{self._at(key)}: {cause}")

    def note(self, text: str) -> None:
        self._context.notes[text] = None

    def number(
        self, key: str, default: float | None = None, *, least: float = -math.inf, most: float = math.inf
    ) -> float:
        value = as_meant(self._given(key, default))
        if not is_number(value) or not abs(value) <= LARGEST:
            raise self.error(f"expected a finite number, but found {shown(value)}.", key)
        if value < least:
            raise self.error(
                f"{value:g} is {'negative' if least == 0 else 'too small'}; it must be at least {least:g}.",
                key,
            )
        if value > most:
            raise self.error(f"{value:g} is too large; it must be at most {most:g}.", key)
        return float(value)

    def text(self, key: str, default: str | None = None) -> str:
        return self._as_text(self._given(key, default), key)

    def texts(self, key: str, default: Sequence[str] | None = None) -> list[str]:
        value = self._given(key, default)
        return [self._as_text(item, key) for item in (value if is_list(value) else [value])]

    def flag(self, key: str, default: bool = False) -> bool:
        value = self._given(key, default)
        if not isinstance(value, bool | np.bool_):
            raise self.error(f"expected true or false, but found {shown(value)}.", key)
        return bool(value)

    def path(self, key: str) -> Path:
        value = self._given(key, None)
        if not isinstance(value, str | os.PathLike) or "\0" in str(value):
            raise self.error(f"expected the path of a file, but found {shown(value)}.", key)
        path = self._context.folder / value
        self._context.inputs.append(path)
        return path

    def table(self, key: str, *, source: object = None) -> Table:
        declared = self._keys.get(key)
        table = with_ids(self._table(key, declared.aliases if declared else {}, source), declared)
        if declared and declared.identity and (twins := _twins(table)):
            self.note(
                f"{table.source}: the rows {some(twins)} repeat earlier ones exactly, and count as well."
            )
        if declared and declared.identity:
            note_slips(self._context, table, tuple(declared.identity))
        return table

    def _table(self, key: str, aliases: Mapping[str, Sequence[str]], source: object = None) -> Table:
        value = self._given(key, None) if source is None else source
        if isinstance(value, str | os.PathLike):
            value = self.path(key)
        return read_table(value, label=self._at(key), reading=self._reading(), aliases=aliases)

    @property
    def encoding(self) -> str | None:
        return self.text("encoding") if "encoding" in self else None

    def _reading(self) -> Reading:
        named = self._section("columns", {})
        columns = {str(name): named.text(name) for name in named._values}
        decimal, sheet = (self.text(key) if key in self else None for key in ("decimal", "sheet"))
        return Reading(columns=columns, decimal=decimal, encoding=self.encoding, sheet=sheet)

    def _refuse_misspelt_columns(
        self, known: Sequence[str], is_read: Callable[[str], bool] = lambda name: False
    ) -> None:
        """A header given for a name that nothing reads would be ignored, and another column taken in silence.

        `is_read` tells a name that is only near a `known` one from one that the study really uses.
        """
        for name in self._reading().columns if "columns" in self else ():
            unknown = name not in known and name.casefold() not in known
            if unknown and get_close_matches(name, known, cutoff=0.75) and not is_read(name):
                raise self.error(f"no column {name!r} is read.{suggest(name, known)}", "columns")

    def _at(self, key: object) -> str:
        if key is None:
            return self._place
        return f"{self._place}{', ' if self._place == self._context.label else '.'}{key}"

    def _given(self, key: str, default: object) -> Any:
        if key not in self._values and default is None:
            raise self.error(f"the key {key!r} is missing.")
        return self._values.get(key, default)

    def _as_text(self, value: object, key: str) -> str:
        if isinstance(value, Mapping | list | bool) or value is None:
            raise self.error(f"expected a name, but found {shown(value)}.", key)
        return as_id(value)

    def _section(self, key: str, default: object = None) -> Section:
        return Section(self._given(key, default), self._at(key), self._context)

    def _sections(self, key: str) -> Iterator[Section]:
        """Each table of a list of tables. One table may stand for a list of one."""
        value = self._values.get(key, [])
        if not is_list(value) and not isinstance(value, Mapping):
            raise self.error(f"expected a list, but found {shown(value)}.", key)
        for number, item in enumerate([value] if isinstance(value, Mapping) else value, 1):
            name = item.get("name") if isinstance(item, Mapping) else None
            yield Section(
                item, f"{self._at(key)}[{shown(name) if isinstance(name, str) else number}]", self._context
            )

    def _allow(self, names: Iterable[str], keys: Sequence[Key] = ()) -> None:
        """Refuse keys that are unknown, missing or not among their choices."""
        self._keys = {key.name: key for key in keys}
        known = [*names, *(key.name for key in keys)]
        if any(key.kind in ("table", "file", "samples") for key in keys):
            known += READING_KEYS
        mistakes = [
            f"{self._place}: unknown key {shown(name)}.{suggest(name, known)}"
            for name in self._values
            if name not in known
        ]
        for key in keys:
            if key.required and key.name not in self:
                mistakes.append(f"{self._place}: the key {key.name!r} is missing: {key.help}.")
            elif key.choices and key.name in self and (value := self.text(key.name)) not in key.choices:
                mistakes.append(
                    f"{self._at(key.name)}: {value!r} is not a choice.{suggest(value, key.choices)}"
                )
        if mistakes:
            raise several(mistakes)
