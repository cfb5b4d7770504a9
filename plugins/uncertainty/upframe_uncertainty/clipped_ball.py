"""The farthest point of a ball that is cut by inequalities, without the many rounds that cuts would take."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Floats, Ints, Tolerance, UncertaintySet, checkpoint

STEPS = 40
EXACT = Tolerance.LINEAR_SYSTEM


class Ball(UncertaintySet):
    """The values `center + u @ axes`, for `u` of length at most 1."""

    center: Floats
    axes: Floats


def farthest_in_clipped_ball(gains: Floats, matrix: Floats, rhs: Floats) -> Floats | None:
    """The `u` of length at most 1 with `matrix @ u <= rhs` that maximises `gains @ u`; None if it is not proven.

    It is the projection of `t * gains` on the inequalities, for the `t` that reaches the sphere. While the same
    rows are tight that projection is linear in `t`, which gives the next `t` to try.
    """
    sizes = np.linalg.norm(matrix, axis=1)
    if (rhs[sizes == 0] < 0).any() or not gains.any():
        return None
    cutting = (rhs < sizes) & (sizes > 0)
    matrix, rhs = matrix[cutting] / sizes[cutting, None], rhs[cutting] / sizes[cutting]
    gains, low, high, stretch = gains / np.linalg.norm(gains), 0.0, np.inf, 1.0
    for _ in range(STEPS if len(rhs) else 0):
        checkpoint(1)
        tight = _tight_rows(stretch * gains, matrix, rhs)
        inverse = np.linalg.pinv(matrix[tight], Tolerance.ROUNDING)
        base, drift = inverse @ rhs[tight], gains - inverse @ (matrix[tight] @ gains)
        room, speed = 1 - base @ base, float(np.linalg.norm(drift))
        reach = np.sqrt(room) / speed if room > 0 and speed > EXACT else np.inf
        point = base + reach * drift if np.isfinite(reach) else base
        normals = np.vstack([matrix[tight], point * np.isfinite(reach)])
        feasible = room >= 0 and (matrix @ point <= rhs + EXACT).all()
        if (
            feasible
            and (matrix[tight] @ point >= rhs[tight] - EXACT).all()
            and _nnls(normals.T, gains)[1] <= EXACT
        ):
            return np.asarray(point)
        low, high = (stretch, high) if room > 0 and reach > stretch else (low, stretch)
        stretch = reach if low < reach < high else (low + high) / 2 if np.isfinite(high) else 4 * low
    return None if len(rhs) else gains


def _tight_rows(point: Floats, matrix: Floats, rhs: Floats) -> Ints:
    """The rows that hold the point's projection, by least-distance programming (Lawson and Hanson, 1974)."""
    excess = matrix @ point - rhs
    system = np.vstack([-matrix.T, excess / max(np.abs(excess).max(), 1)])
    return np.flatnonzero(_nnls(system, np.eye(len(system))[-1])[0] > 0)


def _nnls(matrix: Floats, target: Floats) -> tuple[Floats, float]:
    from scipy.optimize import nnls  # slow to import, and most boxes never need it

    try:
        weights = nnls(matrix, target, maxiter=20 * matrix.shape[1])[0]
    except RuntimeError:
        weights = np.zeros(matrix.shape[1])
    return weights, float(np.linalg.norm(matrix @ weights - target))
