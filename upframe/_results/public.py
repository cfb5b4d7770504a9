"""The results that users get: the data, with methods that show and save it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, overload

from upframe._results.data.records import Answer, BacktestData, ResultData, ResultsData

if TYPE_CHECKING:
    import linopy
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


class Outputs(Answer):
    """Each method imports what it needs only when it is called."""

    def to_pandas(self) -> pd.DataFrame:
        """A row for each plan, with its criteria; for a backtest, with how it fared."""
        from upframe._results.data.tables import to_pandas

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


@dataclass(frozen=True)
class Result(ResultData, Outputs):
    """A plan and its exact criteria, or the reason why there is none.

    `status` is `optimal`, `infeasible`, `unbounded`, `time_limit` or `interrupted`. A plan that was only
    evaluated, and so is not claimed to be best, is `feasible` or `infeasible`.
    """

    _: KW_ONLY
    robust_plan: Result | None = field(default=None, repr=False)
    before: Result | None = field(default=None, repr=False)
    cooperative: Result | None = field(default=None, repr=False)
    static_plan: Result | None = field(default=None, repr=False)

    @property
    def variables(self) -> Mapping[str, xr.DataArray]:
        """Each variable of the model in its own coordinates, zeros included, and NaN where it is masked or waits."""
        from upframe._results.variables import variables_of

        return variables_of(self)

    def assign(self, model: linopy.Model, values: Mapping[str, Any] | None = None) -> None:
        """Make the plan the solution of a linopy model with the same variables, as its own solve would.

        Decisions that wait are those that `respond` gives for the `values`, which by default are nominal.
        """
        from upframe._results.assigning import assign

        assign(self, model, values)

    def respond(self, values: Mapping[str, Any] | None = None) -> dict[str, float]:
        """The waiting decisions by id, for the day's values by vector. Values that are left out are nominal.

        As in `decision`, zeros are not listed. Values outside the sets give a warning.
        """
        from upframe._results.responding import respond

        return respond(self, values)


@dataclass(frozen=True)
class Results(ResultsData, Outputs, Sequence[Result]):
    """The points of a frontier, the steps of a sweep, or a comparison of regimes."""

    results: tuple[Result, ...]

    @overload
    def __getitem__(self, index: int) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...

    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)


@dataclass(frozen=True)
class Backtest(BacktestData, Outputs):
    """How plans fared on observations. `replays` has `plan`, and where they exist `robust plan` and `nominal plan`."""

    _: KW_ONLY
    plan: Result
