"""How far each vector moves in a study, for a problem that has to find out where its vectors stand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from upframe._base.types import Floats, Ints
from upframe._core.geometry import Geometry
from upframe._core.vector import Vector
from upframe._study.bundles import (
    bundle_source,
    layers,
    listed_bundles,
    open_sources,
    splits_too_often,
    with_layer,
)
from upframe._study.investments import Investments
from upframe._study.regimes import RegimeSource

FEW_ENTRIES = 64  # for which a set's loose bounds are replaced by its true extent

Ranges: TypeAlias = dict[str, tuple[Floats, Floats]]


def ranges_in(regimes: Sequence[RegimeSource], investments: Investments | None, more: Ranges) -> Ranges:
    """The least and greatest value of each weighted vector's entries: nominal, in any set, or within `more`."""
    ranges = {name: (low.copy(), high.copy()) for name, (low, high) in more.items()}
    for source in _every_change(regimes[0], investments) if investments else regimes:
        for number, block in enumerate(source.blocks):
            if any(vector.weights is not None for vector in block.vectors.values()):
                low, high = block.nominal.copy(), block.nominal.copy()
                for placed in source.placed(number):
                    low[placed.part.positions], high[placed.part.positions] = _extent(placed.geometry)
                widen(ranges, block.vectors, low, high)
    return ranges


def widen(ranges: Ranges, vectors: Mapping[str, Vector], low: Floats, high: Floats) -> None:
    """Make the ranges hold the nominal values and these ends, which are for the vectors end to end."""
    edges: Ints = np.cumsum([0, *(len(vector.values) for vector in vectors.values())])
    for (name, vector), start, end in zip(vectors.items(), edges, edges[1:], strict=False):
        if vector.weights is not None:
            least, most = ranges.get(name, (vector.values, vector.values))
            ranges[name] = np.fmin(least, low[start:end]), np.fmax(most, high[start:end])


def _extent(geometry: Geometry) -> tuple[Floats, Floats]:
    own = geometry.set
    is_enough = own.independent or own.tight_bounds or geometry.size > FEW_ENTRIES
    return geometry.bounds if is_enough else geometry._extents()


def _every_change(base: RegimeSource, investments: Investments) -> Iterator[RegimeSource]:
    """Regimes that between them change each entry as each option does, under each choice of the sets' numbers."""
    if splits_too_often(investments):
        yield base
        yield from (bundle_source(base, investments, bundle) for bundle in listed_bundles(investments) or ())
        return
    groups = [group for block in range(len(base.blocks)) for group in layers(investments, block)]
    for opened in open_sources(base, investments):
        numbered = replace(base, changes=opened.changed_numbers)
        yield numbered
        for group in groups:
            allowed = [k for k in group if k in opened.fixed or k not in investments.wholes]
            yield with_layer(numbered, investments, allowed)
