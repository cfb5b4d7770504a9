"""A realisation in a few words, and the rows that cannot hold in it."""

from __future__ import annotations

import numpy as np

from upframe._base.errors import some
from upframe._base.tolerances import TIE
from upframe._base.types import Floats
from upframe._core.block import Realisation
from upframe._core.regime import Regime
from upframe._core.response import Stages
from upframe._core.row_check import broken_rows

MOST_NAMED = 6


def in_words(regime: Regime, realisation: Realisation) -> str:
    """Such as `demand of north is 9 (nominal 7)`, for the values that are furthest from nominal."""
    departures: list[tuple[float, str]] = []
    for block, value in zip(regime.blocks, realisation, strict=True):
        nominal, labels = block._stated, block.labels
        differs = block._supplied & ~np.isclose(value, nominal, rtol=TIE, atol=0)
        for entry in np.flatnonzero(differs).tolist():
            (name, id_), stated = labels[entry], np.isfinite(nominal[entry])
            text = f"{name if id_ == name else f'{name} of {id_}'} is {value[entry] + 0.0:.6g}"
            step = abs(value[entry] - nominal[entry]) if stated else 0.0
            departures.append((step, text + (f" (nominal {nominal[entry]:.6g})" if stated else "")))
    texts = [text for _, text in sorted(departures, key=lambda pair: -pair[0])]
    if (rest := len(texts) - MOST_NAMED) > 0:
        return f"{', '.join(texts[:MOST_NAMED])} and {rest:,} more differ from nominal"
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]])) or "every value is nominal"


def unserved_in_words(stages: Stages, x: Floats, realisation: Realisation) -> str:
    """That no waiting decisions serve a realisation, with the rows that the nearest ones break."""
    regime = stages.regime
    broken = broken_rows(regime, stages.least_violation(x, realisation), regime.at(realisation))
    names = list(dict.fromkeys(regime.row_names[row] for row in np.flatnonzero(broken).tolist()))
    nearest = f", and the nearest ones break {some(names)}" if names else ""
    return f"where {in_words(regime, realisation)}, no waiting decisions meet all the rows{nearest}"
