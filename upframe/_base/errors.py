"""The errors that users see, and the wording that they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence

MOST_LISTED = 10


class UpframeError(Exception):
    """Base of every error that upframe raises on purpose."""


class InputError(UpframeError):
    """The input is wrong. The message names the place and the cause."""


class UnsupportedError(UpframeError):
    """The input is sound but cannot be solved exactly. The message gives the reason and the remedy."""


class SolverError(UpframeError):
    """The solver failed, or its answer did not pass the independent check."""


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the nearest valid name or lists the valid ones."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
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
    return InputError("\n".join([*mistakes[:MOST_LISTED], *([f"... and {rest} more."] if rest > 0 else [])]))
