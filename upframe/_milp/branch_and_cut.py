"""Branch and bound that adds rows on demand at every node.

HiGHS cannot take a row in the middle of its own search, so the cut loop starts that search afresh after each round.
Where a proof needs thousands of rows, each in a small part of the tree, one tree of our own is far quicker.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY, PROOF, SOLVER_NOISE, WHOLE
from upframe._base.types import Floats
from upframe._milp.branching import Branching
from upframe._milp.callbacks import Callbacks
from upframe._milp.cut_loop import DOUBT, SHARP
from upframe._milp.expression import Expression, Solution, first_row, widened
from upframe._milp.quick_lp import QuickLp, on_own_thread
from upframe._milp.solver import Solver
from upframe._milp.store import Lines

MOST_COLUMNS = 5000  # since each line is a dense row
KEPT_LINES = 30  # in the LP, beyond which the older slack ones go
NEWEST_LINES = 10  # which stay in any case
ROOT_ROUNDS, NODE_ROUNDS = 300, 4  # of lines at a fractional solution
WORTHWHILE = 0.05  # of a node's distance from the cutoff, by which a line must be broken
PLUNGE = 200  # nodes in depth-first order, after which the search goes on from the lowest bound
PLUNGES_PER_GUESS = 20
NODES_PER_LINE = 20  # with more, the model is as good as complete, and HiGHS's own search is the better one


class _DoubtError(Exception):
    """The cut loop has to take over."""


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    lower: Floats = field(compare=False)  # of the integer columns
    upper: Floats = field(compare=False)
    # Whether it was split off on a column that is not 0/1.
    by_count: bool = field(compare=False, default=False)


@speedup(otherwise=lambda solver, objective, callbacks: False)
def branch_and_cut(solver: Solver, objective: Expression, callbacks: Callbacks) -> bool:
    """Search a model that has `Lines`, and say whether that proved the cutoff.

    Holds because each node's LP has only valid rows, and a node is dropped only where that LP meets the cutoff.
    It gives up where the numbers are of very different sizes, or an LP or a solution is in any doubt.
    """
    if not solver.store.lines or solver.store.width > MOST_COLUMNS or solver.wide:
        return False
    root = solver.run(objective, relaxed=True)
    if root.status != "optimal":
        return False
    solver.sharpen(objective, callbacks.resolution(root.solutions[-1]) / SHARP)
    tree = _Tree(solver, objective, callbacks)
    try:
        on_own_thread(tree.search)
    except _DoubtError:
        return False
    if callbacks.cutoff == math.inf or SHARP * tree.noise > callbacks.resolution(root.solutions[-1]):
        return False
    callbacks.prove(callbacks.cutoff)
    return True


class _Tree:
    def __init__(self, solver: Solver, objective: Expression, callbacks: Callbacks) -> None:
        self.store, self.callbacks, self.lp = solver.store, callbacks, QuickLp(solver)
        self.width, self.rows_passed = self.store.width, len(self.store.rows)
        self.lines = [_LineRows(lines, self.width) for lines in self.store.lines]
        self.is_line = [False] * self.lp.height
        self.lines_added, self.numbers = 0, itertools.count()

        unit = solver.objective_unit(objective)
        costs = first_row(widened(objective.matrix, self.width))
        self.lp.set_objective(costs, unit)
        self.step = max(lines.step(costs) for lines in self.lines)
        self.offset, self.noise = float(objective.constant[0]), SOLVER_NOISE * unit

        self.integers = np.flatnonzero(self.store.integer)
        self.root = _Node(-math.inf, -1, solver.lower[self.integers], solver.upper[self.integers])
        self.branching = Branching(self.root.upper - self.root.lower > 1)

    def search(self) -> None:
        waiting = sorted(self._children(self.root, ROOT_ROUNDS))
        for plunge in itertools.count():
            if not waiting or self._closes(waiting[0].bound):
                return
            self.callbacks.prove(waiting[0].bound - self.noise)
            if plunge % PLUNGES_PER_GUESS == 0:
                self.callbacks.improve()
            if plunge * PLUNGE > NODES_PER_LINE * max(self.lines_added, PLUNGE):
                raise _DoubtError
            self._plunge(waiting)

    def _plunge(self, waiting: list[_Node]) -> None:
        """Neighbouring nodes have nearly the same LP, so depth first needs the fewest pivots and lines."""
        stack = list[_Node]()
        for _ in range(PLUNGE):
            if not (stack or waiting):
                break
            node = stack.pop() if stack else heapq.heappop(waiting)
            stack += [] if self._closes(node.bound) else self._children(node, NODE_ROUNDS)
        for node in stack:
            heapq.heappush(waiting, node)

    def _closes(self, bound: float) -> bool:
        return bound >= self._cutoff

    @property
    def _cutoff(self) -> float:
        """The bound that closes a node. Where the objective moves in steps, it need only pass the next lower one."""
        cutoff = self.callbacks.cutoff
        if not self.step or math.isinf(cutoff):
            return cutoff - self.noise
        next_lower = self.offset + self.step * (math.ceil((cutoff - self.offset) / self.step) - 1)
        return min(cutoff - self.noise, next_lower + DOUBT * self.noise + PROOF * abs(cutoff))

    def _children(self, node: _Node, rounds: int) -> list[_Node]:
        """Solve a node, and split it unless it is closed. The child nearer to its solution comes last."""
        self.lp.set_bounds(self.integers, node.lower, node.upper)
        bound, values = self._solve_with_rows(rounds)
        if math.isfinite(gain := min(bound, self._cutoff) - node.bound):
            self.branching.record(node.by_count, gain)
        if values is None:
            return []
        lower, upper = self._narrowed(node, bound, values)
        column, below = self.branching.column(values), np.floor(values)
        by_count = bool(self.branching.is_count[column])
        down = _Node(bound, next(self.numbers), lower, upper.copy(), by_count)
        up = _Node(bound, next(self.numbers), lower.copy(), upper, by_count)
        down.upper[column], up.lower[column] = below[column], below[column] + 1
        self._drop_old_lines()
        return [down, up] if values[column] % 1 > 0.5 else [up, down]

    def _solve_with_rows(self, rounds: int) -> tuple[float, Floats | None]:
        """The node's bound and, unless that closes it, the fractional values of its integers."""
        while True:
            if math.isnan(bound := self.lp.solve() + self.offset):
                raise _DoubtError
            if self._closes(bound):
                return bound, None
            values, rounds = self.lp.values(), rounds - 1
            own = values[self.integers]
            if np.abs(own - np.round(own)).max() <= WHOLE:
                values[self.integers] = np.round(own)
                self._cut_off_whole(values, may_repeat=rounds > -ROOT_ROUNDS)
                continue
            distance = min((self._cutoff - bound) / (abs(bound) or 1.0), 1.0)
            if rounds < 0 or not self._add_lines(values, WORTHWHILE * distance):
                return bound, own

    def _add_lines(self, values: Floats, share: float) -> bool:
        broken = [row for lines in self.lines if (row := lines.broken(values, max(share, PROOF), self.noise))]
        for coefficients, upper in broken:
            self._add_row(coefficients, -math.inf, upper, is_line=True)
            self.branching.see_line(coefficients[self.integers])
        self.lines_added += len(broken)
        return bool(broken)

    def _cut_off_whole(self, values: Floats, may_repeat: bool) -> None:
        """Cut off a solution whose integers are whole: by a line if there is one, and else once it is scored."""
        if not may_repeat:
            raise _DoubtError  # the rows no longer bite
        if self._add_lines(values, 0.0):
            return
        solution = Solution(values)
        self.callbacks.inspect(solution, accurate=True)
        self.store.separate(solution)
        if not self.callbacks.exclude(solution) or self.store.width > self.width:
            raise _DoubtError
        body, lower, upper = self.store.stacked(self.rows_passed)
        self.rows_passed = len(self.store.rows)
        for row, coefficients in enumerate(widened(body.matrix, self.width).toarray()):
            self._add_row(coefficients, lower[row] - body.constant[row], upper[row] - body.constant[row])

    def _add_row(self, coefficients: Floats, lower: float, upper: float, is_line: bool = False) -> None:
        if not self.lp.add_row(coefficients, lower, upper):
            raise _DoubtError
        self.is_line.append(is_line)

    def _drop_old_lines(self) -> None:
        if sum(self.is_line) > KEPT_LINES:
            is_line = np.array(self.is_line)
            old = is_line & (np.cumsum(is_line) <= is_line.sum() - NEWEST_LINES)
            self.is_line = is_line[~self.lp.drop_slack_rows(old)].tolist()

    def _narrowed(self, node: _Node, bound: float, values: Floats) -> tuple[Floats, Floats]:
        """The node's bounds, with each integer held whose first step would cost more than the cutoff leaves."""
        room = self._cutoff - bound + PROOF * abs(self._cutoff) + DOUBT * self.noise
        whole = np.round(values)
        held = (np.abs(self.lp.reduced_costs()[self.integers]) > room) & (np.abs(values - whole) < ACCURACY)
        return np.where(held, whole, node.lower), np.where(held, whole, node.upper)


class _LineRows:
    """Lines as rows on the model's columns."""

    def __init__(self, lines: Lines, width: int) -> None:
        terms = Expression.stack([lines.point, lines.amount])
        self.find, self.matrix, self.constant = lines.find, widened(terms.matrix, width), terms.constant
        self.transposed = self.matrix.T.tocsr()
        self.whole = lines.whole and not self.constant[-1]

    def step(self, costs: Floats) -> float:
        """The weight of a whole amount in an objective that has nothing else, and otherwise 0."""
        amount, used = self.matrix[[-1]].toarray()[0], np.flatnonzero(costs)
        is_all = self.whole and len(used) == 1 and np.array_equal(used, np.flatnonzero(amount))
        return max(float(costs[used[0]] / amount[used[0]]), 0.0) if is_all else 0.0

    def broken(self, values: Floats, share: float, noise: float) -> tuple[Floats, float] | None:
        """The coefficients and upper side of a row that the values break by over a share of the amount."""
        terms = self.matrix @ values + self.constant
        if (line := self.find(terms[:-1], terms[-1] + share * abs(terms[-1]) + noise)) is None:
            return None
        weights = np.append(line[0], -1.0)
        return self.transposed @ weights, -line[1] - float(weights @ self.constant)
