"""The paper's statistics. `values` are one criterion's outcomes over the solves of one instance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
NOISE = 1e-6


def varies(values: Floats) -> bool:
    return bool(np.ptp(values) > NOISE * max(1.0, abs(values).max()))


def delta(values: Floats) -> float:
    """The range, in per cent of the largest absolute value."""
    return float(100 * np.ptp(values) / abs(values).max()) if varies(values) else 0.0


def normalised(values: Floats) -> Floats:
    """0 at the smallest value and 1 at the largest. All 0 if they do not vary."""
    return (values - values.min()) / np.ptp(values) if varies(values) else np.zeros(len(values))


def trades_off(pairs: Floats) -> bool:
    """Whether both columns vary: one that varies alone is a tie broken, and costs the other nothing."""
    return varies(pairs[:, 0]) and varies(pairs[:, 1])


def mean_curve(curves: Sequence[Floats]) -> Floats:
    """The mean of the normalised curves. A flat one has no range to divide by, and is left out."""
    varying = [normalised(curve) for curve in curves if varies(curve)]
    return np.array(np.mean(varying, axis=0)) if varying else np.zeros(len(curves[0]))


def is_tight(bound: float, exact: float) -> bool:
    return not varies(np.array([bound, exact]))
