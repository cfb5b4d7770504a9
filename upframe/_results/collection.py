"""Several results that belong together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, overload

from upframe._results.about import About
from upframe._results.forms import Forms
from upframe._results.result import Result

if TYPE_CHECKING:
    from upframe._study.study import Study


@dataclass(frozen=True)
class Results(Forms, Sequence[Result]):
    """The points of a frontier, the steps of a sweep, or a comparison of regimes."""

    kind: str  # frontier, sweep or comparison
    results: tuple[Result, ...]
    _: KW_ONLY
    axes: tuple[str, ...] = ()  # a frontier's two criteria, or the setting that a sweep varies
    status: str = "optimal"
    partial: bool = False
    message: str = ""
    settings: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    _origin: tuple[Study, None, None] | None = field(default=None, repr=False, compare=False)
    _about: About | None = field(default=None, repr=False, compare=False)

    def _plans(self) -> tuple[Result, ...]:
        return self.results

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""
        about = {"kind": self.kind, "axes": list(self.axes), "status": self.status, "partial": self.partial}
        return {**about, "message": self.message, "results": [result.to_dict() for result in self.results]}
