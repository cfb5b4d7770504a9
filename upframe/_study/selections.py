"""Names in a study that may each stand for many ids."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from upframe._base.errors import InputError, several
from upframe._base.types import Floats, Ints
from upframe._core.names import Names

MOST_HINTS = 3


def members(names: Sequence[str], known: Names, place: str, what: str = "id") -> list[Ints]:
    """The numbers that each name stands for. A name that stands for none is refused."""
    found = [known.find(name) for name in names]
    if unknown := [name for name, own in zip(names, found, strict=True) if not len(own)]:
        hints = [known.hint(name) for name in unknown[:MOST_HINTS]] + [""] * len(unknown)
        raise several(
            [f"{place}: unknown {what} {name!r}.{hint}" for name, hint in zip(unknown, hints, strict=False)]
        )
    return found


def merged(
    parts: Sequence[tuple[str, Ints, Floats]], id_of: Callable[[int], str], place: str, what: str = "values"
) -> tuple[Ints, Floats]:
    """The numbers and values that some names give between them.

    Where one name's ids are among another's, the narrower wins. Any other two must agree where they meet.
    """
    size = max((int(numbers.max(initial=-1)) + 1 for _, numbers, _ in parts), default=0)
    owner, values = np.full(size, -1), np.zeros(size)
    for number in sorted(range(len(parts)), key=lambda number: -len(parts[number][1])):
        name, numbers, own = parts[number]
        differing = numbers[(owner[numbers] >= 0) & (values[numbers] != own)]
        for rival in np.unique(owner[differing]).tolist():
            other, theirs, _ = parts[rival]
            if len(theirs) == len(numbers) or not np.isin(numbers, theirs).all():
                id_ = id_of(int(differing[owner[differing] == rival][0]))
                raise InputError(f"{place}: {other!r} and {name!r} give {id_!r} different {what}.")
        owner[numbers], values[numbers] = number, own
    given = np.flatnonzero(owner >= 0)
    return given, values[given]
