"""Tiny two-stage problems, and their criteria from lists of vertices and of bases.

All numbers stand in one table: the objective and three rows, by x0, x1, y0, y1, y2 and the right-hand side.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import Bounds, LinearConstraint, milp

from .files import lp_problem
from .sets import build

IDS = ("x0", "x1", "y0", "y1", "y2")
NOW, LATER, SIDE = slice(0, 2), slice(2, 5), 5
CELLS = np.arange(24).reshape(4, 6)
PLACES = {
    "rhs": CELLS[1:, SIDE],
    "objective": CELLS[0, :SIDE],
    **{f"column:{name}": CELLS[1:, k] for k, name in enumerate(IDS)},
}
# For each kind of block: its vectors, and the two of their entries that move.
SHAPES = {
    "sides": (["rhs"], [0, 1]),
    "capacity": (["column:x0"], [0, 1]),
    "costs": (["objective"], [2, 3]),
    "all-costs": (["objective"], [0, 2]),
    "first-costs": (["objective"], [0, 1]),
    "sides+first-cost": (["rhs", "objective"], [0, 3]),
    "sides+cost": (["rhs", "objective"], [0, 5]),
    "matrix": (["column:y0"], [0, 1]),
}


def least(cost, a, b, lower, upper, integer=0):
    """The minimum where `a @ v <= b`: inf if there is no such v, and -inf if it has no limit."""
    found = milp(
        cost,
        constraints=LinearConstraint(a, ub=b),
        bounds=Bounds(lower, upper),
        integrality=integer,
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return {0: found.fun, 2: np.inf, 3: -np.inf}[found.status]


@dataclass(frozen=True, eq=False)
class Block:
    cells: np.ndarray
    points: np.ndarray
    is_list: bool

    @property
    def moves_costs_alone(self):
        return not np.ptp(self.points, axis=0)[self.cells >= 6].any()


@dataclass(frozen=True, eq=False)
class TwoStage:
    table: np.ndarray
    senses: tuple
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    blocks: tuple

    def problem(self, folder):
        def terms(row):
            return " ".join(f"{value:+} {name}" for value, name in zip(row, IDS, strict=False))

        rows = [
            f"{terms(row)} {sense} {row[SIDE]}"
            for row, sense in zip(self.table[1:], self.senses, strict=True)
        ]
        bounds = [
            f"{low} <= {name} <= {high}" for low, name, high in zip(self.lower, IDS, self.upper, strict=True)
        ]
        return lp_problem(
            folder, terms(self.table[0]), rows, bounds, integers=np.array(IDS)[self.integer].tolist()
        )

    def tables(self, blocks, start=None):
        """The table at each combination of these blocks' points."""
        for values in product(*(block.points for block in blocks)):
            table = (self.table if start is None else start).copy()
            for block, value in zip(blocks, values, strict=True):
                table.flat[block.cells] = value
            yield table

    def rows(self, table):
        """`a` and `b` of `a @ v <= b`."""
        signs = [
            (k, sign)
            for k, sense in enumerate(self.senses, 1)
            for sign in {"<=": [1], ">=": [-1], "=": [1, -1]}[sense]
        ]
        both = np.array([sign * table[k] for k, sign in signs])
        return both[:, :SIDE], both[:, SIDE]

    def _kinds(self):
        lists = [block for block in self.blocks if block.is_list]
        costs = [block for block in self.blocks if not block.is_list and block.moves_costs_alone]
        return lists, costs, [block for block in self.blocks if block not in lists + costs]

    def _answer(self, x, table, costs, rival=0.0):
        """The least, over the waiting decisions, of the greatest of `cost @ (decision - rival)` over these costs."""
        a, b = self.rows(table)
        costs = np.array([own[0, :SIDE] for own in self.tables(costs, table)])
        rows = np.block([[a, np.zeros((len(a), 1))], [costs, -np.ones((len(costs), 1))]])
        # A plan may miss a row by rounding.
        sides = np.r_[b + 1e-9, costs @ np.broadcast_to(rival, 5)]
        lower, upper = np.r_[x, self.lower[LATER], -np.inf], np.r_[x, self.upper[LATER], np.inf]
        return least(np.eye(6)[5], rows, sides, lower, upper, np.r_[0, 0, self.integer[LATER], 0])

    def at(self, x, table):
        return self._answer(x, table, [])

    def worst(self, x):
        lists, costs, sides = self._kinds()
        return max(self._answer(x, table, costs) for table in self.tables(lists + sides))

    def best(self, x):
        """The waiting decisions and a mixture of the vertices of the `sides`, for each vertex of the costs."""
        (lists, costs, sides), found = self._kinds(), []
        for start in self.tables(lists + costs):
            tables = list(self.tables(sides, start))
            a, count = self.rows(tables[0])[0], len(tables)
            moved = np.array([own[:, NOW] @ x - b for own, b in map(self.rows, tables)]).T
            total = np.r_[np.zeros(3), np.ones(count)]
            rows, limits = (
                np.vstack([np.hstack([a[:, LATER], moved]), total, -total]),
                np.r_[np.full(len(a), 1e-9), 1, -1],
            )
            cost = np.r_[tables[0][0, LATER], [table[0, NOW] @ x for table in tables]]
            ends = np.r_[self.lower[LATER], np.zeros(count)], np.r_[self.upper[LATER], np.ones(count)]
            found.append(least(cost, rows, limits, *ends, np.r_[self.integer[LATER], np.zeros(count)]))
        return min(found)

    def hindsight(self, table):
        return least(table[0, :SIDE], *self.rows(table), self.lower, self.upper, self.integer)

    def regret(self, x):
        lists, costs, sides = self._kinds()
        assert not (costs and sides)
        if sides:
            return max(
                self._regret_in_sides(x, list(self.tables(sides, start))) for start in self.tables(lists)
            )
        if costs:
            return max(
                self._answer(x, start, costs, rival)
                for start in self.tables(lists)
                for rival in self._rivals(start)
            )
        return max(self.at(x, table) - self.hindsight(table) for table in self.tables(lists))

    def _with_bounds(self, table, columns):
        a, b = self.rows(table)
        eye = np.eye(5)[columns]
        a, b = np.vstack([a, eye, -eye]), np.r_[b, self.upper[columns], -self.lower[columns]]
        return a[np.isfinite(b)], b[np.isfinite(b)]

    def first_stages(self, step=1):
        return [np.array(x) for x in product(*(np.arange(0, top + 0.1, step) for top in self.upper[NOW]))]

    def _rivals(self, table):
        """The vertices of the whole decisions, or with an integer first stage those beside each of its values."""
        whole, columns = self.integer[0], LATER if self.integer[0] else slice(0, 5)
        a, b = self._with_bounds(table, columns)
        found = {}
        for now in self.first_stages() if whole else [np.zeros(2)]:
            own, sides = a[:, columns], b - a[:, NOW] @ now
            for basis in _bases(own):
                point = np.linalg.solve(own[basis], sides[basis])
                if (own @ point <= sides + 1e-9).all():
                    rival = np.r_[now, point] if whole else point
                    found[(rival.round(8) + 0.0).tobytes()] = rival
        return found.values()

    def _regret_in_sides(self, x, tables):
        """The plan's objective is the greatest of a linear function for each vertex of the dual. For each of those,
        the rival picks its own decision and a mixture of the tables."""
        systems, count = [self._with_bounds(table, LATER) for table in tables], len(tables)
        own, cost = systems[0][0][:, LATER], tables[0][0, LATER]
        room = np.array([b - a[:, NOW] @ x for a, b in systems]).T
        fixed, lines = np.array([table[0, NOW] for table in tables]), {}
        for basis in _bases(own):
            if ((prices := np.linalg.solve(own[basis].T, -cost)) >= -1e-12).all():
                line = fixed @ x - prices @ room[basis]
                lines[(line.round(8) + 0.0).tobytes()] = line
        multiplies = any(np.ptp([table[:, NOW] for table in tables], axis=0).ravel())
        total, found = np.r_[np.zeros(5), np.ones(count)], []
        for line, now in product(lines.values(), self.first_stages() if multiplies else [None]):
            a, mine = systems[0][0] * np.r_[[now is None] * 2, 1, 1, 1], np.zeros(2) if now is None else now
            moved = np.array([each[:, NOW] @ mine - b for each, b in systems]).T
            rows, limits = np.vstack([np.hstack([a, moved]), total, -total]), np.r_[np.zeros(len(a)), 1, -1]
            gains = np.r_[tables[0][0, :SIDE] * np.r_[[now is None] * 2, 1, 1, 1], fixed @ mine - line]
            ends = np.r_[self.lower, np.zeros(count)], np.r_[self.upper, np.ones(count)]
            found.append(-least(gains, rows, limits, *ends, np.r_[self.integer, np.zeros(count)]))
        return max(found)

    def best_worst_case(self, policy, sees=None):
        """With a copy of the waiting decisions for each vertex, which under `affine` must follow a rule.

        `sees` has, for each waiting decision, the cells that it may follow.
        """
        lists, costs, sides = self._kinds()
        tables = list(self.tables(lists + sides))
        count, parts, limits = len(tables), [], []
        for number, table in enumerate(tables):
            a, b = self.rows(table)
            dear = np.array([own[0, :SIDE] for own in self.tables(costs, table)])
            both = np.vstack([a, dear])
            copies = np.kron(np.eye(count)[number], both[:, LATER])
            parts.append(
                np.hstack([np.r_[np.zeros(len(a)), -np.ones(len(dear))][:, None], both[:, NOW], copies])
            )
            limits.append(np.r_[b, np.zeros(len(dear))])
        rows, limits = np.vstack(parts), np.concatenate(limits)
        lower, upper, integer = (
            np.r_[first, own[NOW], np.tile(own[LATER], count)]
            for first, own in ((-np.inf, self.lower), (np.inf, self.upper), (0, self.integer))
        )
        if policy != "exact":
            seen = [
                [] if policy == "static" else CELLS.ravel() if sees is None else sees[j] for j in range(3)
            ]
            rules = block_diag(*([np.r_[1, table.flat[list(cells)]] for table in tables] for cells in seen))
            copies = np.eye(3 * count)[np.arange(3 * count).reshape(count, 3).T.ravel()]
            follow, free = (
                np.hstack([np.zeros((3 * count, 3)), copies, -rules]),
                np.full(rules.shape[1], np.inf),
            )
            rows = np.vstack([np.hstack([rows, np.zeros((len(rows), len(free)))]), follow, -follow])
            limits = np.r_[limits, np.zeros(6 * count)]
            lower, upper, integer = np.r_[lower, -free], np.r_[upper, free], np.r_[integer, 0 * (free > 0)]
        return least(np.eye(len(lower))[0], rows, limits, lower, upper, integer)


def _bases(a):
    every = _choices(*a.shape)
    return every[np.abs(np.linalg.det(a[every])) > 1e-9]


@cache
def _choices(count, size):
    return np.array(list(combinations(range(count), size)))


def draw(rng, shapes, *, whole_now=True, whole_later=False):
    """A problem with a block for each pair of a shape and a kind of set, and those blocks as a study has them."""
    table = np.zeros((4, 6))
    table[0, :SIDE] = [
        *rng.choices([0, 1, 3, 5], k=2),
        *rng.choices([1, 2, 3, 4], k=2),
        rng.choice([4, 7, 7, 1e4]),
    ]
    # Two needs, met from the first stage and the waiting decisions, which share a capacity.
    table[1] = [
        rng.choice([1, 2]),
        rng.choice([0, 1]),
        1,
        rng.choice([0, 0, 1, -1]),
        rng.choice([0, 1]),
        rng.randint(2, 5),
    ]
    table[2] = [rng.choice([0, 1]), rng.choice([0, 1, 2]), rng.choice([0, 0, -1]), 1, 1, rng.randint(1, 4)]
    table[3] = [-rng.choice([0, 1, 3]), -rng.choice([0, 2]), 1, 1, rng.choice([0, 0, 1]), rng.randint(2, 8)]
    senses = (">=", rng.choice([">=", ">=", "="]), "<=")
    lower = np.array([0, 0, 0, rng.choice([0, 0, -2]), 0], float)
    upper = np.array([1, 2, *rng.choices([4, 9, np.inf], k=3)], float)
    integer = np.array([whole_now] * 2 + [whole_later] * 3)
    blocks, stated = zip(*(_block(rng, table, *pair) for pair in shapes), strict=True)
    return TwoStage(table, senses, lower, upper, integer, blocks), list(stated)


def _block(rng, table, shape, kind):
    on, moving = SHAPES[shape]
    cells = np.concatenate([PLACES[name] for name in on])
    center = table.flat[cells]

    def steps(*choices):
        step = np.zeros(len(cells))
        step[moving] = rng.choices(choices, k=2)
        return step

    def numbers(kind):
        if "&" in kind:
            return {"set": "intersection", "of": [numbers(member) for member in kind.split("&")]}
        if kind == "interval":
            return {"set": kind, "lower": center - steps(0, 0.5, 1), "upper": center + steps(0, 1, 2)}
        if kind == "scenarios":
            return {"set": kind, "values": [center, *(center + steps(-1, 0, 1, 2) for _ in range(2))]}
        factors = [steps(0.25, 0.5), steps(0.25, 0.5) * np.where(np.arange(len(cells)) == moving[0], -1, 1)]
        if kind == "box":
            return {"set": kind, "factors": factors}
        if kind == "polyhedron":
            return {
                "set": kind,
                "factors": factors,
                "A": [[-1, 0], [0, -1], [1, 1]],
                "b": [1, 1, rng.choice([0, 1])],
            }
        deviation = steps(0.5, 1) if kind == "two-sided" else steps(1, 2, 2, -1)
        return {"set": "budget", "kind": kind, "deviation": deviation, "gamma": rng.choice([0.5, 1, 1, 1.5])}

    def centred(spec):
        return spec | {"center": center} | ({"of": list(map(centred, spec["of"]))} if "of" in spec else {})

    def written(value):
        if isinstance(value, np.ndarray):
            parts = dict(zip(on, np.split(value, [len(PLACES[on[0]])]), strict=False))
            return {name: part.tolist() for name, part in parts.items()} if len(on) > 1 else value.tolist()
        if isinstance(value, dict):
            return {key: written(item) for key, item in value.items()}
        return list(map(written, value)) if isinstance(value, list) else value

    spec = numbers(kind)
    points = np.unique(build(centred(spec)).vertices().round(12), axis=0)
    moves = np.ptp(points, axis=0) > 0
    moves[moving] = True
    return Block(cells[moves], points[:, moves], kind == "scenarios"), {"on": on} | written(spec)
