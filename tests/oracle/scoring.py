"""Weights and convex penalties."""


def weights(settings):
    prefer = settings.get("prefer", {})
    robust = {"worst-case": 1} if settings["model"] == "robust" else {}
    return {"activation-cost": 1} | robust | prefer


def lines(weight):
    """The (slope, intercept) pairs whose maximum is the weighted value."""
    if not isinstance(weight, list):
        return [(weight, 0)]
    found = [(0, 0)]
    for start, slope in weight:
        before, intercept = found[-1]
        found.append((slope, intercept + (before - slope) * start))
    return found


def weigh(weight, value):
    return max(slope * value + intercept for slope, intercept in lines(weight))
