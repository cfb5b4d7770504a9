"""Whether an inherited method still goes with another, which a plugin's subclass may have replaced."""

from __future__ import annotations

from functools import cache


@cache
def is_written_for(kind: type, method: str, other: str) -> bool:
    """False where a subclass replaces `other` and only inherits `method`."""
    nearest = next(vars(own) for own in kind.__mro__ if {method, other} & vars(own).keys())
    return method in nearest
