"""Each kind of uncertainty set, as a finite union of convex bodies."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product
from math import ceil

import numpy as np

from .geometry import Body


@dataclass
class Set:
    bodies: list
    members: tuple = ()  # of an intersection

    def support(self, directions):
        return np.max([body.support(directions) for body in self.bodies], axis=0)

    def vertices(self):
        return np.vstack([body.vertices for body in self.bodies])

    def contains(self, point):
        if self.members:
            return all(member.contains(point) for member in self.members)
        return any(body.contains(point) for body in self.bodies)


def _axes(lengths):
    return np.diag(lengths)[:, lengths != 0]


def _budget(center, deviation, gamma, kind):
    factors = _axes(deviation)
    moving = factors.shape[1]
    eye, ones = np.eye(moving), np.ones((1, moving))
    levels = {1.0, gamma % 1} - {0}
    if kind == "two-sided":
        levels |= {-level for level in levels}
        sums = np.array(list(product((-1.0, 1.0), repeat=moving)))
        limits = [1] * (2 * moving) + [gamma] * len(sums)
    else:
        # Entries with no deviation can soak up a unit each of a budget that must be spent.
        least = gamma - (len(center) - moving) if kind == "exactly" else 0
        sums = np.vstack([ones, -ones])
        limits = [1] * moving + [0] * moving + [gamma, -least]
    corners = [
        np.array(values) @ eye[list(chosen)]
        for count in range(ceil(gamma) + 1)
        for chosen in combinations(range(moving), count)
        for values in product(levels, repeat=count)
    ]
    a = np.vstack([eye, -eye, sums])
    return Body(center, factors, a, np.array(limits, float), corners=np.array(corners))


def _intersection(members):
    for member in members:
        if all(body.dimension == 0 for body in member.bodies):
            kept = [body for body in member.bodies if all(m.contains(body.center) for m in members)]
            return Set(kept, members)
    bodies = sorted((m.bodies[0] for m in members), key=lambda body: (body.radius is None, body.dimension))
    return Set([reduce(Body.meet, bodies)], members)


def build(spec):
    """The set that a block describes, once its vectors are arrays."""
    kind, center = spec["set"], spec["center"]
    factors = np.array(spec.get("factors", [])).reshape(-1, len(center)).T
    if kind == "intersection":
        return _intersection(tuple(map(build, spec["of"])))
    if kind == "scenarios":
        return Set([Body.cube(point, factors) for point in spec["values"]])
    if kind == "interval":
        lower, upper = spec["lower"], spec["upper"]
        if "relative" in spec:
            lower, upper = (center + side * spec["relative"] * np.abs(center) for side in (-1, 1))
        assert (lower <= upper).all()
        body = Body.cube((lower + upper) / 2, _axes((upper - lower) / 2))
    elif kind == "box":
        body = Body.cube(center, factors)
    elif kind == "budget":
        body = _budget(center, spec["deviation"], spec["gamma"], spec.get("kind", "at-most"))
    elif kind == "polyhedron":
        body = Body(center, factors, np.array(spec["A"], float), np.array(spec["b"], float))
    else:
        assert kind == "ellipsoid", kind
        body = Body(center, factors, np.zeros((0, factors.shape[1])), np.zeros(0), spec["radius"])
    return Set([body])
