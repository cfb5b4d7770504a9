"""What a count of failures among independent observations says about their true rate."""

from __future__ import annotations

import math
from fractions import Fraction

from upframe._base.tolerances import ROUNDING

CONFIDENCE = 0.95


def allowed_failures(count: int, risk: float) -> int:
    """The most observations that may pass a threshold which a new one passes with a chance of at most `risk`.

    The new one is as likely to take any of `count + 1` ranks. It is -1 if even the largest will not do.
    """
    return min(math.floor(risk * (count + 1) * (1 + ROUNDING)), count) - 1


def observations_needed(risk: float) -> int:
    return math.ceil(Fraction(1 - ROUNDING) / Fraction(risk)) - 1  # a float could overflow


def confidence_within(failures: int, count: int, risk: float) -> float:
    """The confidence that the true rate is at most `risk`."""
    from scipy.special import betainc

    return float(betainc(failures + 1, count - failures, risk)) if failures < count else 0.0


def highest_rate(failures: int, count: int, confidence: float = CONFIDENCE) -> float:
    """Clopper and Pearson's exact upper bound."""
    from scipy.special import betaincinv

    return float(betaincinv(failures + 1, count - failures, confidence)) if failures < count else 1.0


def rate_interval(failures: int, count: int) -> list[float]:
    """The two ends of the exact confidence interval."""
    each_side = (1 + CONFIDENCE) / 2
    return [1 - highest_rate(count - failures, count, each_side), highest_rate(failures, count, each_side)]
