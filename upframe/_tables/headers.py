"""Which header of the user's table stands for which of our names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from upframe._base.errors import InputError, some, suggest
from upframe._tables.cells import as_id
from upframe._tables.notation import readings

Aliases = Mapping[str, Sequence[str]]

IN_ANY_TABLE = {"id", "lower", "upper"}
LABELS = ("id", "tail", "head", "regime")  # the columns that name a row, and hold no numbers

_BUILT_IN: Aliases = {
    "id": ("identifier",),
    "lower": ("min", "minimum", "low", "lo", "lb", "lower bound"),
    "upper": ("max", "maximum", "high", "hi", "ub", "upper bound"),
}
# GMNS tables. Elsewhere a `link_id` may well repeat, and a `name` beside a `node_id` may be the id.
_STANDARD_IDS = {"link_id": ("from_node_id", "to_node_id"), "node_id": ("x_coord", "y_coord")}
# Between digits a separator counts: the ids 1-12 and 11-2 differ.
_SEPARATORS = re.compile(r"(?<![0-9])[\s_]+|[\s_]+(?![0-9])|(?<=[^\W\d])-(?=[^\W\d])|^#")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Reading:
    """What the user says about their files, for what the files cannot say themselves."""

    columns: Mapping[str, str] = field(default_factory=dict)  # our name -> their header
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"`decimal` is '.' or ',', not {self.decimal!r}.")
        if not isinstance(self.columns, Mapping):
            raise InputError('`columns` maps names to headers, as in { cost = "Minutes" }.')
        columns = {as_id(name): as_id(header) for name, header in self.columns.items()}
        object.__setattr__(self, "columns", columns)


def fold(name: str) -> str:
    """A name without its case and spacing."""
    return _SEPARATORS.sub("", name.casefold())


def joined(first: Aliases, second: Aliases) -> dict[str, tuple[str, ...]]:
    return {name: (*first.get(name, ()), *second.get(name, ())) for name in (*first, *second)}


class Vocabulary:
    """The names that a header line is likely to hold."""

    def __init__(self, reading: Reading, aliases: Aliases) -> None:
        self._names = {
            fold(other): name
            for name, others in joined(_BUILT_IN, aliases).items()
            for other in (name, *others)
        } | {fold(header): name for name, header in reading.columns.items()}

    def hits(self, row: Iterable[object]) -> int:
        """How many different names the row holds."""
        return len(self.names_in(row))

    def names_in(self, row: Iterable[object]) -> set[str]:
        words = [as_id(cell) for cell in row if isinstance(cell, str) and not cell[:1].isdigit()]
        found = {self._names.get(fold(w)) or self._names.get(fold(_UNIT.sub("", w))) for w in words}
        return {name for name in found if name is not None}


class Headers:
    """Finds columns by name."""

    def __init__(self, written: Sequence[str], source: str, reading: Reading, aliases: Aliases) -> None:
        self.written, self.source, self.reading, self.aliases = written, source, reading, aliases
        # A name of the table's own, such as a flow's `minimum`, stands for no other.
        own = set(map(fold, aliases))
        built_in = {
            name: [other for other in others if other not in own] for name, others in _BUILT_IN.items()
        }
        self._others = {fold(name): others for name, others in joined(built_in, aliases).items()}
        self._named = {fold(name): header for name, header in reading.columns.items()}
        self._exact: dict[str, list[int]] = {}
        self._folded: dict[str, list[int]] = {}
        self._unitless: dict[str, list[int]] = {}
        for index, header in enumerate(map(as_id, written)):
            if header:
                self._exact.setdefault(header, []).append(index)
                self._folded.setdefault(fold(header), []).append(index)
                self._unitless.setdefault(fold(_UNIT.sub("", header)), []).append(index)

    def candidates(self, column: str) -> list[int]:
        """The columns that fit a name best."""
        name = as_id(column)
        key = fold(name)
        if key in self._named and (found := self._called(self._named[key])):
            return found
        if found := self._called(name):
            return found
        if key not in self._others or key in self._named:
            return []
        # A header that the user gave to one name is no longer a guess for another.
        taken = {index for header in self._named.values() for index in self._called(header)}
        others = [fold(other) for other in self._others[key]]
        if key == "id" and (found := self._id_of_this_table(others)):
            return found
        for headers, keys in ((self._folded, others), (self._unitless, [key, *others])):
            if found := sorted({index for k in keys for index in headers.get(k, ())} - taken):
                return found
        return []

    def has(self, column: str) -> bool:
        # A column that the user named is wanted, so a mistyped header must not pass for an absent one.
        return bool(self.candidates(column)) or fold(as_id(column)) in self._named

    def find(self, column: str) -> int:
        found = self.candidates(column)
        named = self._named.get(fold(as_id(column)))
        known = [header for header in self.written if header]
        if named is not None and not self._called(named):
            raise InputError(
                f"{self.source} has no column {named!r}, which `columns` gives for {column!r}."
                + suggest(named, known)
            )
        if len(found) == 1:
            return found[0]
        remedy = f'`columns = {{ {column} = "HEADER" }}` (--column {column}=HEADER)'
        if not found and sum(bool(readings(header)) for header in known) * 3 >= len(known) > 1:
            raise InputError(
                f"{self.source} has no column {column!r}, and its first row, {some(known)}, looks like data. "
                "Is the header line missing?"
            )
        if not found:
            raise InputError(
                f"{self.source} has no column {column!r}.{suggest(column, known)} "
                f"If it has another header, name that with {remedy}."
            )
        headers = [self.written[index] for index in found]
        if len(set(headers)) == 1:
            raise InputError(f"{self.source} has {len(found)} columns headed {headers[0]!r}. Keep one.")
        raise InputError(f"{self.source}: each of {some(headers)} could be {column!r}. Choose with {remedy}.")

    def _id_of_this_table(self, others: Sequence[str]) -> list[int]:
        """`columns` serves all of a problem's tables, so another name for `id` can single out one of them."""
        for other in others:
            if other in self._named and (found := self._called(self._named[other])):
                return found
        for header, beside in _STANDARD_IDS.items():
            if all(self._called(own) and own not in self._named.values() for own in beside):
                return self._called(header)
        return []

    def _called(self, header: str) -> list[int]:
        return self._exact.get(header) or self._folded.get(fold(header), [])
