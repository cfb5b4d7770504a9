"""Matching a pandas or xarray object to the entries of an input or a family, by its own labels."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from upframe._base.errors import InputError, some, suggest
from upframe._base.types import Ints
from upframe._core.labels import Labels, axes_of, levels_of
from upframe._tables import as_id

UNNAMED = re.compile(r"dim_\d+(_level_\d+)?")
YEAR_LAST = re.compile(r"\s*\d{1,2}[-./ ]+\d{1,2}[-./ ]")


def is_labelled(value: object) -> bool:
    return isinstance(value, pd.Series | pd.DataFrame | xr.DataArray) and value.ndim > 0


def aligned(value: Any, labels: Labels, place: str) -> tuple[Ints, Any]:
    """The entries to which `value` gives something, and their values. It spreads over dimensions that it lacks."""
    kept, places = _places(*axes_of(value), labels, place)
    return labels.entries[kept], value.to_numpy()[places]


def aligned_rows(value: Any, labels: Labels, place: str) -> tuple[Ints, Any]:
    """The same for several vectors at once, one along the first dimension of `value`: a row of values for each."""
    dims, axes = axes_of(value)
    kept, places = _places(dims[1:], axes[1:], labels, place)
    if not places:
        return labels.entries, np.repeat(value.to_numpy()[:, None], len(kept), axis=1)
    return labels.entries[kept], value.to_numpy()[(slice(None), *places)]


def with_rows_first(value: Any, own: Collection[str]) -> Any:
    """An array or frame of several vectors, turned so that it starts with the one dimension that is not their `own`."""
    dims, axes = axes_of(value)
    foreign = [
        number
        for number, (dim, axis) in enumerate(zip(dims, axes, strict=True))
        if dim not in own and not any(name in own for name, _ in levels_of(dim, axis))
    ]
    if len(foreign) != 1 or foreign == [0]:
        return value
    return value.T if isinstance(value, pd.DataFrame) else value.transpose(value.dims[foreign[0]], ...)


def named_dimensions(labels: Labels) -> list[str]:
    return [name for name in dict.fromkeys([*labels.dims, *labels.levels]) if not UNNAMED.fullmatch(name)]


def numbers_in(known: pd.Index[Any], given: pd.Index[Any]) -> Ints:
    """Each given label's number among the known ones, or -1. Labels of different types are compared as text."""
    found = np.full(len(given), -1)
    plain = np.ones(len(given), dtype=bool)
    if isinstance(known, pd.DatetimeIndex | pd.PeriodIndex) and given.dtype.kind != "M":
        # pandas would guess, label by label, which of 02.01.2025 is the month.
        plain = np.array([not (isinstance(own, str) and YEAR_LAST.match(own)) for own in given], dtype=bool)
    with suppress(TypeError, ValueError):
        found[plain] = known.get_indexer(given if plain.all() else given[plain])
    if len(missing := np.flatnonzero(found < 0)):
        by_text = {text(label): number for number, label in enumerate(known) for text in (as_id, str)}
        found[missing] = [by_text.get(as_id(label), -1) for label in given[missing]]
    return found


def _places(
    dims: Sequence[str], axes: Sequence[pd.Index[Any]], labels: Labels, place: str
) -> tuple[Ints, tuple[Ints, ...]]:
    """Which of the labels' entries are on these axes, and their places on each."""
    given = [levels_of(dim, axis) for dim, axis in zip(dims, axes, strict=True)]
    partners = iter(_partners([level for levels in given for level in levels], labels, place))
    places = []
    for axis, levels in zip(axes, given, strict=True):
        theirs, ours, sizes = [], [], []
        for (_, level), name in zip(levels, partners, strict=False):
            known, codes = labels.levels[name]
            theirs.append(_numbers_on(name, known, level, place))
            ours.append(codes)
            sizes.append(len(known))
        keys = pd.Index(np.ravel_multi_index(theirs, sizes))
        if keys.has_duplicates:
            raise InputError(f"{place}: the label {str(axis[keys.duplicated()][0])!r} is given twice.")
        places.append(keys.get_indexer(pd.Index(np.ravel_multi_index(ours, sizes))))
    kept = np.flatnonzero(
        np.all([np.ones(len(labels.entries), dtype=bool), *(p >= 0 for p in places)], axis=0)
    )
    return kept, tuple(own[kept] for own in places)


def _numbers_on(name: str, known: pd.Index[Any], given: pd.Index[Any], place: str) -> Ints:
    numbers = numbers_in(known, given)
    if (numbers >= 0).all():
        return numbers
    if _is_only_counted(given, known):
        return np.arange(len(known))
    unknown = [str(label) for label in given[numbers < 0].unique()]
    subject = "there is" if UNNAMED.fullmatch(name) else f"{name} has"
    hint = suggest(unknown[0], map(str, known))
    if isinstance(known, pd.DatetimeIndex | pd.PeriodIndex) and YEAR_LAST.match(unknown[0]):
        hint = " Write a date with its year first, as in '2025-01-31'."
    raise InputError(f"{place}: {subject} no label {some(unknown)}.{hint}")


def _is_only_counted(given: pd.Index[Any], known: pd.Index[Any]) -> bool:
    """Whether the labels are the default 0, 1, 2 and so on, one for each of the known ones, and so mean their order."""
    return isinstance(given, pd.RangeIndex) and given.equals(pd.RangeIndex(len(known)))


def _partners(given: Sequence[tuple[str, pd.Index[Any]]], labels: Labels, place: str) -> list[str]:
    """For each given level, that of the labels which it stands for: by its name, or else by the labels on it."""
    own = list(labels.levels)
    named = [name for name, _ in given if name in own and not UNNAMED.fullmatch(name)]
    fits = [{name: 1.0} if name in named else _fits(name, level, labels, named) for name, level in given]
    choices = [list(choice) for choice in itertools.product(*fits) if len(set(choice)) == len(choice)]
    if not choices:
        name = min(zip(given, fits, strict=True), key=lambda pair: (pair[0][0] in named, len(pair[1])))[0][0]
        subject = "an index with no name" if UNNAMED.fullmatch(name) else f"the dimension {name!r}"
        there = (
            f"none of the dimensions here, which are {some(own)}" if own else "nothing, in a single number"
        )
        raise InputError(f"{place}: {subject} fits {there}.")
    totals = [sum(fit[name] for fit, name in zip(fits, choice, strict=True)) for choice in choices]
    best = [choice for choice, total in zip(choices, totals, strict=True) if total == max(totals)]
    # Origins and destinations have the same labels, and only their order tells them apart.
    if own in best:
        return own
    if len(best) > 1 and max(totals) == len(given):
        number = next(k for k, name in enumerate(best[0]) if name != best[1][k])
        shown = some([str(label) for label in given[number][1].unique()[:3]])
        raise InputError(
            f"{place}: the labels {shown} could be those of {best[0][number]} or {best[1][number]}. Give the "
            "dimensions names, here and in the input."
        )
    return best[0]


def _fits(name: str, level: pd.Index[Any], labels: Labels, taken: list[str]) -> dict[str, float]:
    """For each level that this one could stand for, the share of its labels that are there."""
    # Whole numbers fit too many dimensions to tell by them that two names mean the same.
    has_other_name = not UNNAMED.fullmatch(name) and level.dtype.kind in "iu"
    distinct, fits = level.unique(), {}
    for other, (known, _) in labels.levels.items():
        if other not in taken and (UNNAMED.fullmatch(other) or not has_other_name):
            is_whole = _is_only_counted(level, known) or not len(distinct)
            fits[other] = 1.0 if is_whole else float((numbers_in(known, distinct) >= 0).mean())
    return fits
