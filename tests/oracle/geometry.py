"""Convex bodies in few dimensions, handled by listing their vertices or faces."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

EPS = 1e-9


def minimise(cost, a, b, bounds=(None, None)):
    """The minimiser of `cost` over `a @ z <= b`, or None if there is no such point."""
    found = linprog(cost, a, b, bounds=bounds, options={"primal_feasibility_tolerance": 1e-10})
    assert found.status in (0, 2), found.message
    return found.x


@dataclass
class Body:
    """The points `center + factors @ u` with `a @ u <= b` and, given a radius, `|u| <= radius`."""

    center: np.ndarray
    factors: np.ndarray
    a: np.ndarray
    b: np.ndarray
    radius: float | None = None
    corners: np.ndarray | None = None  # a superset of the vertices in u, where one is known
    is_cube: bool = False

    @classmethod
    def cube(cls, center, factors):
        eye = np.eye(factors.shape[1])
        return cls(center, factors, np.vstack([eye, -eye]), np.ones(2 * len(eye)), is_cube=True)

    @property
    def dimension(self):
        return self.factors.shape[1]

    def _inside(self, u):
        return (u @ self.a.T <= self.b + EPS).all(axis=1)

    @cached_property
    def vertices(self):
        assert self.radius is None, "a ball has no vertices"
        if self.dimension == 0:
            return self.center[None]
        if self.is_cube:
            u = np.array(list(product((-1.0, 1.0), repeat=self.dimension)))
        elif self.corners is not None:
            u = self.corners
        else:
            active = np.array(list(combinations(range(len(self.a)), self.dimension)))
            active = active[np.abs(np.linalg.det(self.a[active])) > EPS]
            u = np.linalg.solve(self.a[active], self.b[active][..., None])[..., 0]
        points = self.center + u[self._inside(u)] @ self.factors.T
        return points[np.unique(points.round(9), axis=0, return_index=True)[1]]

    @cached_property
    def _faces(self):
        """Each flat that cuts the ball: its point nearest the origin, projector and radius there."""
        faces = []
        for size in range(self.dimension + 1):
            for active in map(list, combinations(range(len(self.a)), size)):
                inverse = np.linalg.pinv(self.a[active])
                foot = inverse @ self.b[active]
                if (room := self.radius**2 - foot @ foot) >= -EPS:
                    along = np.eye(self.dimension) - inverse @ self.a[active]
                    faces.append((foot, along, np.sqrt(max(room, 0))))
        return faces

    def support(self, directions):
        """The largest `d @ point` for each row `d` of `directions`."""
        slopes = directions @ self.factors
        if self.is_cube:
            return directions @ self.center + np.abs(slopes).sum(axis=1)
        if self.radius is None:
            return (directions @ self.vertices.T).max(axis=1)
        best = np.full(len(directions), -np.inf)
        for foot, along, room in self._faces:
            step = slopes @ along
            length = np.linalg.norm(step, axis=1, keepdims=True)
            u = foot + room * step / np.where(length > EPS, length, np.inf)
            best = np.maximum(best, np.where(self._inside(u), (slopes * u).sum(axis=1), -np.inf))
        return directions @ self.center + best

    def contains(self, point, slack=1e-6):
        offset = point - self.center
        u = np.linalg.pinv(self.factors) @ offset
        if np.abs(self.factors @ u - offset).max() > slack:
            return False
        if self.radius is not None and np.linalg.norm(u) > self.radius + slack:
            return False
        if (self.a @ u <= self.b + slack).all():
            return True
        # With dependent factors, another u may reach the same point.
        a = np.vstack([self.a, self.factors, -self.factors])
        b = np.concatenate([self.b, offset, -offset]) + slack
        return self.dimension > 0 and minimise(np.zeros(self.dimension), a, b) is not None

    def meet(self, other):
        """The intersection with a polytope whose factors are independent."""
        inverse = np.linalg.pinv(other.factors)
        assert other.radius is None and np.allclose(inverse @ other.factors, np.eye(other.dimension))
        across = np.eye(len(self.center)) - other.factors @ inverse
        normals = np.vstack([other.a @ inverse, across, -across])
        limits = np.concatenate([other.b, np.zeros(2 * len(across))])
        a = np.vstack([self.a, normals @ self.factors])
        b = np.concatenate([self.b, limits - normals @ (self.center - other.center)])
        tightest = {}
        for row, limit in zip(a, b, strict=True):
            if (size := np.abs(row).max(initial=0)) <= EPS:
                assert limit >= -EPS, "the intersection is empty"
                continue
            key = tuple((row / size).round(9))
            if key not in tightest or limit / size < tightest[key][-1]:
                tightest[key] = np.append(row, limit) / size
        rows = np.array(list(tightest.values())).reshape(-1, self.dimension + 1)
        return Body(self.center, self.factors, rows[:, :-1], rows[:, -1], self.radius)


def maximise_jointly(bodies, direction, a, b):
    """The largest `direction @ v` with `a @ v <= b`, where `v` strings together a point of each body."""
    center = np.concatenate([body.center for body in bodies])
    eye = np.eye(sum(body.dimension for body in bodies))
    if len(eye) == 0:
        return direction @ center if (a @ center <= b + EPS).all() else -np.inf
    picks = np.split(eye, np.cumsum([body.dimension for body in bodies])[:-1])
    parts = list(zip(bodies, picks, strict=True))
    factors = np.vstack([body.factors @ pick for body, pick in parts])
    rows = [a @ factors, *(body.a @ pick for body, pick in parts)]
    limits = [b - a @ center, *(body.b for body in bodies)]
    balls = [(body.radius, pick) for body, pick in parts if body.radius is not None]
    for radius, pick in balls:
        rows.append(np.vstack([pick, -pick]))
        limits.append(np.full(2 * len(pick), radius))
    # Tangent planes close in on the balls.
    while (u := minimise(-direction @ factors, np.vstack(rows), np.concatenate(limits))) is not None:
        outside = [(radius, pick) for radius, pick in balls if np.linalg.norm(pick @ u) > radius + 1e-8]
        if not outside:
            return direction @ (center + factors @ u)
        for radius, pick in outside:
            rows.append((pick @ u / np.linalg.norm(pick @ u))[None] @ pick)
            limits.append([radius])
    return -np.inf
