"""The errors that users see, and the wording that they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

from upframe._base.text import one_line

MOST_LISTED = 10
MOST_COMPARED = 20_000  # names, in the search for the nearest


class UpframeError(Exception):
    """Base of every error that upframe raises on purpose."""

    _is_list = False  # whether the line ends in its message are upframe's own


class InputError(UpframeError):
    """The input is wrong. The message names the place and the cause."""


class UnsupportedError(UpframeError):
    """The input is sound but cannot be solved exactly. The message gives the reason and the remedy."""


class SolverError(UpframeError):
    """The solver failed, or its answer did not pass the independent check."""


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest valid name or lists the valid ones."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names[:MOST_COMPARED]}
    near = difflib.get_close_matches(str(name).casefold()[:200], folded, n=1, cutoff=0.6)
    if near:
        return f" Did you mean {folded[near[0]]!r}?"
    return f" Choose from {some(names)}." if names else ""


def some(names: Sequence[str]) -> str:
    """The first few names, quoted, and a count of the rest."""
    rest = len(names) - MOST_LISTED
    return ", ".join(map(repr, names[:MOST_LISTED])) + (f" and {rest} more" if rest > 0 else "")


def several(mistakes: Sequence[str]) -> InputError:
    """One error that reports many mistakes, a line each."""
    rest = len(mistakes) - MOST_LISTED
    return in_lines([*mistakes[:MOST_LISTED], *([f"... and {rest} more."] if rest > 0 else [])])


def in_lines(lines: Iterable[str]) -> InputError:
    """An error whose message has these lines, and no others whatever the names in them hold."""
    error = InputError("\n".join(map(one_line, lines)))
    error._is_list = True
    return error


def lines_of(error: UpframeError) -> list[str]:
    return str(error).split("\n") if error._is_list else [one_line(str(error))]
