"""MPS and LP files.

They are read here and not by a solver, whose reader passes over what it does not know, gives no line for a fault,
and takes numbers in the process's locale. Here each word is either understood or refused.
"""

from __future__ import annotations

import re
from pathlib import Path

from upframe.plugin import InputError, read_text
from upframe_milp.files.draft import Draft
from upframe_milp.files.lp import read_lp
from upframe_milp.files.mps import read_mps

PASTED_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
FIRST_WORD = re.compile(r"^[ \t]*([^\s\\*].*)", re.MULTILINE)
ROWS = re.compile(r"^[ \t]*ROWS[ \t]*$", re.MULTILINE | re.IGNORECASE)


def read_model_file(path: Path, encoding: str | None = None) -> Draft:
    """The content decides the format, and the name only where that is unclear."""
    text = PASTED_SPACES.sub(" ", read_text(path, encoding))
    first = FIRST_WORD.search(text)
    if first and first[1].lower().startswith(("min", "max")):
        return read_lp(text, path.name)
    if ROWS.search(text) or ".mps" in path.name.lower():
        return read_mps(text, path.name)
    line = text.count("\n", 0, first.start()) + 1 if first else 1
    raise InputError(
        f"{path.name}, line {line}: it is no MPS file, and does not begin with Minimize or Maximize as an LP "
        "file does."
    )
