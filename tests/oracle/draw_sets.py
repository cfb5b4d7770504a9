"""Random blocks. No entry falls more than two steps below its nominal value, except in "from-zero"."""

import numpy as np

from .blocks import names

POLYTOPES = [
    "interval",
    "correlated-box",
    "box",
    "at-most",
    "exactly",
    "two-sided",
    "scenarios",
    "polyhedron",
    "interval&at-most",
    "box&two-sided",
    "scenarios&interval",
]
SETS = [*POLYTOPES, "ellipsoid", "ellipsoid&interval"]
BUDGETS = ["at-most", "exactly", "two-sided"]
OBJECTIVES = {"cost", "utility", "objective"}


class Palette:
    """The entries of some vectors that a study lets vary, and random sets over them."""

    def __init__(self, rng, problem, on, most):
        self.rng, self.problem, self.on = rng, problem, on
        self.binds = not OBJECTIVES.issuperset(names(on))
        self.entries, steps = [], []
        for name in names(on):
            vector = problem.vectors[name]
            # Equalities stay certain, and so does a flow's depot as a rule.
            ids = [i for i in vector.ids if i != "r2" and (i != "d" or rng.random() < 0.25)]
            count = min(len(ids), max(1, most // len(names(on))))
            self.entries += [(name, i) for i in rng.sample(ids, count)]
            fine = name not in OBJECTIVES and ("supply" in problem.vectors or rng.random() < 0.5)
            steps += [0.5 if fine else 1] * count
        self.step = np.array(steps, float)
        self.nominal = np.array([self._nominal(name)[i] for name, i in self.entries])

    def _nominal(self, name):
        vector = self.problem.vectors[name]
        return dict(zip(vector.ids, self.problem.nominal[vector.positions].tolist(), strict=True))

    def steps(self, *choices):
        return self.step * self.rng.choices(choices, k=len(self.step))

    def write(self, values, around_nominal=True):
        """Values of the entries as a vector of a study: a number, a list or a mapping."""
        written = {}
        for name in names(self.on):
            given = {i: float(v) for (of, i), v in zip(self.entries, values, strict=True) if of == name}
            rest = self._nominal(name)
            full = [given.get(i, value if around_nominal else 0) for i, value in rest.items()]
            written[name] = full[0] if len(full) == 1 else self.rng.choice([given, given, full])
        return written[self.on] if isinstance(self.on, str) else written

    def _factors(self, *choices):
        count = min(2, len(self.step))
        while np.linalg.matrix_rank(factors := [self.steps(*choices) for _ in range(count)]) < count:
            pass
        return [self.write(factor, around_nominal=False) for factor in factors]

    def _polyhedron(self):
        factors = self._factors(-1, 0, 1)
        if len(factors) == 1:
            return {"factors": factors, "A": [[2], [-1]], "b": [self.rng.choice([-1, 1, 2]), 1]}
        cut = [self.rng.choice([-1, 1]), self.rng.choice([1, 2])]
        limit = self.rng.choice([-0.5, 0, 1])
        return {"factors": factors, "A": [[1, 0], [0, 1], [-1, 0], [0, -1], cut], "b": [1, 1, 1, 1, limit]}

    def _set(self, kind, center):
        rng = self.rng
        if "&" in kind:
            members = [self._set(member, center) for member in kind.split("&")]
            return {"set": "intersection", "of": rng.sample(members, len(members))}
        if kind == "interval":
            lower, upper = center - self.steps(0, 1, 1, 2), center + self.steps(0, 1, 1, 2)
            return {"set": kind, "lower": self.write(lower), "upper": self.write(upper)}
        if kind == "from-zero":
            return {"set": "interval", "lower": 0, "upper": self.write(center + self.steps(0, 1, 1, 2))}
        if kind == "scenarios":
            points = [center] + [center + self.steps(-2, -1, 0, 0, 1, 2) for _ in range(3)]
            return {"set": kind, "values": [self.write(point) for point in points]}
        spec = {"set": kind} | ({"center": self.write(center)} if (center != self.nominal).any() else {})
        if kind in BUDGETS:
            size = sum(len(self.problem.vectors[name].ids) for name in names(self.on))
            deviation = self.steps(0, 1, 2, 2, *rng.choice([(1,), (-1, -2)]))
            gamma = rng.choice([g for g in (0.5, 1, 1, 1.5, 2, 2.25, size - 0.5) if g <= min(size, 5)])
            deviation = self.write(deviation, around_nominal=False)
            return spec | {"set": "budget", "kind": kind, "deviation": deviation, "gamma": gamma}
        if kind == "polyhedron":
            return spec | self._polyhedron()
        if kind == "ellipsoid":
            # Odd radii keep constraints from touching the ball in a single point.
            radius = rng.choice([0.93, 1.37] if self.binds else [1, 1.25])
            return spec | {"factors": self._factors(-1, 0, 1), "radius": radius}
        return spec | {"set": "box", "factors": self._factors(*((-1, 0, 1) if kind == "box" else (0, 1)))}

    def block(self, kind):
        center = self.nominal + (self.steps(0, 0, 1) if self.rng.random() < 0.5 else 0)
        return {"on": self.on} | self._set(kind, center)

    def change(self, block, count):
        """New values for `count` entries of a block, or a new number; None if it has neither."""
        rng, change = self.rng, {"on": self.on}
        for key, choices in (("gamma", [0, 0.5, 1]), ("radius", [0.47, 1.19])):
            if key in block and rng.random() < 0.3:
                return change | {key: rng.choice(choices)}
        if block["set"] in ("scenarios", "intersection") or not isinstance(self.on, str):
            return None
        if block["set"] == "interval":
            lower = self.nominal + self.steps(-2, -1, 0, 1)
            new = {"lower": lower, "upper": lower + self.steps(0, 0, 1, 3)}
        elif block["set"] == "budget" and rng.random() < 0.7:
            new = {"deviation": self.steps(0, 0, 1, 2, -1)}
        else:
            new = {"center": self.nominal + self.steps(0, 1, 2)}
        if len(self.problem.vectors[self.on].ids) == 1:
            return change | {key: float(values[0]) for key, values in new.items()}
        chosen = rng.sample(range(len(self.entries)), min(count, len(self.entries)))
        return change | {key: {self.entries[k][1]: float(v[k]) for k in chosen} for key, v in new.items()}
