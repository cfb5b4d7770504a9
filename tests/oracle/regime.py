"""One regime: its realisations, its constraints and the decisions that meet them."""

from functools import cached_property
from itertools import product

import numpy as np

from . import sets
from .blocks import names, positions
from .geometry import EPS
from .problems import Row


def lift(x):
    """Decisions as rows, each followed by the constant 1."""
    x = np.atleast_2d(x)
    return np.hstack([x, np.ones((len(x), 1))])


class Regime:
    def __init__(self, problem, blocks, spec, options=()):
        self.problem, self.name, self.options = problem, spec["name"], frozenset(options)
        self.cost = spec.get("activation_cost", 0)
        self.covered = [name for block in blocks for name in names(block["on"])]
        self.blocks = [(positions(problem, block["on"]), sets.build(block)) for block in blocks]
        self.fixed = problem.nominal.copy()
        for at, _ in self.blocks:
            self.fixed[at] = 0
        eye = np.eye(len(self.fixed))
        lowest, self.highest = -self.support(-eye), self.support(eye)
        self.moving = self.highest - lowest > EPS
        self.rows = problem.rows(lowest, self.highest)
        closed = [{"decision": {name: 1}, "min": 0, "max": 0} for name in spec.get("forbid", [])]
        limits = [self._limit(limit) for limit in [*spec.get("limits", []), *closed]]
        sides = [form for row in self.rows + limits for form in row.excesses()]
        self.excesses = np.array(sides).reshape(-1, *problem.objective.shape)

    def _limit(self, limit):
        form = self.problem.form()
        form[:-1, 0] = [limit["decision"].get(name, 0) for name in self.problem.ids]
        return Row("limit", form, limit.get("min", -np.inf), limit.get("max", np.inf))

    def support(self, directions):
        """The largest `d @ theta` over the realisations, for each row `d`."""
        return directions @ self.fixed + sum(each.support(directions[:, at]) for at, each in self.blocks)

    def largest(self, form, x):
        return self.support(lift(x) @ form)

    def smallest(self, form, x):
        return -self.largest(-form, x)

    def varies(self, form):
        return bool(form[:, self.moving].any())

    def contains(self, theta):
        return all(each.contains(theta[at]) for at, each in self.blocks)

    def is_robust(self, x, slack=EPS):
        holds = np.ones(len(lift(x)), bool)
        for form in self.excesses:
            holds &= self.largest(form, x) <= slack
        return holds

    def is_decision(self, x, slack=1e-6):
        """Whether `x` has the problem's shape: a simple path, or a point within the bounds."""
        if self.problem.integer:
            return bool((np.abs(self.problem.decisions(self.highest) - x).max(axis=1) <= slack).any())
        low, high = np.transpose(self.problem.bounds(self.highest))
        return bool(((low - slack <= x) & (x <= high + slack)).all())

    @cached_property
    def candidates(self):
        """The integer decisions that meet each constraint in some realisation, perhaps not the same one."""
        x = self.problem.decisions(self.highest)
        for form in sorted(self.excesses, key=self.varies):
            x = x[self.smallest(form, x) <= EPS]
        return x

    @cached_property
    def robust(self):
        return self.candidates[self.is_robust(self.candidates)]

    def at_vertices(self, form):
        """The distinct affine functions of `x` that `form` becomes at the vertices of the sets."""
        choices = [np.unique(each.vertices() @ form[:, at].T, axis=0) for at, each in self.blocks]
        return np.array([form @ self.fixed + sum(parts) for parts in product(*choices)])
