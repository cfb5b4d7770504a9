"""A result as one table, for pandas and for CSV."""

from __future__ import annotations

import csv
import io
import re
from typing import TYPE_CHECKING, Any

from upframe._base.text import one_line
from upframe._results.data.records import Answer, BacktestData, Replay, ResultData, ResultsData, about

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet that splits at semicolons or tabs starts a cell after each, whatever the quotes.
FORMULA_START = re.compile(r'(?:\A|(?<=[;\t]))(?=(?:[^\S\t]|")*+[-=+@＝＋－＠])|\A(?=\t)')  # noqa: RUF001
LEADING = ("status", "regime", "options", "score", "bound")
TEXTS = ("plan", "status", "regime", "options", "decision")


def table(shown: Answer) -> tuple[list[str], list[list[Any]]]:
    wording = about(shown).wording
    if isinstance(shown, BacktestData):
        records = [_replay(name, replay) for name, replay in shown.replays.items()]
        least = ["plan", "regime", "options", "promised", "counted", "passed", "infeasible"]
    else:
        records, least = [_plan(plan) for plan in shown._plans()], list(LEADING)
        if isinstance(shown, ResultsData) and shown.kind == "frontier":
            records, least = [own | {"partial": shown.partial} for own in records], [*least, *shown.axes]
    records = [record | wording | record for record in records]
    names = dict.fromkeys([*(name for record in records for name in record), *least])
    header = [*(name for name in names if name != "decision"), "decision"]
    return header, [[record.get(name) for name in header] for record in records]


def _plan(result: ResultData) -> dict[str, Any]:
    own = {name: getattr(result, name) for name in LEADING} | _chosen(result)
    record = {**result.position, **own}
    taken = {*record, "partial"}
    return record | {f"criterion {k}" if k in taken else k: v for k, v in result.criteria.items()}


def _replay(name: str, replay: Replay) -> dict[str, Any]:
    record = {"plan": name, "regime": replay.regime, **_chosen(replay)}
    record |= {key: getattr(replay, key) for key in ("promised", "counted", "passed", "infeasible")}
    for part in ("objective", "regret", "broken"):
        record |= {f"{part} {key}": value for key, value in getattr(replay, part).items()}
    return record


def _chosen(plan: ResultData | Replay) -> dict[str, Any]:
    return {"options": list(plan.options), "decision": dict(plan.decision)}


def to_pandas(shown: Answer) -> pd.DataFrame:
    import pandas as pd

    header, rows = table(shown)
    frame = pd.DataFrame(rows, columns=header)
    blank = [name for name in header if name not in TEXTS and frame[name].isna().all()]
    return frame.astype(dict.fromkeys(blank, float))


def to_csv(shown: Answer) -> bytes:
    header, rows = table(shown)
    text = io.StringIO()
    csv.writer(text).writerows([_cell(value) for value in row] for row in (header, *rows))
    return text.getvalue().encode("utf-8-sig", "backslashreplace")  # Excel needs the mark to read UTF-8


def _cell(value: Any) -> Any:
    # Lists take " | ", since a spreadsheet that splits cells at ";" would start a new one at each name.
    if isinstance(value, dict):
        value = [f"{name}={amount!r}" for name, amount in value.items()]
    if isinstance(value, list):
        value = " | ".join(map(str, value))
    return FORMULA_START.sub("'", one_line(value)) if isinstance(value, str) else value
