"""Fitting each shape to observations, so that it holds the share `coverage` of them."""

from __future__ import annotations

import math

import numpy as np

from upframe.plugin import Floats, Ints, SetFields, Tolerance

BARELY = 0.05  # a set that coverage shrinks by less than this share gets a note


def is_fitted(fields: SetFields, *stated: str) -> bool:
    """Whether the set comes from samples, in which case the study must not state these keys as well."""
    if "samples" not in fields:
        for key in (key for key in ("coverage", "clip") if key in fields):
            raise fields.error("this needs `samples`.", key)
        return False
    for key in (key for key in stated if fields.get(key) is not None):
        raise fields.error(f"give either `samples` or `{key}`.")
    return True


def _coverage(fields: SetFields) -> float:
    if (coverage := fields.number("coverage", 1, least=0, most=1)) == 0:
        raise fields.error("the share to hold must be above 0.", "coverage")
    return coverage


def _nearest(fields: SetFields, distances: Floats) -> Ints:
    """The share `coverage` of the rows, those at the least distance, the farthest last."""
    count = math.ceil(_coverage(fields) * len(distances) - Tolerance.ACCURACY) or 1
    return np.argsort(distances, kind="stable")[:count]


def _note_idle_coverage(fields: SetFields, size: float, whole: float) -> None:
    """Say so if the set's size at this coverage is about that of the set that holds every row."""
    if _coverage(fields) < 1 and size >= (1 - BARELY) * whole > 0 and not fields.resized:
        fields.note(
            f"coverage {_coverage(fields):g} gives about the same set as coverage 1, since the observations "
            "that it leaves out are no farther out than those it holds. That is usual with many ids and few "
            "observations. For a promise that holds on a share of days, use the setting `risk` (--risk 5%)."
        )


def _least_size(fields: SetFields, distances: Floats) -> float:
    """The distance within which the share `coverage` of the rows lie."""
    size = float(distances[_nearest(fields, distances)[-1]])
    _note_idle_coverage(fields, size, distances.max())
    return size


def _observed(fields: SetFields) -> Floats:
    """The rows that have any value. Their gaps are counted for the user."""
    values = fields.samples()
    gaps = np.isnan(values)
    if gaps.any():
        fields.note(
            f"{gaps.sum():,} of {gaps.size:,} values ({gaps.mean():.1%}), in {gaps.any(axis=1).sum():,} of "
            f"{len(values):,} observations, are missing and were left out of the fit."
        )
    return values[~gaps.all(axis=1)]


def central_quantiles(fields: SetFields) -> tuple[Floats, Floats]:
    tail, values = (1 - _coverage(fields)) / 2, _observed(fields)
    lower, upper = (np.nanquantile if np.isnan(values).any() else np.quantile)(
        values, [tail, 1 - tail], axis=0
    )
    return lower, upper


def central_rows(fields: SetFields) -> Floats:
    """The complete rows nearest to the mean, each id counted in its own standard deviations."""
    values = fields.samples()
    rows = values[~np.isnan(values).any(axis=1)]
    if not len(rows):
        raise fields.error(
            "every observation has a gap, and a scenario needs a whole one. Fit another set.", "samples"
        )
    if len(rows) < len(values):
        fields.note(
            f"{len(values) - len(rows):,} of {len(values):,} observations have missing values and were "
            "left out."
        )
    standard = (rows - rows.mean(axis=0)) / _spreads(rows)
    return rows[np.sort(_nearest(fields, np.linalg.norm(standard, axis=1)))]


def smallest_budget(fields: SetFields, kind: str) -> tuple[Floats, Floats, float]:
    """Deviations that span each id's observed range, and the least gamma that holds the rows. A gap spends none."""
    if kind == "exactly":
        raise fields.error(
            "observations do not all spend the same gamma. Fit 'at-most' or 'two-sided'.", "kind"
        )
    values = _observed(fields)
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    center = (low + high) / 2 if kind == "two-sided" else low
    spent = np.nansum(np.abs(values - center) / np.where(high > low, high - center, np.inf), axis=1)
    return center, high - center, _least_size(fields, spent)


def _spreads(values: Floats) -> Floats:
    """Each id's standard deviation, and infinity for a constant one, so that dividing by it drops the id."""
    return np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)


def _components(fields: SetFields) -> tuple[Floats, Floats, Floats]:
    """The mean, the principal components scaled to one standard deviation, and each row's scores on them."""
    values = _observed(fields)
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    mean = np.clip(np.nanmean(values, axis=0), low, high)
    scores, sizes, axes = np.linalg.svd(np.nan_to_num(values - mean), full_matrices=False)
    kept, root = sizes > Tolerance.ROUNDING * max(sizes.max(), np.abs(mean).max()), math.sqrt(len(values))
    return mean, axes[kept] * (high > low) * sizes[kept, None] / root, scores[:, kept] * root


def principal_box(fields: SetFields) -> tuple[Floats, Floats]:
    """The smallest box along the principal components around the rows whose largest score is least."""
    mean, factors, scores = _components(fields)
    held = scores[_nearest(fields, np.abs(scores).max(axis=1, initial=0))]
    low, high = held.min(axis=0), held.max(axis=0)
    _note_idle_coverage(fields, (high - low).sum(), np.ptp(scores, axis=0).sum())
    return mean + (low + high) / 2 @ factors, factors * ((high - low) / 2)[:, None]


def principal_ellipsoid(fields: SetFields) -> tuple[Floats, Floats, float]:
    """The covariance's ellipsoid, with the least radius that holds the rows."""
    mean, factors, scores = _components(fields)
    return mean, factors, _least_size(fields, np.linalg.norm(scores, axis=1))
