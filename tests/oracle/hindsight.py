"""Exact regret: the rival and the realisation are chosen together."""

from functools import cached_property
from itertools import product

import numpy as np

from .geometry import EPS, maximise_jointly, minimise
from .regime import lift


def _binding_blocks(regime):
    """The blocks that move a constraint."""
    return [(at, each) for at, each in regime.blocks if regime.excesses[:, :, at].any()]


class IntegerHindsight:
    """Tries every rival, over the realisations in which that rival is feasible."""

    def __init__(self, regime):
        self.regime, self.blocks = regime, _binding_blocks(regime)
        self.at = np.array([k for at, _ in self.blocks for k in at], int)
        self.known = {}

    def regret(self, x):
        regime = self.regime
        directions = (lift(x) - lift(regime.candidates)) @ regime.problem.objective
        unrestricted = regime.support(directions)
        worst = -np.inf
        for k in np.argsort(-unrestricted):
            if unrestricted[k] <= worst + EPS:
                break
            key = (k, *directions[k, self.at])
            if key not in self.known:
                self.known[key] = self._loss(regime.candidates[k], directions[k])
            worst = max(worst, unrestricted[k] - self.known[key])
        return worst

    def _loss(self, rival, direction):
        """How much the support falls when only realisations that allow `rival` count."""
        regime = self.regime
        rows = lift(rival)[0] @ regime.excesses
        rows = rows[regime.support(rows) > EPS]
        # A candidate meets any single row somewhere.
        if len(rows) == 0 or (len(rows) == 1 and not direction[self.at].any()):
            return 0.0
        free = sum(each.support(direction[None, at])[0] for at, each in self.blocks)
        return free - max(
            maximise_jointly(bodies, direction[self.at], rows[:, self.at], -rows @ regime.fixed)
            for bodies in product(*(each.bodies for _, each in self.blocks))
        )


class ContinuousHindsight:
    """One LP for each vertex of the objective, which must vary independently of the constraints."""

    def __init__(self, regime):
        self.regime = regime

    def regret(self, x):
        return (lift(x) @ self.pieces.T).max()

    @cached_property
    def pieces(self):
        """Affine functions of `x` whose maximum is its regret."""
        pieces = self.regime.at_vertices(self.regime.problem.objective)
        regions = list(self._regions())
        for piece in pieces:
            optima = []
            for a, b, bounds in regions:
                cost = np.pad(piece[:-1], (0, len(bounds) - len(piece) + 1))
                if (y := minimise(cost, a, b, bounds)) is not None:
                    optima.append(cost @ y)
            piece[-1] = -min(optima)
        return pieces

    def _regions(self):
        """Polyhedra whose union, projected, is the set of rivals that some realisation allows."""
        regime = self.regime
        bounds = regime.problem.bounds(regime.highest)
        size, listed, mixed = len(bounds), [], []
        for at, each in _binding_blocks(regime):
            assert not regime.problem.objective[:, at].any(), "nonconvex"
            forms = regime.excesses[:, :, at]
            matrices = np.moveaxis(forms @ each.vertices().T, -1, 0)
            columns = np.flatnonzero(forms.any(axis=(0, 2)))
            if len(each.bodies) == 1 and len(columns) == 1:
                assert columns[0] == size or bounds[columns[0]][0] >= 0, "nonconvex"
                mixed.append((columns[0], matrices[:, :, columns[0]].T))
            else:
                assert each.bodies[0].dimension == 0 or forms.any(axis=(1, 2)).sum() == 1, "nonconvex"
                listed.append(matrices)
        for chosen in product(*listed):
            rows = regime.excesses @ regime.fixed + sum(chosen)
            count = len(rows)
            # A column's variable is split among the vertices of its set.
            for column, vertices in mixed:
                weights = np.pad(vertices, ((0, len(rows) - count), (0, 0)))
                split = np.append(-np.eye(rows.shape[1])[column], np.ones(vertices.shape[1]))
                rows = np.vstack([np.hstack([rows, weights]), split, -split])
            extra = rows.shape[1] - size - 1
            yield np.delete(rows, size, axis=1), -rows[:, size], bounds + [(0, None)] * extra
