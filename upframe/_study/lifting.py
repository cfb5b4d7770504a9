"""The products of options and decisions, and the rows that a regime adds in them."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from upframe._base.types import Floats, Ints
from upframe._core.options import Options
from upframe._core.program import Program
from upframe._milp.expression import Sparse, sparse
from upframe._study.parts import Limit
from upframe._study.placement import Placed


@dataclass(frozen=True, eq=False)
class Menu:
    """The options that a regime leaves open."""

    names: Sequence[str]
    costs: Floats
    required: Floats
    rules: Sparse
    closings: Sequence[tuple[int, int, bool]]  # option, column, and whether buying it closes the column


def _nothing() -> Ints:
    return np.zeros(0, dtype=int)


def _numbered(keys: Ints, known: Ints) -> tuple[Ints, Ints]:
    """Each key's number, and the known keys with the new ones after them in the order in which they come."""
    numbers, every = pd.factorize(np.r_[known, keys])
    return numbers[len(known) :], np.asarray(every)


@dataclass
class Lifting:
    """Numbers the switches, and their products with the columns, as they are met."""

    width: int  # the columns, and the constant
    options: int
    # The options that turn each further switch off: one alone by its number, and several by minus a group's.
    unless: Ints = field(default_factory=_nothing)
    groups: dict[tuple[int, ...], int] = field(default_factory=dict)
    products: Ints = field(default_factory=_nothing)  # each as switch * width + column

    def none_of(self, options: Ints, starts: Ints | None = None) -> Ints:
        """For each run of options, which exclude each other, the switch that is on when none of them is bought.

        By default each option is a run by itself.
        """
        starts = np.arange(len(options)) if starts is None else starts
        keys, ends = options[starts], np.append(starts[1:], len(options))
        for run in np.flatnonzero(ends - starts > 1).tolist():
            group = tuple(options[starts[run] : ends[run]].tolist())
            keys[run] = -1 - self.groups.setdefault(group, len(self.groups))
        numbers, self.unless = _numbered(keys, self.unless)
        return 1 + self.options + numbers

    def lift(self, switches: Ints, columns: Ints) -> Ints:
        lifted = np.array(columns)
        if (switched := switches != 0).any():
            keys = switches[switched].astype(np.int64) * self.width + columns[switched]
            numbers, self.products = _numbered(keys, self.products)
            lifted[switched] = self.width + numbers
        return lifted

    def finished(self, menu: Menu, blocks: Sequence[Placed]) -> Options:
        count, height = self.options, 1 + self.options + len(self.unless)
        # Each switch has a 1 for its option or for the constant, and a -1 for each option that turns it off.
        own, alone, groups = (
            np.r_[count, :count, np.full(len(self.unless), count)],
            self.unless >= 0,
            list(self.groups),
        )
        members = [groups[-1 - key] for key in self.unless[~alone].tolist()]
        rows = (
            np.r_[np.flatnonzero(alone), np.repeat(np.flatnonzero(~alone), list(map(len, members)))]
            + 1
            + count
        )
        off = np.r_[self.unless[alone], np.fromiter(itertools.chain.from_iterable(members), dtype=int)]
        values = np.r_[np.ones(height), -np.ones(len(off))]
        switches = sparse(values, np.r_[:height, rows], np.r_[own, off], (height, count + 1))
        switch_of, column_of = np.divmod(np.r_[: self.width, self.products], self.width)
        variants = [block.variants for block in blocks]
        return Options(
            menu.names, menu.costs, menu.required, menu.rules, switches, switch_of, column_of, variants
        )


class ExtraRows:
    """The rows that a regime adds to the program's."""

    def __init__(self, lifting: Lifting) -> None:
        self.lifting, self.names = lifting, list[str]()
        self._columns, self._values = list[Ints](), list[Floats]()

    def add(self, name: str, switches: Ints, columns: Ints, values: Floats) -> None:
        self.names.append(name)
        self._columns.append(self.lifting.lift(switches, columns))
        self._values.append(values)

    def add_limits(self, limits: Sequence[Limit]) -> None:
        constant = self.lifting.width - 1
        for limit in limits:
            switches = [*[0] * len(limit.decision), *(1 + k for k in limit.options), 0]
            columns = [*limit.decision, *[constant] * (len(limit.options) + 1)]
            values = [*limit.decision.values(), *limit.options.values(), -limit.most]
            self.add(limit.name, np.array(switches), np.array(columns), np.array(values))

    def add_closings(self, menu: Menu, program: Program) -> None:
        enabling = np.array(
            [option for option, _, when_bought in menu.closings if not when_bought], dtype=int
        )
        without = iter(self.lifting.none_of(enabling).tolist())
        for option, column, when_bought in menu.closings:
            switch = 1 + option if when_bought else next(without)
            name = f"{program.ids[column]} closed {'by' if when_bought else 'without'} {menu.names[option]}"
            for sign in (1.0, -1.0) if program.lower[column] < 0 else (1.0,):
                self.add(name, np.array([switch]), np.array([column]), np.array([sign]))

    def matrix(self, width: int) -> Sparse:
        rows = np.repeat(np.arange(len(self.names)), [len(columns) for columns in self._columns])
        matrix = sparse(
            np.concatenate(self._values), rows, np.concatenate(self._columns), (len(self.names), width)
        )
        matrix.eliminate_zeros()
        return matrix
