"""Plain values from YAML's parse events.

PyYAML's own loaders turn 007, NO, on and 12:30 into other things, let a repeated key win, and put no
bound on aliases. Building from events avoids all three, and no tag can construct an object.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from upframe._base.errors import InputError
from upframe._tables.cells import Written

MOST_ALIASED = 5_000_000
MOST_ALIASED_CHARACTERS = 20_000_000

_INTEGER = re.compile(r"[-+]?(?:0|[1-9][0-9]*)")
_FLOAT = re.compile(r"[-+]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN)")
_WORDS = {"": None, "~": None} | {
    spelling(word): word == "true" for word in ("true", "false") for spelling in (str, str.title, str.upper)
}
_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")}


def parse(text: str, name: str, deepest: int) -> object:
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(events, name, deepest)
    try:
        documents = [
            builder.value(next(events), 1) for event in events if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Indent with spaces, not tabs." if re.search(r"(?m)^ *\t", text) else ""
        hint += " Replace no-break spaces with plain ones." if "\xa0" in text else ""
        raise InputError(f"{name}{line}: not valid YAML: {error.problem}.{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not valid YAML: {str(error).splitlines()[0]}.") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError(f"{name} holds {len(documents)} YAML documents, parted by '---'. A study is one.")
    return documents[0] if documents else None


def _scalar(text: str) -> object:
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        if repr(float(text)) == text:
            return float(text)
        number = Written(text)
        number.spelling = text
        return number
    return float(text.replace(".", "")) if _SPECIAL.fullmatch(text) else text


class _Builder:
    def __init__(self, events: Iterator[Any], name: str, deepest: int) -> None:
        self.events, self.name, self.deepest = events, name, deepest
        self.anchors: dict[str | None, tuple[object, int, int, int]] = {}  # value, size, characters, height
        self.size = self.aliased = self.characters = self.aliased_characters = self.reached = 0

    def error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.name}, line {event.start_mark.line + 1}: {cause}.")

    def reach(self, event: Any, depth: int) -> None:
        self.reached = max(self.reached, depth)
        if depth > self.deepest + 1:
            raise self.error(event, f"nested deeper than the limit of {self.deepest} levels")

    def value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, depth)
        if event.tag and event.tag not in _TAGS:
            raise self.error(event, f"the tag {event.tag!r} is not allowed; a study holds plain data")
        size, characters, reached = self.size, self.characters, self.reached
        self.size, self.reached = size + 1, 0
        self.reach(event, depth)
        value: object
        if isinstance(event, yaml.ScalarEvent):
            self.characters += len(event.value)
            is_text = event.tag.endswith(":str") if event.tag else bool(event.style)
            value = event.value if is_text else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(entry, depth + 1) for entry in self.children()]
        else:
            value = self.mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = (
                value,
                self.size - size,
                self.characters - characters,
                self.reached - depth,
            )
        self.reached = max(self.reached, reached)
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def alias(self, event: yaml.AliasEvent, depth: int) -> object:
        if event.anchor not in self.anchors:
            raise self.error(event, f"*{event.anchor} names no complete anchor above it")
        value, size, characters, height = self.anchors[event.anchor]
        self.size += size
        self.aliased += size
        if self.aliased > MOST_ALIASED:
            raise self.error(event, f"aliases expand to more than the limit of {MOST_ALIASED:,} values")
        self.characters += characters
        self.aliased_characters += characters
        if self.aliased_characters > MOST_ALIASED_CHARACTERS:
            limit = f"{MOST_ALIASED_CHARACTERS:,} characters"
            raise self.error(event, f"aliases expand to more than the limit of {limit}")
        self.reach(event, depth + height)
        return value

    def mapping(self, depth: int) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: list[dict[str, object]] = []
        for key in self.children():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.error(key, "a key must be a name")
            self.characters += len(key.value)
            value = self.value(next(self.events), depth + 1)
            if key.value == "<<" and not key.style:
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.error(key, "'<<' takes a mapping or a list of mappings")
                    merged.append(other)
            elif key.value in own:
                raise self.error(key, f"the key {key.value!r} is given twice")
            else:
                own[key.value] = value
        # The first that is merged wins over later ones, and the mapping's own keys over all.
        return (
            {name: entry for part in (*merged[::-1], own) for name, entry in part.items()} if merged else own
        )
