"""A route on its network, by coordinates where there are any."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np
import scipy.sparse as sp
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.sparse.csgraph import dijkstra

from upframe.plugin import Floats, Ints

if TYPE_CHECKING:
    from upframe_spp.network import Network

INK, OTHER, ROUTE, BOUGHT = "#1c2733", "#c3cbd3", "#0072b2", "#f2b134"
MOST_DETAILED = 60  # arcs; so few get arrows, and all their nodes get names
MOST_NAMED = 20  # arcs; among so few, parallel ones get names
MOST_RELAXED = 150  # nodes; networkx's layout is quadratic
PIVOTS = 30
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
TEXT = {"ha": "center", "color": INK, "fontsize": 9, "parse_math": False, "zorder": 6, "bbox": BACKING}
_LAYOUTS: WeakKeyDictionary[Network, Floats] = WeakKeyDictionary()  # a report draws many routes


def draw(network: Network, axes: Any, decision: Mapping[str, float], improved: Sequence[str]) -> None:
    graph, numbers = network.graph, {name: number for number, name in enumerate(network.ids)}
    count = len(network.ids)
    ends = np.column_stack([graph.tails[:count], graph.heads[:count]])
    route, bought = (
        np.array([numbers[n] for n in names if n in numbers], dtype=int) for names in (decision, improved)
    )
    focus = np.r_[graph.source, graph.targets, ends[route].ravel(), ends[bought].ravel()]
    places = np.array(
        [network.coordinates.get(name, (np.nan, np.nan)) for name in network.nodes], dtype=float
    )
    if not (mapped := bool(np.isfinite(places[focus]).all())):
        if (known := _LAYOUTS.get(network)) is None:
            known = _LAYOUTS[network] = _layout(ends, graph.count, graph.source, int(graph.targets[0]))
        places = known
    detailed, thin = count <= MOST_DETAILED, float(np.clip(30 / np.sqrt(count), 0.4, 1.3))
    layers = [
        (np.arange(count), OTHER, thin, "other arcs"),
        (bought, BOUGHT, 8.0, "invested in"),
        (route, ROUTE, 2.4, "route"),
    ]
    bends = _bends(ends) if detailed else []
    for order, (arcs, colour, width, label) in enumerate(layers, 1):
        style: dict[str, Any] = {"color": colour, "linewidth": width, "zorder": order}
        if not detailed:
            lines = places[ends[arcs]]
            lines = lines[np.isfinite(lines).all(axis=(1, 2))]
            axes.add_collection(
                LineCollection(
                    list(lines), capstyle="round", label=label, rasterized=len(lines) > 5000, **style
                )
            )
            continue
        for arc in arcs.tolist():
            if ends[arc, 0] != ends[arc, 1] and np.isfinite(places[ends[arc]]).all():
                head, bend = (
                    "-|>" if network.one_way[arc] and colour != BOUGHT else "-",
                    f"arc3,rad={bends[arc]}",
                )
                axes.add_patch(
                    FancyArrowPatch(
                        *places[ends[arc]],
                        arrowstyle=head,
                        connectionstyle=bend,
                        mutation_scale=13,
                        shrinkA=6,
                        shrinkB=6,
                        label=label,
                        **style,
                    )
                )
    keys = [
        Line2D([], [], color=c, linewidth=max(w, 1), label=name)
        for arcs, c, w, name in layers[::-1]
        if len(arcs)
    ]
    if count <= MOST_NAMED:
        _name_parallel_arcs(axes, network.ids, ends, places, bends)
    keys += _nodes(network, axes, places, detailed)
    _view(axes, places, focus, zoom=count > 500)
    axes.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, fontsize=8.5
    )
    axes.set_title(
        "The route" if mapped else "The route (schematic: not a map)",
        loc="left",
        fontsize=11,
        fontweight="bold",
        color=INK,
    )


def _nodes(network: Network, axes: Any, places: Floats, detailed: bool) -> list[Any]:
    source, targets = network.graph.source, network.graph.targets
    style = {"linestyle": "none", "markeredgecolor": INK, "zorder": 5}
    if detailed:
        axes.plot(*places.T, marker="o", markersize=7, color="white", **style)
    keys = axes.plot(*places[[source]].T, marker="o", markersize=10, color="#009e73", label="source", **style)
    keys += axes.plot(*places[targets].T, marker="s", markersize=9, color="#d55e00", label="target", **style)
    everyone = detailed and len(places) <= MOST_DETAILED
    for node in range(len(places)) if everyone else [source, *targets[:10].tolist()]:
        if np.isfinite(places[node]).all():
            axes.annotate(
                _short(network.nodes[node]), places[node], (0, 9), textcoords="offset points", **TEXT
            )
    return list(keys)


def _name_parallel_arcs(
    axes: Any, ids: Sequence[str], ends: Ints, places: Floats, bends: list[float]
) -> None:
    totals = Counter((tail, head) for tail, head in ends.tolist())
    for name, (tail, head), bend in zip(ids, ends.tolist(), bends, strict=True):
        step = places[head] - places[tail]
        if totals[tail, head] > 1 and tail != head and np.isfinite(step).all():
            middle = places[tail] + (step + bend * np.array([step[1], -step[0]])) / 2
            axes.text(*middle, _short(name), va="center", **TEXT)


def _short(name: str) -> str:
    return "".join(filter(str.isprintable, name if len(name) <= 24 else f"{name[:23]}…"))


def _view(axes: Any, places: Floats, focus: Ints, zoom: bool) -> None:
    """All of a small network; of a large one, the route and its surroundings."""
    seen = places[focus] if zoom and np.ptp(places[focus], axis=0).any() else places
    low, high = np.nanmin(seen, axis=0), np.nanmax(seen, axis=0)
    margin = (0.2 if zoom else 0.08) * (high - low).max() or 1.0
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
