"""What each public call begins with: a study, its settings, and the limits of the call."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

from upframe._base.control import Stopped, controlled, current
from upframe._study.load import load
from upframe._study.section import is_number
from upframe._study.settings import Settings, read_settings
from upframe._study.study import Study

StudyLike: TypeAlias = Study | str | os.PathLike[str] | Mapping[str, Any]


def as_study(study: StudyLike, plugins: Iterable[object] = ()) -> Study:
    if not isinstance(study, Study):
        return load(study, plugins=plugins)
    extras = list(plugins)
    return study._varied(registry=study._context.registry.extended(extras)) if extras else study


def read_in_time(
    study: StudyLike, plugins: Iterable[object], settings: Mapping[str, Any], started: float
) -> Study | None:
    """The study, or None if the call's time limit comes while its problem is still at some long work."""
    stated = study.get("solve") if isinstance(study, Mapping) else None
    limit = settings.get("time_limit", stated.get("time_limit") if isinstance(stated, Mapping) else None)
    deadline = started + limit if is_number(limit) and limit >= 0 else math.inf
    try:
        with controlled(replace(current(), reading_deadline=deadline)):
            return as_study(study, plugins)
    except Stopped:
        return None


def settings_of(study: Study, given: Mapping[str, Any]) -> Settings:
    return read_settings(study._settings, given, study._context)


@contextmanager
def limited(settings: Settings, verbose: bool, started: float) -> Iterator[None]:
    """Apply the time limit, counted from `started`, within any limits of an enclosing call."""
    outer = current()
    log = outer.log or (_log if verbose else None)
    with controlled(replace(outer, deadline=min(outer.deadline, started + settings.time_limit), log=log)):
        yield


def now() -> float:
    return time.monotonic()


def _log(text: str) -> None:
    sys.stderr.write(text)
