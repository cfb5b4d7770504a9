"""Checking a plugin's description, which the command line and every study rely on."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from upframe._hooks.specs import Key, KeyKind, Plugin


def flaw_in(plugin: Plugin[Any]) -> str | None:
    """The first part of a description that is malformed, in words."""
    for part, value, is_sound, expected in _parts(plugin):
        if not is_sound:
            return f"{part} must be {expected}, not {reprlib.repr(value)}."
    return None


def _parts(plugin: Plugin[Any]) -> Iterator[tuple[str, object, bool, str]]:
    """Each part comes only once those before it are sound."""
    yield "its name", plugin.name, _is_name(plugin.name), "a text on one line"
    yield "its summary", plugin.summary, isinstance(plugin.summary, str), "a text"
    yield "its example", plugin.example, isinstance(plugin.example or "", str), "a text"
    yield "its contract", plugin.contract, isinstance(plugin.contract, int), "a whole number"
    yield "its keys", plugin.keys, _holds(plugin.keys, Key), "a tuple of Key objects"
    for key in plugin.keys:
        # click would read a slash as two flags.
        yield "a key's name", key.name, _is_name(key.name) and "/" not in key.name, "a text with no slash"
        of = f"of its key {key.name!r}"
        kinds = get_args(KeyKind)
        yield f"the kind {of}", key.kind, key.kind in kinds, f"one of {', '.join(kinds)}"
        for part, text in (("help", key.help), ("`replaces`", key.replaces or "")):
            yield f"the {part} {of}", text, isinstance(text, str), "a text"
        for part, texts in (("choices", key.choices), ("identity", key.identity)):
            yield f"the {part} {of}", texts, _holds(texts, str), "a tuple of texts"
        yield f"the aliases {of}", key.aliases, _are_aliases(key.aliases), "tuples of texts, by name"


def _is_name(value: object) -> bool:
    return isinstance(value, str) and value.isprintable() and bool(value.strip())


def _holds(values: object, kind: type) -> bool:
    return isinstance(values, tuple | list | set | frozenset) and all(isinstance(v, kind) for v in values)


def _are_aliases(aliases: object) -> bool:
    return isinstance(aliases, Mapping) and all(
        isinstance(name, str) and _holds(others, str) for name, others in aliases.items()
    )
