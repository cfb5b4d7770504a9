"""The column on which branch and cut splits a node. Any fractional one is right; the choice only saves nodes."""

from __future__ import annotations

import math

import numpy as np

from upframe._base.tolerances import WHOLE
from upframe._base.types import Floats, Mask

NEARLY = 0.9
TRIALS = 6  # nodes of each kind, before the kinds are compared


class Branching:
    """A count of several things comes first, while that raises the bound nearly as much as a 0/1 column does.

    Among 0/1 columns, the best is far from whole, and has very different slopes in different lines.
    """

    def __init__(self, is_count: Mask) -> None:
        self.is_count = is_count
        self._least, self._most = np.full(len(is_count), np.inf), np.full(len(is_count), -np.inf)
        self._gains, self._nodes = [0.0, 0.0], [0, 0]  # for 0/1 columns, and for counts

    def see_line(self, slopes: Floats) -> None:
        self._least, self._most = np.minimum(self._least, slopes), np.maximum(self._most, slopes)

    def record(self, by_count: bool, gain: float) -> None:
        """The root is taken since two even gains close more of a tree than one large one."""
        self._gains[by_count] += math.sqrt(max(gain, 0))
        self._nodes[by_count] += 1

    def column(self, values: Floats) -> int:
        fractions, spreads = values % 1, (self._most - self._least).clip(0)
        candidates = np.minimum(fractions, 1 - fractions) > WHOLE
        if (preferred := candidates & (self.is_count == self._counts_pay)).any():
            candidates = preferred
        weights = (spreads + WHOLE * (spreads.max() or 1.0)) * fractions * (1 - fractions)
        return int(np.where(candidates, weights, -1).argmax())

    @property
    def _counts_pay(self) -> bool:
        if min(self._nodes) < TRIALS:
            return self._nodes[True] < TRIALS <= self._nodes[False]
        return self._gains[True] / self._nodes[True] >= NEARLY * self._gains[False] / self._nodes[False]
