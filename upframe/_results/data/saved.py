"""The saved JSON format. Format 1 is a promise: keys may be added, but none may change or go."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from upframe._results.data.records import Answer, BacktestData, ResultsData, about

FORMAT = 1


def document(shown: Answer) -> dict[str, Any]:
    study = asdict(about(shown))
    settings = shown.settings if isinstance(shown, ResultsData) else shown._plans()[0].settings
    return {
        "format": FORMAT,
        "kind": "backtest" if isinstance(shown, BacktestData) else "result",  # a collection gives its own
        "settings": settings,
        "versions": study.pop("versions"),
        "study": study,
        **shown.to_dict(),
    }
