"""A small part of some requirements that cannot hold together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Part = TypeVar("Part")


def minimal_conflict(
    is_feasible: Callable[[list[Part]], bool], suspects: list[Part], kept: Sequence[Part] = ()
) -> list[Part]:
    """A minimal part of `suspects` that is infeasible with `kept` (QuickXplain; Junker, 2004).

    Unlike the solver's own search, this respects integrality and whole robust rows.
    """
    if len(suspects) <= 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    later = minimal_conflict(is_feasible, second, [*kept, *first]) if is_feasible([*kept, *first]) else []
    needs_more = not later or is_feasible([*kept, *later])
    return (minimal_conflict(is_feasible, first, [*kept, *later]) if needs_more else []) + later
