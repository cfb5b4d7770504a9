"""Wall-clock timing with the imports already paid for."""

import gc
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import upframe
from benchmarks.instances.paths import interval_paths

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def timed(
    work: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> tuple[Answer, float]:
    started = time.perf_counter()
    return work(*args, **kwargs), time.perf_counter() - started


def warm_up() -> None:
    """Build and solve one small model, so that no timing includes importing the solver or a plugin."""
    upframe.solve(interval_paths(0, nodes=8, regimes=2), prefer="regret", epsilon="inf", method="joint")
    gc.collect()
