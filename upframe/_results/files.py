"""Writing results, plots and reports."""

from __future__ import annotations

import json
import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from upframe._base.errors import InputError, UnsupportedError
from upframe._base.output import check_destination, write_whole
from upframe._results.data.records import Answer, inputs
from upframe._results.data.saved import document
from upframe._results.data.tables import to_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = {
    "output": (".json", ".csv"),
    "plot": (".png", ".svg", ".pdf", ".jpg", ".jpeg"),
    "report": (".html", ".htm"),
}


def check_suffix(kind: str, path: str | os.PathLike[str]) -> str:
    """The suffix in lower case, if a file of this kind can be written with it."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES[kind]:
        *first, last = SUFFIXES[kind]
        raise InputError(f"{path}: the name of the {kind} file must end in {', '.join(first)} or {last}.")
    if kind == "plot":
        _require_matplotlib()
    return suffix


def can_plot() -> bool:
    try:
        return find_spec("matplotlib") is not None
    except ImportError:
        return False


def _require_matplotlib() -> None:
    if not can_plot():
        raise UnsupportedError('Plots need matplotlib. In upframe\'s folder, run: pip install ".[plot]"')


def save(shown: Answer, path: str | os.PathLike[str]) -> None:
    if check_suffix("output", path) == ".csv":
        content = to_csv(shown)
    else:
        content = (json.dumps(document(shown), allow_nan=False, indent=1, default=_plain) + "\n").encode()
    write_whole(path, content, inputs(shown))


def _plain(value: Any) -> Any:
    """A measure's `parameters` can hold any object."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def plot(shown: Answer, path: str | os.PathLike[str] | None) -> Figure:
    suffix = "" if path is None else check_suffix("plot", path)
    _require_matplotlib()
    from upframe._results.charts.figures import figure_of, rendered

    figure = figure_of(shown)
    if path is not None:
        write_whole(path, rendered(figure, suffix[1:]), inputs(shown))
    return figure


def report(shown: Answer, path: str | os.PathLike[str]) -> None:
    from upframe._results.pages import page

    check_suffix("report", path)
    check_destination(path, inputs(shown))
    write_whole(path, page(shown, can_plot()).encode("utf-8", "backslashreplace"), inputs(shown))
