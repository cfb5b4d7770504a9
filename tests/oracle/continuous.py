"""The best continuous decision in one regime, by an LP with a row for every vertex."""

import numpy as np

from .geometry import minimise
from .scoring import lines


class _Program:
    """Minimises a sum of variables; an expression is an array over (x, 1, further variables)."""

    WIDTH = 64

    def __init__(self, bounds):
        self.bounds, self.rows = [*bounds, (1, 1)], []

    def widen(self, expression):
        return np.pad(expression, (0, self.WIDTH - len(expression)))

    def at_most_zero(self, expressions):
        self.rows += map(self.widen, expressions)

    def maximum(self, expressions):
        variable = np.eye(self.WIDTH)[len(self.bounds)]
        self.bounds.append((None, None))
        self.at_most_zero(self.widen(expression) - variable for expression in expressions)
        return variable

    def solve(self, objective):
        used = len(self.bounds)
        rows = np.array(self.rows)[:, :used]
        return minimise(objective[:used], rows, np.zeros(len(rows)), self.bounds)


def best_decisions(regime, hindsight, watched, weights, ceiling=np.inf):
    """Robust decisions with a worst case up to `ceiling`, among which is one with the best score."""
    problem = regime.problem
    size = len(problem.ids)
    # The best case is concave, so each of its linear pieces gets an LP of its own.
    total = sum(weight * form for weight, form in watched)
    pieces = regime.at_vertices(total) if weights.get("best-case") else [None]
    for piece in pieces:
        program = _Program(problem.bounds(regime.highest))
        one = np.eye(program.WIDTH)[size]
        for form in regime.excesses:
            program.at_most_zero(regime.at_vertices(form))
        terms = {"worst-case": program.maximum(regime.at_vertices(problem.objective))}
        if np.isfinite(ceiling):
            program.at_most_zero([terms["worst-case"] - ceiling * one])
        if piece is not None:
            terms["best-case"] = program.widen(piece)
        if weights.get("regret"):
            terms["regret"] = program.maximum(hindsight.pieces)
        if weights.get("predictability"):
            terms["predictability"] = sum(
                weight * program.maximum(regime.at_vertices(side * form))
                for weight, form in watched
                for side in (1, -1)
            )
        objective = sum(
            program.maximum([slope * term + cut * one for slope, cut in lines(weights.get(name, 0))])
            for name, term in terms.items()
        )
        if (found := program.solve(objective)) is not None:
            yield found[:size]
