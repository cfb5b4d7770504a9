"""Robust optimisation that chooses the uncertainty too. See docs/python.md."""

from typing import TYPE_CHECKING

from upframe._base.lazy import lazy_exports

if TYPE_CHECKING:
    from upframe._api.backtesting import backtest as backtest
    from upframe._api.evaluating import compare as compare
    from upframe._api.evaluating import evaluate as evaluate
    from upframe._api.exporting import export as export
    from upframe._api.exporting import to_linopy as to_linopy
    from upframe._api.inspecting import check as check
    from upframe._api.inspecting import fit as fit
    from upframe._api.solving import frontier as frontier
    from upframe._api.solving import solve as solve
    from upframe._api.solving import sweep as sweep
    from upframe._base.errors import InputError as InputError
    from upframe._base.errors import SolverError as SolverError
    from upframe._base.errors import UnsupportedError as UnsupportedError
    from upframe._base.errors import UpframeError as UpframeError
    from upframe._results.loading import load_result as load_result
    from upframe._results.public import Backtest as Backtest
    from upframe._results.public import Result as Result
    from upframe._results.public import Results as Results
    from upframe._study.load import load as load
    from upframe._study.study import Study as Study

_HOMES = {
    "_api.backtesting": "backtest",
    "_api.evaluating": "evaluate compare",
    "_api.exporting": "export to_linopy",
    "_api.inspecting": "check fit",
    "_api.solving": "solve frontier sweep",
    "_base.errors": "InputError SolverError UnsupportedError UpframeError",
    "_results.loading": "load_result",
    "_results.public": "Backtest Result Results",
    "_study.load": "load",
    "_study.study": "Study",
}

if not TYPE_CHECKING:
    __all__, __getattr__ = lazy_exports(__name__, _HOMES)


def __dir__() -> list[str]:
    return list(globals()["__all__"])
