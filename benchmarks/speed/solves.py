"""The tables that time `upframe.load` with a solve or a frontier."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import upframe
from benchmarks.markdown import counted, seconds, table
from benchmarks.speed.rows import PATIENCE, Row, Run
from benchmarks.timing import timed
from upframe._base.speedups import REGISTERED, switched_off

DIFFER = "DIFFER"
TOLERANCE = 1e-5
WAITING_LIMIT = 60.0  # seconds
INVESTMENT_LIMIT = 60.0
TEXTBOOK_LIMIT = 30.0


@dataclass(frozen=True)
class Solves:
    """One row's results and times, seed by seed."""

    results: Sequence[upframe.Result]
    times: Sequence[float]

    @classmethod
    def of(cls, row: Row, run: Run, **settings: Any) -> "Solves":
        settings = {"time_limit": PATIENCE} | row.settings | settings
        measured = [timed(upframe.solve, row.family.instance(seed, run), **settings) for seed in run.seeds]
        return cls([result for result, _ in measured], [time for _, time in measured])

    @property
    def stopped(self) -> bool:
        return any(result.status == "time_limit" for result in self.results)

    @property
    def time(self) -> str:
        return ("> " if self.stopped else "") + _spread(self.times)

    @property
    def gap(self) -> str:
        planless = any(result.score is None for result in self.results)
        return "no plan" if planless else f"{max(map(gap, self.results)):.1%}"

    @property
    def status(self) -> str:
        counts = Counter(result.status for result in self.results)
        return ", ".join(f"{n} {status}" if len(counts) > 1 else status for status, n in counts.items())


def gap(result: upframe.Result) -> float:
    """The distance from the score down to its proven bound, as a share of the score."""
    if result.score is None or result.bound is None:
        return math.inf
    distance = max(result.score - result.bound, 0.0)
    return distance / abs(result.score) if result.score else math.inf if distance else 0.0


def agreement(firsts: Sequence[upframe.Result], seconds: Sequence[upframe.Result]) -> str:
    """Each of two answers confines the optimum between its bound and its score: the ranges must meet."""
    for pair in zip(firsts, seconds, strict=True):
        bound = max((result.bound for result in pair if result.bound is not None), default=-math.inf)
        score = min((result.score for result in pair if result.score is not None), default=math.inf)
        refuted = score < math.inf and any(result.status == "infeasible" for result in pair)
        if refuted or bound > score + TOLERANCE * max(1.0, abs(score)):
            return DIFFER
    return "equal" if all(result.status == "optimal" for result in (*firsts, *seconds)) else "within bounds"


def beside_joint(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        default, joint = Solves.of(row, run), Solves.of(row, run, method="joint", time_limit=run.time_limit)
        scores = agreement(default.results, joint.results)
        lines.append([*_about(name, row, run), default.time, joint.time, _ratio(joint, default), scores])
    headers = ["row", "size", "settings", "default (s)", "joint (s)", "ratio", "scores"]
    return _captioned(table(headers, lines), run, f"`joint` is stopped at {run.time_limit:g} s.")


def beside_textbook(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        default = Solves.of(row, run, time_limit=TEXTBOOK_LIMIT)
        with switched_off(own for own in REGISTERED if own.endswith(row.plain)):
            plain = Solves.of(row, run, time_limit=TEXTBOOK_LIMIT)
        figures = [text for own in (default, plain) for text in (own.time, own.gap)]
        lines.append([f"`{name}`", *figures, agreement(default.results, plain.results)])
    headers = ["row", "upframe (s)", "gap", "textbook (s)", "gap", "scores"]
    return _captioned(table(headers, lines), run, f"The time limit is {TEXTBOOK_LIMIT:g} s.")


def to_optimality(rows: Mapping[str, Row], run: Run) -> str:
    return _with_gaps(rows, run, PATIENCE)


def under_limit(rows: Mapping[str, Row], run: Run) -> str:
    return _with_gaps(rows, run, INVESTMENT_LIMIT)


def _with_gaps(rows: Mapping[str, Row], run: Run, limit: float) -> str:
    lines = []
    for name, row in rows.items():
        solves = Solves.of(row, run, time_limit=limit)
        lines.append([*_about(name, row, run), _spread(solves.times), solves.status, solves.gap])
    headers = ["row", "size", "settings", "time (s)", "status", "gap"]
    return _captioned(table(headers, lines), run, f"The time limit is {limit:g} s.")


def frontiers(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        (criterion,), one = row.settings["prefer"], Solves.of(row, run)
        settings = {"epsilon": row.settings["epsilon"], "time_limit": PATIENCE}
        traced = [
            timed(upframe.frontier, row.family.instance(seed, run), ("worst-case", criterion), **settings)
            for seed in run.seeds
        ]
        points = ", ".join(f"{len(curve)}{' (partial)' if curve.partial else ''}" for curve, _ in traced)
        lines.append([*_about(name, row, run), one.time, _spread([time for _, time in traced]), points])
    headers = ["row", "size", "settings", "one solve (s)", "frontier (s)", "points"]
    return _captioned(table(headers, lines), run)


def side_by_side(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        one, two = Solves.of(row, run, jobs=1), Solves.of(row, run, jobs=2)
        scores = agreement(one.results, two.results)
        lines.append([*_about(name, row, run), one.time, two.time, _ratio(one, two), scores])
    headers = ["row", "size", "settings", "`jobs=1` (s)", "`jobs=2` (s)", "ratio", "scores"]
    return _captioned(table(headers, lines), run)


def _about(name: str, row: Row, run: Run) -> list[str]:
    """The row's name, the size of its first instance, and its settings."""
    document = row.family.instance(run.seeds[0], run)
    problem, study = document["problem"], upframe.load(document)
    columns = (
        counted(len(problem["arcs"]), "arc") if "arcs" in problem else counted(len(problem["items"]), "item")
    )
    choices = (
        counted(len(study.options), "option") if study.options else counted(len(study.regimes), "regime")
    )
    return [f"`{name}`", f"{columns}, {choices}", row.stated()]


def _spread(times: Sequence[float]) -> str:
    extremes = f" ({seconds(min(times))} to {seconds(max(times))})" if len(times) > 1 else ""
    return seconds(median(times)) + extremes


def _ratio(slow: Solves, fast: Solves) -> str:
    if fast.stopped:
        return "unknown"
    ratio = median(slow.times) / median(fast.times)
    return f"{'> ' if slow.stopped else ''}{ratio:.{0 if ratio >= 10 else 1}f}x"


def _captioned(text: str, run: Run, remark: str = "") -> str:
    seeds = "Seed 1." if len(run.seeds) == 1 else f"Seeds 1 to {len(run.seeds)}: the median, and the range."
    return f"{text}\n\n{seeds} {remark}".strip()


def beside_certain(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        problems = [{"problem": row.family.instance(seed, run)["problem"]} for seed in run.seeds]
        certain, robust = [timed(upframe.solve, problem)[1] for problem in problems], Solves.of(row, run)
        size = upframe.check(problems[0])
        sizes = f"{counted(size['decisions'], 'variable')}, {counted(size['rows'], 'row')}"
        ratio = f"{median(robust.times) / median(certain):.1f}x"
        lines.append([f"`{name}`", sizes, _spread(certain), robust.time, ratio, robust.status])
    return table(["row", "size", "certain (s)", "robust (s)", "ratio", "status"], lines)


def by_policy(rows: Mapping[str, Row], run: Run) -> str:
    lines = []
    for name, row in rows.items():
        solves = Solves.of(row, run, time_limit=WAITING_LIMIT)
        first, largest = solves.results[0], max(map(gap, solves.results))
        plan = "no plan" if first.score is None else f"{first.score:,.1f} ({first.policy})"
        lines.append([f"`{name}`", _spread(solves.times), solves.status, plan, f"{largest:.1%}"])
    headers = ["row", "time (s)", "status", "worst case (policy of the plan)", "gap"]
    return _captioned(table(headers, lines), run, f"The time limit is {WAITING_LIMIT:g} s.")
