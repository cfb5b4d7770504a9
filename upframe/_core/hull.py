"""The shape of a convex set, learnt from its support function alone."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from upframe._base.control import checkpoint
from upframe._base.errors import SolverError
from upframe._base.tolerances import ACCURACY, RESIDUE, ROUNDING
from upframe._base.types import Floats, Mask

MOST_DIMENSIONS = 8
MOST_FACETS = 50_000
MOST_STEPS = 20_000


class Shape(Protocol):
    """What is known of the set beforehand."""

    size: int

    @property
    def bounds(self) -> tuple[Floats, Floats]: ...

    @property
    def moving(self) -> Mask: ...

    @property
    def inner(self) -> Floats: ...

    def support(self, direction: Floats) -> tuple[float, Floats]: ...


def _widths(shape: Shape) -> Floats:
    """Each entry's range, and infinity for a fixed entry, so that dividing by it drops the entry."""
    low, high = shape.bounds
    return np.where(shape.moving, high - low, np.inf)


def separating_direction(shape: Shape, value: Floats, known: list[Floats]) -> Floats | None:
    """A direction in which `value` lies beyond the set, or None if it is inside. `known` gathers its points.

    The value is projected on the hull of the known points, and the support in the direction of what remains
    either proves it outside or gives a nearer hull (Wolfe, 1976).
    """
    from scipy.optimize import nnls

    widths = _widths(shape)
    for _ in range(MOST_STEPS):
        checkpoint()
        offsets = (np.array(known) - value) / widths
        system = np.vstack([offsets.T, np.ones(len(known))])
        shares = nnls(system, np.r_[np.zeros(shape.size), 1.0], maxiter=50 * len(known) + 100)[0]
        away = -(shares @ offsets) / shares.sum()
        distance = float(np.linalg.norm(away))
        if distance <= ACCURACY:
            return None
        # Rounding in a short difference would tilt the direction, so square it with the nearest face.
        face = offsets[shares > 0]
        edges = (face[1:] - face[0]).T
        away -= edges @ np.linalg.lstsq(edges, away, rcond=RESIDUE)[0]
        away[np.abs(away) < ROUNDING * distance] = 0
        direction: Floats = away / distance / widths
        farthest = shape.support(direction)[1]
        if direction @ (value - farthest) >= 0.9 * distance:
            return direction
        if any(np.array_equal(farthest, point) for point in known):
            return direction if direction @ (value - farthest) > ACCURACY else None
        known.append(farthest)
    raise SolverError(
        "A set's support function did not settle whether a value lies in it. Is the set convex?"
    )


def vertices_from_support(shape: Shape, most: int) -> Floats | None:
    """Grow the hull of known points until the support confirms each facet. None if it grows too large."""
    from scipy.linalg import null_space
    from scipy.spatial import ConvexHull, QhullError

    widths, origin = _widths(shape), shape.inner
    points, basis = [origin], np.zeros((0, shape.size))
    while True:
        across = null_space(np.vstack([basis, np.eye(shape.size)[~shape.moving]]))
        probe = across @ np.random.default_rng(len(basis)).normal(size=across.shape[1])
        ends = [shape.support(sign * probe / widths)[1] for sign in (1, -1)]
        step = across @ (across.T @ ((ends[0] - ends[1]) / widths))
        if np.linalg.norm(step) <= ACCURACY:
            break
        if len(basis) == MOST_DIMENSIONS:
            return None
        points, basis = points + ends, np.vstack([basis, step / np.linalg.norm(step)])
    if len(basis) <= 1:
        return np.array(points[-2:])
    confirmed: set[bytes] = set()
    while len(points) <= most:
        coordinates = ((np.array(points) - origin) / widths) @ basis.T
        try:
            hull = ConvexHull(coordinates, qhull_options="Qt Q12")
        except QhullError:
            return None
        if len(hull.equations) > MOST_FACETS:
            return None
        found = {}
        for facet in hull.equations:
            if (key := (facet.round(10) + 0.0).tobytes()) not in confirmed:
                checkpoint()
                confirmed.add(key)
                farthest = shape.support(facet[:-1] @ basis / widths)[1]
                if facet[:-1] @ basis @ ((farthest - origin) / widths) + facet[-1] > ACCURACY:
                    found[farthest.tobytes()] = farthest
        if not found:
            return np.array(points)[hull.vertices]
        points += found.values()
    return None
