"""The register of pruning rules, shortcuts and cuts, each of which can be switched off to trace a wrong answer."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

REGISTERED: dict[str, Callable[..., Any]] = {}
_bypassed: Counter[str] = Counter()  # for each that is switched off, the calls that it has missed


def speedup(
    otherwise: Callable[..., Any] = lambda *arguments, **keywords: None,
) -> Callable[[Callable[Arguments, Answer]], Callable[Arguments, Answer]]:
    """Mark a function that only saves time. While it is switched off, `otherwise` answers in its place.

    Its docstring says what it claims, and after "Holds" under which conditions and why.
    """

    def register(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
        name = f"{function.__module__}.{function.__qualname__}"
        REGISTERED[name] = function

        @functools.wraps(function)
        def switched(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
            if name not in _bypassed:
                return function(*arguments, **keywords)
            _bypassed[name] += 1
            answer: Answer = otherwise(*arguments, **keywords)
            return answer

        return switched

    return register


@contextmanager
def switched_off(names: Iterable[str]) -> Iterator[Counter[str]]:
    """Do without these speed-ups, in all threads of this process. Gives how often each was asked for."""
    counts = Counter[str]()
    _bypassed.update(dict.fromkeys(names, 0))
    try:
        yield counts
    finally:
        counts.update(_bypassed)
        _bypassed.clear()
