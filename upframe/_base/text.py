"""Users' text in what upframe prints."""

from __future__ import annotations

import re

_LINE_ENDS = "\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029"
_LINE_END = re.compile(f"[{_LINE_ENDS}]")
_CONTROL = re.compile(f"[{_LINE_ENDS}\x00-\x08\x0e-\x1f\x7f-\x9f]")


def one_line(text: str) -> str:
    """The text with its line ends spelt out, so that a name cannot forge a line."""
    return _LINE_END.sub(_spelt, text)


def printable(text: str) -> str:
    """The same for the other control characters too, so that a name cannot drive the terminal."""
    return _CONTROL.sub(_spelt, text)


def _spelt(found: re.Match[str]) -> str:
    return repr(found[0])[1:-1]
