"""Study files: TOML, JSON or YAML, as plain dicts."""

from __future__ import annotations

import datetime
import json
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from upframe._base.errors import InputError
from upframe._tables.text import decode, plain_suffix, read_bytes

MOST_BYTES = 128 * 2**20
DEEPEST = 50

_STRING = r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*+"'
# A string that is not closed ends with its line or the file, so that nothing is scanned twice.
_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_NOT_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))


def read_document(path: Path) -> dict[str, Any]:
    """The keys and values of a study file, in the format that its suffix names."""
    data = read_bytes(path, MOST_BYTES)
    parse = {".toml": _toml, ".json": _json, ".yaml": _yaml, ".yml": _yaml}.get(plain_suffix(path))
    if parse is None:
        raise InputError(f"{path.name}: the name of a study file ends in .toml, .json, .yaml or .yml.")
    text = decode(data, path.name)
    if not text.strip():
        raise InputError(f"{path.name} is empty.")
    try:
        document = parse(text, path.name)
    except RecursionError:
        raise _too_deep(path.name) from None
    except ValueError:
        # What the parsers leave to Python: its limit on digits, and half a surrogate pair.
        raise InputError(f"{path.name}: a number is too long, or a \\u escape is no character.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path.name}: expected keys with values at the top level, such as `problem`.")
    return document


def _too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested deeper than the limit of {DEEPEST} levels.")


def _yaml(text: str, name: str) -> object:
    from upframe._tables.yaml_values import parse

    return parse(text, name, DEEPEST)


def _toml(text: str, name: str) -> object:
    def plain(value: Any, depth: int) -> Any:
        if isinstance(value, dict | list) and depth > DEEPEST:
            raise _too_deep(name)
        if isinstance(value, dict):
            return {key: plain(entry, depth + 1) for key, entry in value.items()}
        if isinstance(value, list):
            return [plain(entry, depth + 1) for entry in value]
        # The format has no dates, so one can only be a name or an id.
        return str(value) if isinstance(value, datetime.date | datetime.time) else value

    # The parser is quadratic in the parts of one key.
    bare = _TOML_TEXT.sub(lambda found: "\n" * found[0].count("\n"), text)
    if key := re.search(rf"(?:\.[\w \t-]*+){{{DEEPEST}}}", bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"{name}, line {line}: a key is nested deeper than the limit of {DEEPEST} levels.")
    try:
        return plain(tomllib.loads(text), 1)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        found = re.match(r"line (\d+)", where)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            cause = "a key is given twice"
        raise _syntax(name, text, line, "TOML", cause) from None


class _RepeatedKey(Exception):
    pass


def _unique(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _RepeatedKey
    return mapping


def _json(text: str, name: str) -> object:
    try:
        document = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise _syntax(name, text, error.lineno, "JSON", error.msg.removesuffix(" at")) from None
    except _RepeatedKey:
        raise InputError(f"{name}, {_repeated_key(text)} is given twice.") from None
    if _json_depth(text) > DEEPEST:
        raise _too_deep(name)
    if "\\" in text and re.search(r"\\u[dD]", text):
        json.dumps(document, ensure_ascii=False).encode()
    return document


def _json_depth(text: str) -> int:
    """From the brackets outside strings, which is far quicker than a walk over the values."""
    unescaped = re.sub(r"\\.", "", text) if "\\" in text else text
    marks = np.frombuffer(unescaped.encode().translate(None, _NOT_BRACKETS), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    return int(np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0))


def _repeated_key(text: str) -> str:
    """The parser does not tell its hook where it is, so look again."""
    objects: list[set[str]] = []
    for token in re.finditer(rf"({_STRING})(\s*:)?|[{{}}]", text):
        if token[0] == "{":
            objects.append(set())
        elif token[0] == "}":
            objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in objects[-1]:
                line = text.count("\n", 0, token.start()) + 1
                return f"line {line}: the key {key!r}"
            objects[-1].add(key)
    return "a key"


def _syntax(name: str, text: str, line: int, kind: str, cause: str) -> InputError:
    written = text.split("\n", line)[line - 1].strip()
    message = f"{name}, line {line}: not valid {kind}: {cause[:1].lower()}{cause[1:]}"
    message += f", in {written!r}." if 0 < len(written) <= 100 else "."
    if re.search("[\u201c\u201d\u2018\u2019]", written):
        message += " Use straight quotes."
    elif "\xa0" in written:
        message += " Replace the no-break space with a plain one."
    elif "\\" in written:
        message += " Write paths with forward slashes."
    return InputError(message)
