"""A flow on its network, by coordinates where there are any, else in layers from the supplies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import scipy.sparse as sp
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from scipy.sparse.csgraph import dijkstra

from upframe.plugin import Floats, InputError, Ints, name_nodes
from upframe_flow.reading import column

if TYPE_CHECKING:
    from upframe.plugin import Program, Table, Vector

INK, OTHER, FLOW, BOUGHT, BESIDE = "#1c2733", "#c3cbd3", "#0072b2", "#f2b134", "#cc79a7"
MOST_DETAILED = 50  # arcs and nodes; so few get arrows, amounts and names
SWEEPS = 8
DOTTED = (0, (1, 1))
TEXT = {"ha": "center", "fontsize": 9, "parse_math": False, "zorder": 6}
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}


class Flow(Protocol):
    """What a drawing needs of the problem."""

    program: Program
    vectors: Mapping[str, Vector]
    nodes: Table
    tails: list[str]
    heads: list[str]


def draw(
    problem: Flow,
    axes: Any,
    decision: Mapping[str, float],
    improved: Sequence[str],
    other: Mapping[str, float],
    other_name: str,
) -> None:
    nodes = {name: number for number, name in enumerate(problem.nodes.ids)}
    ends = np.array([(nodes[t], nodes[h]) for t, h in zip(problem.tails, problem.heads, strict=True)])
    flow, beside = (
        np.array([own.get(name, 0.0) for name in problem.program.ids], dtype=float)
        for own in (decision, other)
    )
    differs = ~np.isclose(flow, beside) & bool(other_name)
    numbers, used = problem.program.column_numbers, np.flatnonzero(flow)
    bought = np.array([numbers[name] for name in improved if name in numbers], dtype=int)
    sent: Any = np.bincount(ends[:, 0], flow, len(nodes)) - np.bincount(ends[:, 1], flow, len(nodes))
    sent[np.abs(sent) <= 1e-7 * np.abs(flow).max()] = 0
    places = _coordinates(problem)
    if not (mapped := bool(np.isfinite(places).any() and np.isfinite(places[ends[used]]).all())):
        places = _layers(ends, flow, (problem.vectors["supply"].values > 0) | (sent > 0))
    detailed = max(len(ends), len(nodes)) <= MOST_DETAILED
    thickest = float(np.clip(20 / np.sqrt(len(used) + 1), 1.0, 4.5))
    widths = 0.7 + thickest * np.abs(flow) / (np.abs(flow).max() or 1)
    layers = [
        (
            np.flatnonzero(flow == 0),
            OTHER,
            np.full(len(ends), np.clip(8 / np.sqrt(len(ends)), 0.1, 1)),
            "unused",
        ),
        (bought, BOUGHT, widths + 7, "invested in"),
        (np.flatnonzero(differs & (flow == 0)), BESIDE, widths + 2, f"only in the {other_name}"),
        (used, FLOW, widths, "flow, wider for more"),
    ]
    bends = _bends(ends, places) if detailed else []
    for order, (arcs, colour, width, label) in enumerate(layers, 1):
        arcs = arcs[np.isfinite(places[ends[arcs]]).all(axis=(1, 2))]
        style: dict[str, Any] = {"color": colour, "zorder": order, "label": label}
        style["linestyle"] = DOTTED if colour == BESIDE else "solid"
        if not detailed:
            lines = list(places[ends[arcs]])
            axes.add_collection(
                LineCollection(lines, linewidths=width[arcs], rasterized=len(lines) > 5000, **style)
            )
            continue
        for arc in arcs.tolist():
            _arrow(
                axes, places[ends[arc]], bends[arc], colour in (FLOW, OTHER), linewidth=width[arc], **style
            )
    for arc in np.flatnonzero((flow != 0) | differs).tolist() if detailed else ():
        text = _amount(flow[arc]) + (f" ({_amount(beside[arc])})" if differs[arc] else "")
        _write_on_arc(axes, places[ends[arc]], bends[arc], text)
    keys = [
        Line2D([], [], color=c, linewidth=3, linestyle=DOTTED if c == BESIDE else "solid", label=name)
        for arcs, c, _, name in layers[::-1]
        if len(arcs)
    ]
    changed = [nodes[name] for name in improved if name in nodes and name not in numbers]
    keys += _nodes(axes, places, sent, changed, detailed)
    name_nodes(axes, list(nodes) if detailed else [], places, ends, bends)
    axes.margins(0.1)
    axes.autoscale_view()
    if mapped or detailed:
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9)
    title = "The flow" if mapped else "The flow (schematic: not a map)"
    title += f", and in brackets the {other_name}" * bool(detailed and differs.any())
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold", color=INK, pad=12)


def _arrow(axes: Any, ends: Floats, bend: float, headed: bool, **style: Any) -> None:
    if (ends[0] != ends[1]).any():
        arrow = FancyArrowPatch(
            *ends,
            arrowstyle="-|>" if headed else "-",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=13,
            shrinkA=7,
            shrinkB=8 if headed else 18,  # a band stops short of the arrowhead
            capstyle="butt",
            **style,
        )
        axes.add_patch(arrow)


def _amount(value: float) -> str:
    return f"{value:.6g}" if abs(value) >= 1000 else f"{value:.4g}"


def _write_on_arc(axes: Any, ends: Floats, bend: float, text: str) -> None:
    step = ends[1] - ends[0]
    # Off the middle, where arcs tend to cross, and away from the arrowhead.
    at = ends[0] + 0.4 * step + 0.48 * bend * np.array([step[1], -step[0]])
    if np.isfinite(at).all():
        axes.text(*at, text, va="center", color=FLOW, bbox=BACKING, **TEXT)


def _nodes(axes: Any, places: Floats, sent: Floats, changed: list[int], detailed: bool) -> list[Any]:
    size = 9 if detailed else float(np.clip(50 / np.sqrt(np.count_nonzero(sent) + 1), 2, 8))
    style = {"linestyle": "none", "markeredgecolor": INK, "markeredgewidth": 0.6, "zorder": 5}
    axes.plot(*places[sent == 0].T, marker="o" if detailed else "", markersize=7, color="white", **style)
    keys = []
    for chosen, marker, colour, extra, label in (
        (changed, "o", BOUGHT, 8, "node invested in"),
        (sent > 0, "o", "#009e73", 0, "sends"),
        (sent < 0, "s", "#d55e00", 0, "receives"),
    ):
        if len(places[chosen]):
            keys += axes.plot(
                *places[chosen].T, marker=marker, markersize=size + extra, color=colour, label=label, **style
            )
    return keys


def _bends(ends: Ints, places: Floats) -> list[float]:
    """Curvatures that part parallel and opposite arcs, and keep arcs off the nodes that they pass."""
    pairs = [(tail, head) for tail, head in ends.tolist()]
    known, seen, bends = set(pairs), Counter[tuple[int, int]](), []
    spots, along = places[:, 0] + 1j * places[:, 1], np.linspace(0, 1, 30)[:, None]
    for pair in pairs:
        start, step, others = spots[pair[0]], spots[pair[1]] - spots[pair[0]], np.delete(spots, pair)
        choices = (0.12, 0.25) if pair[::-1] in known else (0.0, 0.15, -0.15, 0.3, -0.3)
        curves = ((bend, start + step * along * (1 - 2j * bend * (1 - along))) for bend in choices)
        clear = (bend for bend, curve in curves if not (np.abs(curve - others) < 0.05 * abs(step)).any())
        bends.append(next(clear, choices[0]) + 0.2 * seen[pair])
        seen[pair] += 1
    return bends


def _coordinates(problem: Flow) -> Floats:
    with suppress(InputError):  # columns that no solve reads may hold anything
        return np.column_stack([column(problem.nodes, name, np.nan) for name in ("x", "y")])
    return np.full((len(problem.nodes), 2), np.nan)


def _layers(ends: Ints, flow: Floats, supplying: Any) -> Floats:
    """Columns by the hops from a supply. In each, a node stands near those with which it trades."""
    count = len(supplying)
    links = sp.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(count, count))
    origins = np.flatnonzero(supplying) if supplying.any() else ends[:1, 0]
    hops = np.asarray(dijkstra(links, indices=origins, unweighted=True, min_only=True))
    depth = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1).astype(int)
    ending = np.bincount(ends[:, 0], minlength=count) == 0
    depth[ending] = depth[~ending].max() + 1
    ties = sp.csr_array(
        (np.abs(flow) + 1e-6 * (np.abs(flow).max() or 1), tuple(ends.T)), shape=(count, count)
    )
    ties = sp.csr_array(ties + ties.T)
    order, height = np.argsort(depth, kind="stable"), np.zeros(count)
    columns = [
        (members, ties[members]) for members in np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)
    ]
    for members, own in columns * SWEEPS:
        ranked = members[np.argsort(-(own @ height) / np.maximum(own.sum(axis=1), 1e-300), kind="stable")]
        height[ranked] = 0.5 - (np.arange(len(members)) + 0.5) / len(members)
    return np.column_stack([1.5 * depth / max(depth.max(), 1), height])
