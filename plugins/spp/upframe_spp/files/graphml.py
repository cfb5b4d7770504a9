"""GraphML, read with expat: networkx's reader gives no line numbers, and lets entities expand."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from upframe.plugin import InputError, Table
from upframe_spp.files.network import NetworkFile

_COSTS = ("cost", "weight", "length")
_DEEPEST = 100
_HOLDERS = ("graphml", "node", "edge")  # the elements in which a graph can stand
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass
class _Element:
    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)  # by key id


def declared_encoding(path: Path) -> str | None:
    """The code page that an XML declaration names. Unicode is told from the bytes, which is surer."""
    with contextlib.suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                found = re.match(rb"<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)", file.read(200))
            return found[1].decode() if found else None
    return None


def parse(text: str, name: str) -> NetworkFile:
    found = _Reader(name)
    found.read(text)
    nodes = _table({"id": _attribute(found.nodes, "id"), **found.columns("node")}, found.nodes, name)
    ids = nodes.text("id")
    nodes.identified()

    edges = found.edges
    one_way = found.one_way
    directed = any(one_way) if edges else found.directed
    if directed:
        # In a mixed graph, a two-way edge is an arc each way.
        edges += [_reversed(edge) for edge, single in zip(edges, one_way, strict=True) if not single]
    columns = {"tail": _attribute(edges, "source"), "head": _attribute(edges, "target")}
    data = found.columns("edge")
    by_case = {header.casefold(): header for header in data}
    if (cost := next((by_case[word] for word in _COSTS if word in by_case), None)) is not None:
        columns["cost"] = data[cost]
    arcs = _table(columns | data, edges, name)
    known = set(ids)
    strangers = [
        next((end for end in ends if end not in known), "")
        for ends in zip(arcs.text("tail"), arcs.text("head"), strict=True)
    ]
    arcs.refuse(np.array(strangers) != "", lambda row: f"the file declares no node {strangers[row]!r}")
    return NetworkFile(arcs, directed, frozenset(), _coordinates(nodes, ids), tuple(ids))


def _attribute(elements: Sequence[_Element], name: str) -> list[str]:
    return [element.attributes.get(name, "") for element in elements]


def _table(columns: dict[str, list[str]], elements: Sequence[_Element], name: str) -> Table:
    return Table.from_columns(columns, name, [element.line for element in elements])


def _reversed(edge: _Element) -> _Element:
    ends = {"source": edge.attributes.get("target", ""), "target": edge.attributes.get("source", "")}
    return _Element(edge.line, ends, edge.data)


def _coordinates(nodes: Table, ids: Sequence[str]) -> dict[str, tuple[float, float]]:
    """They only serve drawings, so missing or bad ones are passed over."""
    for pair in (("x", "y"), ("lon", "lat")):
        with contextlib.suppress(InputError):
            xs, ys = (nodes.numbers(axis, blank=math.nan).tolist() for axis in pair)
            return {node: (x, y) for node, x, y in zip(ids, xs, ys, strict=True) if not math.isnan(x + y)}
    return {}


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.keys: dict[str, _Element] = {}
        self.nodes: list[_Element] = []
        self.edges: list[_Element] = []
        self.one_way: list[bool] = []  # for each edge
        self.defaults: list[bool] = []  # whether edges are directed, in each graph that is open
        self.directed = False
        self.graphs = 0
        self.open: list[tuple[str, _Element]] = []
        self.text: list[str] = []
        self.parser = expat.ParserCreate(namespace_separator=" ")

    def read(self, text: str) -> None:
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.EntityDeclHandler = self.entity
        # Nothing may precede the declaration, so move blank lines behind it and keep the line numbers.
        text = re.sub(r"\A(\s+)(<\?xml[^>]*>)", r"\2\1", text)
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            hint = "" if text.rstrip().endswith("graphml>") else " Is the file cut short?"
            raise InputError(f"{self.name}, line {error.lineno}: not valid XML: {cause}.{hint}") from None
        if not self.graphs:
            raise InputError(f"{self.name} holds no GraphML graph.")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self.parser.CurrentLineNumber}: {cause}.")

    def entity(self, *_: object) -> None:
        raise self.error("XML entities are not allowed")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        parent = self.open[-1][0] if self.open else ""
        element = _Element(self.parser.CurrentLineNumber, attributes)
        self.open.append((tag, element))
        self.text.clear()
        if len(self.open) > _DEEPEST:
            raise self.error(f"nested deeper than the limit of {_DEEPEST} levels")
        if tag == "key" and parent == "graphml":
            if self.keys.setdefault(attributes.get("id", ""), element) is not element:
                raise self.error(f"the key {attributes.get('id')!r} is declared twice")
        elif tag == "graph" and parent in _HOLDERS:
            self.begin_graph(attributes.get("edgedefault"))
        elif parent == "graph" and self.defaults and tag not in ("data", "desc"):
            if tag not in ("node", "edge"):
                raise self.error(f"expected a node or an edge, not <{tag}>")
            (self.nodes if tag == "node" else self.edges).append(element)
            if tag == "edge":
                self.one_way.append(self.is_one_way(attributes.get("directed")))

    def begin_graph(self, default: str | None) -> None:
        """A nested graph adds its nodes and edges to the whole, with its own direction or else the outer one."""
        if default is None and self.defaults:
            self.defaults.append(self.defaults[-1])
            return
        if default is None:
            raise self.error('the graph has no edgedefault. Add edgedefault="directed" or "undirected"')
        if (word := default.strip().lower()) not in ("directed", "undirected"):
            raise self.error(f"edgedefault must be 'directed' or 'undirected', not {default!r}")
        if not self.defaults:
            self.graphs, self.directed = self.graphs + 1, word == "directed"
        if self.graphs > 1:
            raise self.error("a second graph begins; keep one in the file")
        self.defaults.append(word == "directed")

    def is_one_way(self, stated: str | None) -> bool:
        if stated is None:
            return self.defaults[-1]
        if (word := stated.strip().lower()) not in _TRUTH:
            raise self.error(f"an edge's directed must be 'true' or 'false', not {stated!r}")
        return _TRUTH[word]

    def end(self, _: str) -> None:
        tag, element = self.open.pop()
        parent, owner = self.open[-1] if self.open else ("", element)
        if tag == "graph" and parent in _HOLDERS:
            self.defaults.pop()
        elif tag == "default" and parent == "key":
            owner.data["default"] = "".join(self.text)
        elif tag == "data" and parent in ("node", "edge"):
            key = element.attributes.get("key", "")
            if key not in self.keys:
                raise self.error(f"the key {key!r} is not declared")
            if key in owner.data:
                raise self.error(f"the key {key!r} is given twice")
            owner.data[key] = "".join(self.text)

    def columns(self, kind: str) -> dict[str, list[str]]:
        """The attributes of the nodes or the edges, by name."""
        elements = self.nodes if kind == "node" else self.edges
        used = {key for element in elements for key in element.data}
        # networkx declares one key for each type that an attribute takes, so several may share a name.
        keys: dict[str, list[str]] = {}
        for key, about in self.keys.items():
            if key in used or (about.data and about.attributes.get("for", "all") in (kind, "all")):
                keys.setdefault(about.attributes.get("attr.name", key), []).append(key)
        columns = {}
        for header, same in keys.items():
            default = next((self.keys[key].data["default"] for key in same if self.keys[key].data), "")
            # OpenStreetMap ids repeat along a street, so no attribute may pass for an arc's id or ends.
            clashes = header.casefold() in ("id", "identifier", "tail", "head")
            columns[f"{kind} {header}" if clashes else header] = [
                next((element.data[key] for key in same if key in element.data), default)
                for element in elements
            ]
        return columns
