"""Users' text on a terminal."""

from __future__ import annotations

import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot drive the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
