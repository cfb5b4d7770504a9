"""Keeping a fitted shape from values of a sign that was never observed, such as negative travel times."""

from __future__ import annotations

import numpy as np

from upframe.plugin import Geometry, SetFields, Tolerance, UncertaintySet
from upframe_uncertainty.intersection import Intersection
from upframe_uncertainty.interval import Interval


def clipped(shape: UncertaintySet, fields: SetFields) -> UncertaintySet:
    """A fitted shape, cut to the observed range if asked to be, or if it gives an id a sign that it never had."""
    observed, fitted = fields.samples(), Geometry(shape, fields.size)
    low, high = np.nanmin(observed, axis=0), np.nanmax(observed, axis=0)
    noise = Tolerance.ACCURACY * (high - low)
    crossing = ((low >= 0) & (fitted.bounds[0] < -noise)) | ((high <= 0) & (fitted.bounds[1] > noise))
    if not fields.flag("clip", bool(crossing.any())):
        return shape
    if "clip" not in fields and fields.resized:
        # Cutting to the range as well would make the set shrink at the size where it first passes zero.
        low, high = np.where(low >= 0, 0.0, fitted.bounds[0]), np.where(high <= 0, 0.0, fitted.bounds[1])
        fields.note("it is cut off at zero, where the observations never passed it.")
    elif "clip" not in fields:
        fields.note(
            f"it would pass zero where the observations never did ({crossing.sum()} of {fields.size} ids), "
            "so it is clipped to the observed range."
        )
    return Intersection([fitted, Geometry(Interval(low, high), fields.size)])
