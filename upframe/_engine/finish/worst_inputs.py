"""What each weighted vector, such as an input of the user's function, does to a plan at its worst."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.types import Floats, Ints
from upframe._core.block import ENTRIES_PER_WORK, Block
from upframe._core.measure import Outcome
from upframe._core.regime import Regime
from upframe._core.robustness import tight_constraints, worst_outcome
from upframe._results.text.words import counted, difference, listed, number, numbers

MOST_NAMED = 3


def with_adverse_inputs(outcome: Outcome, regime: Regime, x: Floats) -> Outcome:
    """The worst case, with the inputs that do not affect it where they strain the constraints most in sum."""
    if not isinstance(outcome.realisation, tuple) or not any(block._is_weighted for block in regime.blocks):
        return outcome
    point, objective, values = np.append(x, 1.0), regime.padded(None), []
    constraints = 1 - objective
    for block, value in zip(regime.blocks, outcome.realisation, strict=True):
        is_free = block._is_weighted and not block.direction(objective, point).any()
        values.append(block.geometry.support(block.direction(constraints, point))[1] if is_free else value)
    return replace(outcome, realisation=tuple(values))


@dataclass
class _Effect:
    """The entries of one vector that leave their nominal values, and what follows."""

    values: dict[tuple[str, float], float] = field(default_factory=dict)  # the nominal one, by id and value
    cost: float = 0.0
    rows: set[int] = field(default_factory=set)


def worst_inputs(regime: Regime, x: Floats) -> list[str]:
    """For each input, a sentence on the objective and one on the constraints, where it bears on them."""
    if not any(block._is_weighted for block in regime.blocks):
        return []
    point, objective, tight = np.append(x, 1.0), regime.padded(None), tight_constraints(regime, x)
    costs, limits = dict[str, _Effect](), dict[str, _Effect]()
    for block, value in zip(regime.blocks, worst_outcome(regime, x)[1], strict=True):
        if not block._is_weighted:
            continue
        checkpoint(len(block.row) / ENTRIES_PER_WORK / 10)
        direction, scale = block.direction(objective, point), np.broadcast_to(block.scale, len(value))
        entries: Ints = np.flatnonzero(direction)
        for place, name, id_, shown, nominal in _departures(block, entries, value[entries]):
            effect, entry = costs.setdefault(name, _Effect()), entries[place]
            effect.values[id_, shown] = nominal
            effect.cost += float(direction[entry] / scale[entry]) * (shown - nominal)
        used = block.only(tight[block.row] & (point[block.column] != 0))
        rows, entries, values = used._extreme_entries(point, tight, 1.0)
        for place, name, id_, shown, nominal in _departures(block, entries, values):
            effect = limits.setdefault(name, _Effect())
            effect.values[id_, shown] = nominal
            effect.rows.add(int(rows[place]))
    by_cost = sorted(costs.items(), key=lambda pair: -pair[1].cost)
    return [
        *(
            f"In the worst case {_values(name, own)}, which makes the objective {_cost(own)}."
            for name, own in by_cost
        ),
        *(
            f"Where {_values(name, own)}, no room is left in {_rows(regime, own)}."
            for name, own in limits.items()
        ),
    ]


def _departures(block: Block, entries: Ints, values: Floats) -> Iterator[tuple[int, str, str, float, float]]:
    """Of these values of weighted entries, each that is not nominal: its place, vector, id, value and nominal value."""
    center, scale = (
        np.broadcast_to(own, block.geometry.size)[entries] for own in (block.center, block.scale)
    )
    shown, start = (center + scale * values).tolist(), 0
    for name, vector in block.vectors.items():
        own = entries - start
        for place in np.flatnonzero(
            (own >= 0) & (own < len(vector.values)) & (vector.weights is not None)
        ).tolist():
            if difference(shown[place], nominal := float(vector.values[own[place]])):
                yield place, name, vector.ids[own[place]], shown[place], nominal
        start += len(vector.values)


def _values(name: str, effect: _Effect) -> str:
    if len(effect.values) <= MOST_NAMED:
        return " and ".join(
            "{} is {} (nominal {})".format(
                name if id_ == name else f"{name} of {id_}", *numbers([value, nominal])
            )
            for (id_, value), nominal in effect.values.items()
        )
    steps = np.array([value - nominal for (_, value), nominal in effect.values.items()])
    side = "above" if (steps > 0).all() else "below" if (steps < 0).all() else "above or below"
    count = len({id_ for id_, _ in effect.values})
    return (
        f"{name} is {side} nominal in {count:,} of its entries, by up to {number(float(np.abs(steps).max()))}"
    )


def _cost(effect: _Effect) -> str:
    return f"{number(abs(effect.cost))} {'worse' if effect.cost >= 0 else 'better'}"


def _rows(regime: Regime, effect: _Effect) -> str:
    names = list(dict.fromkeys(regime.row_names[row] for row in sorted(effect.rows)))
    if len(names) <= MOST_NAMED:
        return listed(names, MOST_NAMED)
    families = Counter(name.partition("[")[0] for name in names).most_common()
    return listed(
        (f"{counted(count, 'row')} of {name}" if count > 1 else name for name, count in families), MOST_NAMED
    )
