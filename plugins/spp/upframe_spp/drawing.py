"""A route on its network, by coordinates where there are any."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np
import scipy.sparse as sp
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.sparse.csgraph import dijkstra

from upframe.plugin import Floats, Ints, name_nodes

if TYPE_CHECKING:
    from upframe_spp.network import Network

INK, OTHER, ROUTE, BOUGHT, BESIDE = "#1c2733", "#c3cbd3", "#0072b2", "#f2b134", "#cc79a7"
MOST_DETAILED = 60  # arcs; so few get arrows, and all their nodes get names
MOST_NAMED = 20  # arcs; among so few, parallel ones get names
MOST_NAMED_BOUGHT = 8
MOST_RELAXED = 150  # nodes; networkx's layout is quadratic
PIVOTS = 30
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
TEXT = {"ha": "center", "va": "center", "color": INK, "fontsize": 8.5, "parse_math": False, "zorder": 6}
_LAYOUTS: WeakKeyDictionary[Network, Floats] = WeakKeyDictionary()  # a report draws many routes


@dataclass(frozen=True)
class Layer:
    arcs: Ints
    label: str
    colour: str
    width: float
    is_band: bool = False  # lies under an arc to mark it, and so has no arrowhead
    dashes: Any = "solid"


def draw(
    network: Network,
    axes: Any,
    decision: Mapping[str, float],
    improved: Sequence[str],
    other: Mapping[str, float],
    other_name: str,
) -> None:
    graph, numbers = network.graph, {name: number for number, name in enumerate(network.ids)}
    count = len(network.ids)
    ends = np.column_stack([graph.tails[:count], graph.heads[:count]])
    route, bought, beside = (
        np.array([numbers[n] for n in names if n in numbers], dtype=int)
        for names in (decision, improved, other)
    )
    focus = np.r_[graph.source, graph.targets, ends[np.r_[route, bought, beside]].ravel()]
    places, mapped = _places(network, ends, focus)
    layers = [
        Layer(np.arange(count), "not used", OTHER, float(np.clip(30 / np.sqrt(count), 0.4, 1.3))),
        Layer(bought, "invested in", BOUGHT, 10.0, is_band=True),
        Layer(beside, other_name, BESIDE, 4.4, is_band=True, dashes=(0, (1.2, 1.2))),
        Layer(route, "route", ROUTE, 2.4),
    ]
    detailed = count <= MOST_DETAILED
    bends = _bends(ends) if detailed else []
    for order, layer in enumerate(layers, 1):
        style = {
            "color": layer.colour,
            "linewidth": layer.width,
            "linestyle": layer.dashes,
            "label": layer.label,
        }
        if detailed:
            _arrows(axes, places[ends], bends, network.one_way, layer, style | {"zorder": order})
        else:
            _lines(axes, places[ends[layer.arcs]], style | {"zorder": order})
    if detailed:
        _name_arcs(axes, network.ids, ends, places, bends, bought)
    keys = [
        Line2D([], [], color=own.colour, linewidth=max(own.width, 1), linestyle=own.dashes, label=own.label)
        for own in layers[::-1]
        if len(own.arcs)
    ]
    keys += _nodes(network, axes, places, detailed)
    name_nodes(axes, _names(network, detailed), places, ends, bends)
    _view(axes, places, focus, zoom=count > 500)
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9)
    title = "The route" if mapped else "The route (schematic: not a map)"
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK, pad=12)


def _places(network: Network, ends: Ints, focus: Ints) -> tuple[Floats, bool]:
    """Where the nodes stand, and whether that is by their own coordinates."""
    places = np.array(
        [network.coordinates.get(name, (np.nan, np.nan)) for name in network.nodes], dtype=float
    )
    if np.isfinite(places[focus]).all():
        return places, True
    if network not in _LAYOUTS:
        graph = network.graph
        _LAYOUTS[network] = _layout(ends, graph.count, graph.source, int(graph.targets[0]))
    return _LAYOUTS[network], False


def _lines(axes: Any, lines: Floats, style: dict[str, Any]) -> None:
    lines = lines[np.isfinite(lines).all(axis=(1, 2))]
    cap = "round" if style["linestyle"] == "solid" else "butt"
    axes.add_collection(LineCollection(list(lines), capstyle=cap, rasterized=len(lines) > 5000, **style))


def _arrows(
    axes: Any, lines: Floats, bends: list[float], one_way: Any, layer: Layer, style: dict[str, Any]
) -> None:
    for arc in layer.arcs.tolist():
        if np.isfinite(lines[arc]).all() and np.ptp(lines[arc], axis=0).any():
            arrow = FancyArrowPatch(
                *lines[arc],
                arrowstyle="-|>" if one_way[arc] and not layer.is_band else "-",
                connectionstyle=f"arc3,rad={bends[arc]}",
                mutation_scale=13,
                shrinkA=6,
                shrinkB=16 if one_way[arc] and layer.dashes != "solid" else 6,  # short of the arrowhead
                capstyle="butt",
                **style,
            )
            axes.add_patch(arrow)


def _nodes(network: Network, axes: Any, places: Floats, detailed: bool) -> list[Any]:
    source, targets = network.graph.source, network.graph.targets
    style = {"linestyle": "none", "markeredgecolor": INK, "zorder": 5}
    if detailed:
        axes.plot(*places.T, marker="o", markersize=7, color="white", **style)
    keys = axes.plot(*places[[source]].T, marker="o", markersize=10, color="#009e73", label="start", **style)
    keys += axes.plot(
        *places[targets].T, marker="s", markersize=9, color="#d55e00", label="destination", **style
    )
    return list(keys)


def _names(network: Network, detailed: bool) -> list[str]:
    """In a large network, only those of the start and the first destinations."""
    if detailed and len(network.nodes) <= MOST_DETAILED:
        return list(network.nodes)
    named = {network.graph.source, *network.graph.targets[:10].tolist()}
    return [name if node in named else "" for node, name in enumerate(network.nodes)]


def _name_arcs(
    axes: Any, ids: Sequence[str], ends: Ints, places: Floats, bends: list[float], bought: Ints
) -> None:
    """Those that are invested in, and those that their nodes do not tell apart."""
    totals = Counter((tail, head) for tail, head in ends.tolist())
    for arc, (tail, head) in enumerate(ends.tolist()):
        is_parallel = totals[tail, head] > 1 and len(ids) <= MOST_NAMED
        is_bought = arc in bought and len(bought) <= MOST_NAMED_BOUGHT
        step = places[head] - places[tail]
        if (is_parallel or is_bought) and tail != head and np.isfinite(step).all():
            middle = places[tail] + (step + bends[arc] * np.array([step[1], -step[0]])) / 2
            if is_parallel:  # on the arc, since beside it stand the others
                axes.text(*middle, _short(ids[arc]), bbox=BACKING, **TEXT)
            else:
                _write_along(axes, middle, step, _short(ids[arc]))


def _write_along(axes: Any, middle: Floats, step: Floats, text: str) -> None:
    """Above an arc and parallel to it, so that neither its band nor its arrowhead is covered."""
    angle = (np.arctan2(step[1], step[0]) + np.pi / 2) % np.pi - np.pi / 2
    style = TEXT | {"color": "#7a5200", "fontweight": "bold", "rotation": np.degrees(angle)}
    axes.annotate(
        text, middle, (-13 * np.sin(angle), 13 * np.cos(angle)), textcoords="offset points", **style
    )


def _short(name: str) -> str:
    return "".join(filter(str.isprintable, name if len(name) <= 24 else f"{name[:23]}…"))


def _view(axes: Any, places: Floats, focus: Ints, zoom: bool) -> None:
    """All of a small network; of a large one, the route and its surroundings."""
    seen = places[focus] if zoom and np.ptp(places[focus], axis=0).any() else places
    low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    margin = (0.12 if zoom else 0.08) * (high - low).max() or 1.0
    axes.ignore_existing_data_limits = True
    axes.update_datalim([low - margin, high + margin])
    axes.margins(0)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _bends(ends: Ints) -> list[float]:
    """Curvatures that fan out the arcs between the same two nodes."""
    pairs = [(min(pair), max(pair)) for pair in ends.tolist()]
    totals, seen, bends = Counter(pairs), Counter[tuple[int, int]](), []
    for pair, (tail, head) in zip(pairs, ends.tolist(), strict=True):
        step = min(0.25, 1.2 / totals[pair])
        bends.append(step * (seen[pair] - (totals[pair] - 1) / 2) * (1 if tail < head else -1))
        seen[pair] += 1
    return bends


def _layout(ends: Ints, count: int, source: int, target: int) -> Floats:
    """Places whose distances follow the numbers of hops, with the source left of the target.

    This is Brandes and Pich's pivot scaling, which needs only a few searches, relaxed on small networks.
    """
    links = sp.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
    columns: list[Floats] = []
    for _ in range(min(count, PIVOTS)):
        pivot = int(np.min(columns, axis=0).argmax()) if columns else source
        hops = np.asarray(dijkstra(links, directed=False, indices=[pivot], unweighted=True))[0]
        # Pivots outside the source's component would squeeze it into a dot.
        reached = np.isfinite(columns[0] if columns else hops)
        columns.append(np.where(reached, hops, -np.inf))
    squares = np.column_stack(columns)[reached] ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    places = np.full((count, 2), np.nan)
    places[reached] = np.c_[vectors * np.sqrt(sizes), np.zeros(len(vectors))][:, :2]
    if 2 < reached.sum() <= MOST_RELAXED:
        nodes = np.flatnonzero(reached).tolist()
        network: nx.Graph[int] = nx.Graph(ends[reached[ends[:, 0]]].tolist())
        shaken = places[nodes] / np.abs(places[nodes]).max() + np.random.default_rng(0).normal(
            0, 0.02, (len(nodes), 2)
        )
        relaxed = nx.kamada_kawai_layout(network, pos=dict(zip(nodes, shaken, strict=True)))
        places[nodes] = [relaxed[node] for node in nodes]
    across, up = np.nan_to_num(places[target] - places[source])
    turned = (places[:, 0] + 1j * places[:, 1]) * np.exp(-1j * np.arctan2(up, across))
    return np.column_stack([turned.real, turned.imag])
