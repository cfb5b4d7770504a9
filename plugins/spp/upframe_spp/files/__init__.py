"""Networks in the formats in which they are published: TNTP, DIMACS and GraphML."""

from __future__ import annotations

import re
from pathlib import Path

from upframe.plugin import InputError, read_text
from upframe_spp.files.network import NetworkFile

__all__ = ["NetworkFile", "is_network_file", "read_network"]

_SIGNS = {".graphml": "<graphml", ".tntp": "<NUMBER OF", ".gr": r"^[ \t]*(?:p[ \t]+sp\b|a(?:[ \t]+\d+){3}$)"}


def is_network_file(path: Path) -> bool:
    return _suffix(path) in (".graphml", ".gr")  # a TNTP file may pass for a table


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_network(path: Path, encoding: str | None = None) -> NetworkFile:
    """The network in a file. The suffix tells the format, or else the content does."""
    from upframe_spp.files import dimacs, graphml, tntp  # a study with a table of arcs needs none of them

    text = read_text(path, encoding or graphml.declared_encoding(path))
    suffix = _suffix(path)
    if not text.strip():
        raise InputError(f"{path.name} is empty.")
    if suffix not in _SIGNS:
        suffix = _recognised(text[: 2**16], path.name)
    if suffix == ".graphml":
        return graphml.parse(text, path.name)
    if suffix == ".tntp":
        return tntp.parse(text, path, encoding)
    return dimacs.parse(text, path.name)


def _recognised(start: str, name: str) -> str:
    for suffix, sign in _SIGNS.items():
        if re.search(sign, start, re.IGNORECASE | re.MULTILINE):
            return suffix
    raise InputError(f"{name} is not a TNTP, DIMACS .gr or GraphML file. Give a table of arcs as `arcs`.")
