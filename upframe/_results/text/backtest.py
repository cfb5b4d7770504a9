"""A backtest in words: its table, and which plan did better."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable

from upframe._base.rates import CONFIDENCE, rate_interval
from upframe._results.data.about import About
from upframe._results.data.records import BacktestData, Replay, about
from upframe._results.text import words
from upframe._results.text.alike import distinct_replays
from upframe._results.text.criteria import amount
from upframe._results.text.sections import Grid, Section
from upframe._results.text.words import WORST, counted, percent

PLAN, NOMINAL = "plan", "nominal plan"
MOST_CONSTRAINTS = 10


def backtest(test: BacktestData) -> list[Section]:
    own = [note for note in test.notes if note not in test.plan.notes]
    if not test.replays:
        reason = [test.message] if test.message != test.plan.message else []
        return [Section("Backtest", ["Nothing was replayed.", *reason, *own], warning=True)]
    shown, ranked = distinct_replays(test), _broken_constraints(test)
    replays = list(shown.values())
    rows = [*_outcomes(replays), *_rates(test, ranked[:MOST_CONSTRAINTS])]
    rows.append(["observations counted", *(str(replay.counted) for replay in replays)])
    notes = [
        *_verdicts(test),
        f"{_what_is_promised(test)} An interval is the range in which the true share lies, with 95% confidence, "
        "if days are independent.",
    ]
    if unit := about(test).unit:
        notes.append(f"In {unit}: objective, regret.")
    if len(ranked) > MOST_CONSTRAINTS:
        notes.append(f"{len(ranked) - MOST_CONSTRAINTS} more constraints broke.")
    if len({(replay.regime, *replay.options) for replay in replays}) > 1:
        chosen = (f"{n}: {words.listed(r.options, 3) or r.regime}" for n, r in test.replays.items())
        notes.append(f"Each is replayed in its own regime ({'; '.join(chosen)}).")
    held = f", the last {percent(test.holdout)}, which no fit has seen" if test.holdout else ""
    name = f"Backtest on {counted(test.observations, 'observation')}{held}"
    return [Section(name, test.message.splitlines(), Grid(["", *shown], rows), [*notes, *own])]


def _what_is_promised(test: BacktestData) -> str:
    if (nominal := test.replays.get(NOMINAL)) and nominal.failed is None:  # as release 1.0 saved it
        return "The nominal plan's figure is its nominal objective, and each other plan's is its worst case."
    return "Each plan promises its own worst case over the study's sets."


def record(test: BacktestData) -> list[str]:
    """The plan's record in a few sentences."""
    if not (own := test.replays.get(PLAN)):
        return []
    seen, facts = "held-out observation" if test.holdout else "observation", about(test)
    mean, worst = (amount(own.objective.get(key), WORST, facts) for key in ("mean", "worst"))
    broke = f"a constraint broke in {percent(own.infeasible)}" if own.infeasible else "no constraint broke"
    return [
        f"Replayed on {counted(own.counted, seen)}, the objective averaged {mean} and was {worst} at worst. "
        f"It was worse than promised in {percent(own.passed)} of them (95% confidence interval "
        f"{_interval(own.passed, own)}), and {broke}.",
        *_verdicts(test),
    ]


def _outcomes(replays: list[Replay]) -> list[list[str]]:
    rows = [["promised objective", *words.numbers([replay.promised for replay in replays])]]
    for name in ("objective", "regret"):
        summaries = [getattr(replay, name) for replay in replays]
        for key in dict.fromkeys(key for own_keys in summaries for key in own_keys):
            if name == "objective" or key in ("mean", "95%", "worst"):
                rows.append([f"{name}, {key}", *words.numbers([own.get(key) for own in summaries])])
    return rows


def _rates(test: BacktestData, constraints: list[str]) -> list[list[str]]:
    replays = list(distinct_replays(test).values())

    def with_interval(name: str, shares: list[float]) -> list[list[str]]:
        return [[name, *map(percent, shares)], ["  95% interval", *map(_interval, shares, replays)]]

    rows = with_interval("worse than promised", [replay.passed for replay in replays])
    if len({replay.promised for replay in replays}) > 1 and PLAN in test.replays:
        rows += with_interval("worse than the plan's promise", [_past_the_plan(test, own) for own in replays])
    broke = with_interval("a constraint broke", [replay.infeasible for replay in replays])
    rows += broke if any(replay.broken for replay in replays) else broke[:1]
    return rows + [[f"  {n} broke", *(percent(r.broken.get(n, 0)) for r in replays)] for n in constraints]


def _broken_constraints(test: BacktestData) -> list[str]:
    replays = test.replays.values()
    broken = {name: None for replay in replays for name, share in replay.broken.items() if share}
    return sorted(broken, key=lambda name: -max(replay.broken.get(name, 0) for replay in replays))


def _interval(share: float, replay: Replay) -> str:
    low, high = rate_interval(round(share * replay.counted), replay.counted)
    return f"{percent(low)} to {percent(high)}"


def _sign(test: BacktestData) -> float:
    return -1.0 if WORST in test.plan.maximised else 1.0


def _past_the_plan(test: BacktestData, replay: Replay) -> float:
    """The share of observations in which a plan was worse than the one figure that the chosen plan promises."""
    plan = test.replays[PLAN]
    if replay.promised == plan.promised:
        return replay.passed
    steps = [words.difference(value, plan.promised) or 0.0 for value in replay.objectives]
    return sum(_sign(test) * step > 0 for step in steps) / max(replay.counted, 1)


def _verdicts(test: BacktestData) -> list[str]:
    if not (plan := test.replays.get(PLAN)):
        return []
    return [*_against_the_risk(test, plan), *_against_the_nominal_plan(test, plan, about(test))]


def _against_the_risk(test: BacktestData, plan: Replay) -> list[str]:
    if not (promise := test.plan.promise) or plan.failed is None:
        return []
    is_refuted = rate_interval(round(plan.failed * plan.counted), plan.counted)[0] > promise.risk
    verdict = "too many to put down to chance" if is_refuted else "more, but within what chance allows"
    if plan.changed:
        verdict = "more, but these observations may not show what the plan changes"
    return [
        f"The promise allows failure on {percent(promise.risk)} of days, and failed on {percent(plan.failed)} "
        f"({_interval(plan.failed, plan)}){f', which is {verdict}' * (plan.failed > promise.risk)}."
    ]


def _against_the_nominal_plan(test: BacktestData, plan: Replay, facts: About) -> list[str]:
    """Both are compared on the same observations. An objective means little on one where a constraint broke."""
    if not (nominal := test.replays.get(NOMINAL)):
        return []
    if not (plan.infeasible or nominal.infeasible):
        lines = _by_objective(test, facts, zip(plan.objectives, nominal.objectives, strict=False))
        return [" ".join(lines)] if lines else []
    lines = [
        f"The nominal plan broke a constraint in {percent(nominal.infeasible)} of the observations, and the "
        f"plan in {percent(plan.infeasible)}."
    ]
    held = sorted(_held(plan) & _held(nominal))
    if held:
        lines.append(
            f"Their objectives are compared on {counted(len(held), 'observation')} in which neither did."
        )
        lines += _by_objective(test, facts, ((plan.objectives[day], nominal.objectives[day]) for day in held))
    return [" ".join(lines)]


def _held(replay: Replay) -> set[int]:
    """The observations that count, and in which no constraint broke."""
    # Release 1.0 saved no `broke`, but gave a regret only where the constraints held.
    broke = replay.broke or [regret is None for regret in replay.regrets]
    return {day for day, value in enumerate(replay.objectives) if value is not None and not broke[day]}


def _by_objective(
    test: BacktestData, facts: About, both: Iterable[tuple[float | None, float | None]]
) -> list[str]:
    """`both` has the plan's objective and the nominal plan's, for each observation."""
    sign = _sign(test)
    pairs = [(ours, theirs) for ours, theirs in both if ours is not None and theirs is not None]
    if not pairs:
        return []
    gains = [sign * (words.difference(ours, theirs) or 0.0) for ours, theirs in pairs]
    worst = [sign * max(sign * value for value in side) for side in zip(*pairs, strict=True)]
    worst_gain, gain = sign * (words.difference(*worst) or 0.0), statistics.fmean(gains)
    if not any(gains):
        lines = ["The nominal plan had the same objective as the plan in every observation."]
    elif not gain:
        lines = ["The nominal plan and the plan did equally well on average."]
    else:
        winner = "The nominal plan did better than the plan" if gain > 0 else "The plan beat the nominal plan"
        lines = [f"{winner} on average, by {amount(abs(gain), WORST, facts)}{_margin(gains)}."]
    if worst_gain:
        ours, theirs = (amount(value, WORST, facts) for value in worst)
        lines.append(
            f"At its worst the nominal plan was {'better' if worst_gain > 0 else 'worse'}: {theirs} against {ours}."
        )
    return lines


def _margin(gains: list[float]) -> str:
    """Student's interval for the size of the mean difference."""
    if len(gains) < 2:
        return ""
    from scipy.special import stdtrit

    size, error = abs(statistics.fmean(gains)), statistics.stdev(gains) / math.sqrt(len(gains))
    half = float(stdtrit(len(gains) - 1, (1 + CONFIDENCE) / 2)) * error
    chance = ", so this may be chance" * (half >= size)
    return f" (95% interval {words.number(size - half)} to {words.number(size + half)}{chance})"
