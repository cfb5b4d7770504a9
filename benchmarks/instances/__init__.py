"""Seeded generators. Each takes a seed and returns a study as a dict, for `upframe.load`."""

from typing import Any, TypeAlias

Document: TypeAlias = dict[str, Any]
