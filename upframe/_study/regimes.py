"""Listed regimes. Each is built when it is needed, so that a thousand of a large network fit in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._base.types import Ints
from upframe._core.problem import Problem
from upframe._core.regime import Regime
from upframe._study.block_section import BlockSource, Change
from upframe._study.layout import Layout
from upframe._study.parts import Limit, read_blocks, read_change, read_columns, read_limits
from upframe._study.placement import Placed
from upframe._study.samples import regimes_in
from upframe._study.section import Section

BASE = "base"
MANY_BLOCKS = 50


@dataclass(frozen=True, eq=False)
class RegimeSource:
    """A regime as the study states it, or as one bundle of its investments makes it."""

    name: str
    blocks: Sequence[BlockSource]
    listed: bool = False
    cost: float = 0.0
    changes: Sequence[Change] = ()
    forbidden: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    limits: Sequence[Limit] = ()
    bought: tuple[str, ...] = ()

    @property
    def when(self) -> str:
        """The end of a sentence that says which regime is meant."""
        if self.bought:
            return (
                " with "
                + ", ".join(map(repr, self.bought[:3]))
                + (" and more" if len(self.bought) > 3 else "")
            )
        return f" in regime {self.name!r}" if self.listed else ""

    @property
    def drops_zeros(self) -> bool:
        """With a block for each of many rows, the zeros in those rows would far outnumber the rest."""
        return len(self.blocks) >= MANY_BLOCKS and self.blocks[0].fields._context.observed is None

    def placed(self, number: int) -> list[Placed]:
        """The sets of one block."""
        changes = [change for change in self.changes if change.block == number]
        return Placed.of(self.blocks[number], self.name if self.listed else None, changes, self.when)

    def build(self, layout: Layout) -> Regime:
        sets = (own for number in range(len(self.blocks)) for own in self.placed(number))
        placed = [own.without_zeros() for own in sets] if self.drops_zeros else list(sets)
        regime = layout.regime(self.name, self.cost, placed, self.forbidden, self.limits, self.when)
        return replace(regime, bought=self.bought)


def read_regimes(study: Section, blocks: Sequence[BlockSource], problem: Problem) -> list[RegimeSource]:
    regimes: dict[str, RegimeSource] = {}
    for fields in study._sections("regimes"):
        fields._allow(("name", "activation_cost", "forbid", "limits", "uncertainty", "changes"))
        name = fields.text("name")
        if name in regimes:
            raise fields.error(f"the regime {name!r} is given twice.")
        if "uncertainty" in fields and "changes" in fields:
            raise fields.error(
                "give a regime either its own `uncertainty` or `changes` to the study's, not both."
            )
        regimes[name] = RegimeSource(
            name,
            read_blocks(fields, problem) if "uncertainty" in fields else blocks,
            listed=True,
            cost=fields.number("activation_cost", 0),
            changes=[read_change(change, blocks)[0] for change in fields._sections("changes")],
            forbidden=read_columns(fields, "forbid", problem),
            limits=read_limits(fields, problem),
        )
    if regimes:
        study._context.regimes = tuple(regimes)
        return list(regimes.values())
    keys = [
        (block, key.name) for block in blocks for key in block.plugin.plugin.keys if key.kind == "samples"
    ]
    observed = {
        name: None
        for block, key in keys
        if key in block.fields
        for name in regimes_in(block.fields, key, block.vectors)
    }
    return [RegimeSource(name, blocks, listed=True) for name in observed] or [RegimeSource(BASE, blocks)]
