"""Tables of observations, wide or long, as a matrix with a column for each entry of a block."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from upframe._base.errors import InputError, some, suggest
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats
from upframe._core.program import Vector
from upframe._study.section import LARGEST, Section
from upframe._tables import Table, as_id

ALIASES = {
    "observation": ("obs", "sample", "day", "date", "time", "timestamp", "scenario"),
    "value": ("observed",),
}
MOST_CELLS = 200_000_000


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats  # NaN marks a gap
    ids: Sequence[str]
    source: str

    def split(self, holdout: float) -> tuple[Floats, Floats]:
        """The earlier rows, and the last share `holdout` of them."""
        count = len(self.values)
        held = math.ceil(count * holdout - ACCURACY)
        if holdout and held >= count:
            raise InputError(
                f"{self.source}: a holdout of {holdout:g} leaves none of its {count} observations to fit."
            )
        return self.values[: count - held], self.values[count - held :]

    def for_fitting(self, fields: Section) -> Floats:
        values = self.split(fields._context.holdout)[0]
        if unseen := [self.ids[i] for i in np.flatnonzero(np.isnan(values).all(axis=0)).tolist()]:
            among = " among those left to fit" if fields._context.holdout else ""
            raise fields.error(f"{self.source} has no observation{among} of {some(unseen)}.", "samples")
        return values


def read_samples(
    fields: Section, key: str, vectors: Mapping[str, Vector], regime: str | None
) -> Observations:
    """The observations of a regime. Vectors that move together have a table each, row for row."""
    cache, given = fields._context.cache, fields.get(key)
    if len(vectors) == 1:
        tables = [_table(fields, key)]
    elif isinstance(given, Mapping) and set(given) == set(vectors):
        reading = {name: fields.get(name) for name in ("columns", "decimal", "encoding", "sheet")}
        each = Section({**reading, **given}, fields._at(key), fields._context)
        tables = [_table(each, name) for name in vectors]
    else:
        raise fields.error(f"these vectors move together, so give a table for each of {list(vectors)}.", key)
    parts = []
    for table, vector in zip(tables, vectors.values(), strict=True):
        own = regime if table.has("regime") else None
        if (memo := (id(table), id(vector), own)) not in cache:
            cache[memo] = _matrix(_of_regime(table, own), vector)
        parts.append(cache[memo])
    if len({len(part) for part in parts}) > 1:
        raise fields.error("the tables of vectors that move together need the same observations.", key)
    ids = [name for vector in vectors.values() for name in vector.ids]
    return Observations(np.hstack(parts), ids, " and ".join(table.source for table in tables))


def regimes_in(fields: Section, key: str) -> list[str]:
    """The names in the `regime` column of a block's observations, if it has one."""
    given = fields.get(key)
    if isinstance(given, Mapping) and len(fields.texts("on", ())) > 1:
        fields, key = Section(given, fields._at(key), fields._context), next(iter(given), key)
    table = _table(fields, key)
    return list(dict.fromkeys(table.text("regime"))) if table.has("regime") else []


def _table(fields: Section, key: str) -> Table:
    given, cache = fields.get(key), fields._context.cache
    memo = ("samples", given if isinstance(given, str) else id(given), repr(fields._reading()))
    if memo not in cache:
        source = given
        if hasattr(given, "dims") and getattr(given, "ndim", 0) == 2:
            source = given.to_pandas()
        table = fields._table(key, ALIASES, source)
        cache[memo] = table, given
    found: Table = cache[memo][0]
    return found


def _of_regime(table: Table, regime: str | None) -> Table:
    if not table.has("regime"):
        return table
    names = table.text("regime")
    rows = [row for row, name in enumerate(names) if name == regime]
    if rows:
        return table.take(rows)
    if regime is None and len(set(names)) == 1:
        return table
    cause = (
        "this study has no regimes of those names"
        if regime is None
        else f"it has no rows for the regime {regime!r}"
    )
    raise InputError(
        f"{table.source} has a `regime` column, but {cause}.{suggest(regime, dict.fromkeys(names))}"
    )


def _matrix(table: Table, vector: Vector) -> Floats:
    if not len(table):
        raise InputError(f"{table.source}: there are no observations.")
    long = table.has("id") and table.has("value") and not {"id", "value"} <= vector.positions.keys()
    values = _long(table, vector) if long else _wide(table, vector)
    if (np.abs(values) > LARGEST).any():
        raise InputError(f"{table.source}: an observation is too large to compute with.")
    return values


def _wide(table: Table, vector: Vector) -> Floats:
    values, headers = (
        np.full((len(table), len(vector.ids)), np.nan),
        {as_id(name): name for name in table.columns},
    )
    # Letter case and spacing may differ from the ids', where that leaves no doubt.
    alike, spare = Counter(map(_loose, vector.ids)), dict[str, list[str]]()
    for name in headers.keys() - vector.positions.keys():
        spare.setdefault(_loose(name), []).append(headers[name])
    for position, name in enumerate(vector.ids):
        near = spare.get(_loose(name), [])
        if header := headers.get(name) or (near[0] if len(near) == alike[_loose(name)] == 1 else None):
            values[:, position] = table.numbers(header, blank=math.nan)
    return values


def _loose(name: str) -> str:
    """A name without its case, and without spacing beside a letter, so that `1-23` stays apart from `12-3`."""
    return re.sub(r"(?<=[^\W\d_])[\s_-]+|[\s_-]+(?=[^\W\d_])", "", name.casefold())


def _long(table: Table, vector: Vector) -> Floats:
    labels, ids = table.text("observation"), table.text("id")
    number = {label: row for row, label in enumerate(dict.fromkeys(labels))}
    if len(number) * len(vector.ids) > MOST_CELLS:
        raise InputError(
            f"{table.source}: {len(number):,} observations of {len(vector.ids):,} ids are over the limit "
            f"of {MOST_CELLS:,} values."
        )
    rows = np.array([number[label] for label in labels])
    columns = np.array([vector.positions.get(name, -1) for name in ids])
    table.refuse(columns < 0, lambda row: f"unknown id {ids[row]!r}")
    first = np.zeros(len(table), dtype=bool)
    first[np.unique(rows * len(vector.ids) + columns, return_index=True)[1]] = True
    table.refuse(~first, lambda row: f"observation {labels[row]!r} of {ids[row]!r} is given twice")
    values = np.full((len(number), len(vector.ids)), np.nan)
    values[rows, columns] = table.numbers("value", blank=math.nan)
    return values[_in_time_order(list(number))]


def _in_time_order(labels: list[str]) -> list[int]:
    """Numbers and ISO dates are sorted, so that row order does not matter; other labels keep their order."""
    from datetime import datetime

    for parse in (float, lambda label: datetime.fromisoformat(label).replace(tzinfo=None)):
        try:
            keys = [parse(label) for label in labels]
        except ValueError:
            continue
        return sorted(range(len(labels)), key=keys.__getitem__)
    return list(range(len(labels)))
