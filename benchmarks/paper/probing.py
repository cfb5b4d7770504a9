"""One timed solve, as the experiments make it."""

from collections.abc import Sequence
from statistics import mean
from typing import Any

import upframe
from benchmarks.markdown import seconds
from benchmarks.timing import timed


def probe(study: upframe.Study, **settings: Any) -> tuple[upframe.Result, float]:
    result, time = timed(upframe.solve, study, jobs=1, **settings)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status != "optimal":
        raise RuntimeError(f"A solve with {settings} ended as {result.status}. {result.message}")
    return result, time


def criterion(result: upframe.Result, name: str) -> float:
    value = result.criteria[name]
    assert value is not None, f"{name} was not computed"
    return value


def mean_and_range(times: Sequence[float]) -> str:
    return f"{seconds(mean(times))} [{seconds(min(times))}, {seconds(max(times))}]"
