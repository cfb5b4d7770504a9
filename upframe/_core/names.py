"""Finding the ids that a name stands for."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from upframe._base.errors import suggest
from upframe._base.types import Ints
from upframe._tables import as_id

OPENING = re.compile(r"(?<=.)[\[(]")


def numbered(ids: Sequence[str]) -> dict[str, int]:
    """Each id's number. A study's names are read by `as_id`, so an id that it changes is there in that form too."""
    numbers = dict(zip(ids, range(len(ids)), strict=True))
    return numbers | {
        typed: number for id_, number in numbers.items() if (typed := as_id(id_)) not in numbers
    }


class Names:
    """A name is an id; or else a family, as `ship` is of `ship[a,b]`; or else a pattern, with `*` for any text."""

    def __init__(self, ids: Sequence[str], numbers: Mapping[str, int]) -> None:
        self._ids, self._numbers = ids, numbers

    def find(self, name: str) -> Ints:
        """The numbers of its ids, rising. There may be none."""
        name = name if name in self._numbers else as_id(name)
        if name in self._numbers:
            return np.array([self._numbers[name]])
        if name in self._families or "*" not in name:
            return np.array(self._families.get(name, ()), dtype=int)
        matches = re.compile(fnmatch.translate(re.sub(r"[\[?]", r"[\g<0>]", name))).match
        found = {number for number, id_ in enumerate(self._typed) if matches(id_)}
        found.update(*(members for family, members in self._families.items() if matches(family)))
        return np.array(sorted(found), dtype=int)

    def hint(self, name: str) -> str:
        """A sentence that offers the nearest name."""
        families = [family for family, members in self._families.items() if len(members) > 1]
        return suggest(name, [*families, *self._ids])

    @cached_property
    def _typed(self) -> list[str]:
        return list(map(as_id, self._ids))

    @cached_property
    def _families(self) -> dict[str, list[int]]:
        families: dict[str, list[int]] = {}
        for number, id_ in enumerate(self._typed):
            for opening in OPENING.finditer(id_) if id_.endswith(("]", ")")) else ():
                families.setdefault(id_[: opening.start()], []).append(number)
        return families
