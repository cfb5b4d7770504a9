"""What all the parts of one study share while it is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from upframe._base.types import Floats
from upframe._hooks.registry import Registry
from upframe._study.resizing import Resizing


@dataclass
class Context:
    label: str  # the study's name in messages
    folder: Path
    registry: Registry
    inputs: list[Path] = field(default_factory=list)  # the files read, which no output may replace
    notes: dict[str, None] = field(default_factory=dict)  # ordered, and each said once
    forced: Mapping[str, float] = field(default_factory=dict)  # numbers of the sets, set by a sweep
    holdout: float = 0.0  # the share of the last observations that no fit may see
    resizing: Resizing | None = None  # under the setting `risk`
    # In a backtest, the least and greatest observed values of weighted vectors.
    observed: dict[str, tuple[Floats, Floats]] | None = None
    regimes: tuple[str, ...] = ()  # the names that the study lists
    cache: dict[Any, Any] = field(default_factory=dict)
