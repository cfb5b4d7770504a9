"""Lowering the cost of a feasible 0/1 decision by one or two small moves at a time."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Floats, Ints, Region, Tolerance

MOST_ENTRIES = 4_000_000  # in the table of what each move does to each inequality
MOST_PAIRS = 200_000  # of moves, in one step


class LocalSearch:
    """A move drops one column and takes another with the same coefficients in the equalities, so that those hold.

    One more column, of zeros, stands for nothing. Swapping with it only drops, or only takes.
    """

    def __init__(self, region: Region) -> None:
        self._nothing, inequalities = len(region.lower), np.flatnonzero(~region.equal)
        self._matrix, self._rhs = region.matrix[inequalities], region.rhs[inequalities]
        self._dropped, self._taken = _moves(region, MOST_ENTRIES // max(len(inequalities), 1))
        by_column = np.zeros((self._nothing + 1 if len(self._taken) else 0, len(inequalities)))
        if len(self._taken):
            by_column[:-1] = self._matrix.T.toarray()
        self._effects = by_column[self._taken] - by_column[self._dropped]

    def improved(self, costs: Floats, start: Floats) -> Floats:
        """A decision that costs no more, and that no move or pair of moves improves."""
        costs, used = np.append(costs, 0.0), np.append(start > 0.5, False)
        changes = costs[self._taken] - costs[self._dropped]
        room, noise = self._rhs - self._matrix @ start, Tolerance.ACCURACY * np.abs(costs).max()
        drops_nothing = self._dropped == self._nothing
        while True:
            possible = np.flatnonzero((used[self._dropped] | drops_nothing) & ~used[self._taken])
            if not len(moves := self._best_step(possible, changes[possible], room, noise)):
                return used[:-1].astype(float)
            used[self._dropped[moves]], used[self._taken[moves]] = False, True
            used[self._nothing], room = False, room - self._effects[moves].sum(axis=0)

    def _best_step(self, moves: Ints, changes: Floats, room: Floats, noise: float) -> Ints:
        """The best of these moves that fits, or else the best two."""
        if not len(gaining := np.flatnonzero(changes < -noise)):
            return gaining
        effects = self._effects[moves]
        excess = effects[gaining] - room
        if len(fitting := gaining[(excess <= 0).all(axis=1)]):
            return moves[fitting[[changes[fitting].argmin()]]]
        if len(gaining) * len(moves) > MOST_PAIRS:
            return gaining[:0]
        # The second move must at least mend the row that the first one breaks most.
        mends = effects.T[excess.argmax(axis=1)] <= -excess.max(axis=1)[:, None]
        at, second = np.nonzero(mends & (changes[gaining, None] + changes < -noise))
        pairs = np.array([moves[gaining[at]], moves[second]])
        fits = (excess[at] + effects[second] <= 0).all(axis=1)
        for columns in (self._dropped[pairs], self._taken[pairs]):
            fits &= (columns[0] != columns[1]) | (columns[0] == self._nothing)
        totals = np.where(fits, changes[gaining[at]] + changes[second], np.inf)
        return pairs[:, totals.argmin()] if fits.any() else gaining[:0]


def _moves(region: Region, most: int) -> tuple[Ints, Ints]:
    """The column that each move drops, and that which it takes. There are none if there would be too many."""
    equalities, nothing = region.matrix[np.flatnonzero(region.equal)].T.tocsr(), len(region.lower)
    equalities.sort_indices()
    alike: dict[bytes, list[int]] = {}
    for column in np.flatnonzero(region.lower < region.upper).tolist():
        own = slice(equalities.indptr[column], equalities.indptr[column + 1])
        alike.setdefault(equalities.indices[own].tobytes() + equalities.data[own].tobytes(), []).append(
            column
        )
    unbound = alike.pop(b"", [])
    if nothing + 2 * len(unbound) + sum(len(group) ** 2 for group in alike.values()) > most:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    moves = [(one, other) for group in alike.values() for one in group for other in group if one != other]
    moves += [move for column in unbound for move in ((column, nothing), (nothing, column))]
    dropped, taken = np.array(moves, dtype=int).reshape(-1, 2).T
    return dropped.copy(), taken.copy()
