"""The methods that all kinds of result share. Each imports what it needs only when it is called."""

from __future__ import annotations

import copy
import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from upframe._results.about import About, about

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure

    from upframe._results.result import Result


class Forms(ABC):
    _about: About | None  # set where the study is no longer at hand

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain data, which is strict JSON."""

    @abstractmethod
    def _plans(self) -> Sequence[Result]:
        """The results that this one consists of."""

    def to_pandas(self) -> pd.DataFrame:
        """A row for each plan, with its criteria; for a backtest, with how it fared."""
        from upframe._results.tables import to_pandas

        return to_pandas(self)

    def to_xarray(self) -> xr.Dataset:
        """Criteria and decisions by name; for a backtest, objectives and regrets by observation."""
        from upframe._results.arrays import to_xarray

        return to_xarray(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, which `upframe.load_result` reads again, or the table of `to_pandas` as .csv."""
        from upframe._results.files import save

        save(self, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """The charts as a matplotlib figure, which is also written if a path is given."""
        from upframe._results.files import plot

        return plot(self, path)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML page, which needs no network, for whoever decides."""
        from upframe._results.files import report

        report(self, path)

    def _repr_html_(self) -> str:
        from upframe._results.pages import fragment

        return fragment(self)

    def __getstate__(self) -> dict[str, Any]:
        # A study can be large, and can hold plugins that do not pickle.
        state = dict(vars(self))
        return state | {"_origin": None, "_about": about(self)} if state.get("_origin") else state

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = self.__copy__()
        vars(twin).update({k: copy.deepcopy(v, memo) for k, v in vars(self).items() if k != "_origin"})
        return twin
