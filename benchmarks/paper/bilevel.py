"""The bilevel tables: each pair of criteria under random weights."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

import upframe
from benchmarks.instances import Document
from benchmarks.markdown import counted, table
from benchmarks.paper import published
from benchmarks.paper.probing import criterion, mean_and_range, probe
from benchmarks.paper.statistics import Floats, delta, is_tight, trades_off

BOUND = "regret-bound"
Pair = tuple[str, str]


@dataclass
class Probes:
    """For one pair: an array for each instance, with a row for each solve and a column for each criterion."""

    outcomes: list[Floats] = field(default_factory=list)
    times: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Answer:
    """A distinct plan of one instance, and how many solves chose it."""

    bound: float
    regret: float
    solves: int


@dataclass
class Experiment:
    pairs: dict[Pair, Probes]
    answers: list[Answer] = field(default_factory=list)  # empty where regret is exact


def run(family: str, documents: Iterable[Document], weights: int) -> Experiment:
    found = Experiment({pair: Probes() for pair in published.BILEVEL[family]})
    bounded = family != "interval"
    for number, study in enumerate(map(upframe.load, documents)):
        chosen: list[upframe.Result] = []
        for place, (pair, probes) in enumerate(found.pairs.items()):
            names = [BOUND if bounded and name == published.REGRET else name for name in pair]
            draws = 1 - np.random.default_rng([number, place, 1]).random((weights, 2))
            solves = [probe(study, model="bilevel", prefer=dict(zip(names, w, strict=True))) for w in draws]
            probes.outcomes.append(np.array([[criterion(r, name) for name in names] for r, _ in solves]))
            probes.times += [time for _, time in solves]
            chosen += [result for result, _ in solves]
        if bounded:
            found.answers += _answers(study, chosen)
    return found


def _answers(study: upframe.Study, chosen: list[upframe.Result]) -> list[Answer]:
    """The bound and the exact regret of each plan, whatever it was chosen for."""
    alike: dict[object, list[upframe.Result]] = {}
    for result in chosen:
        alike.setdefault((result.regime, frozenset(result.decision)), []).append(result)
    answers = []
    for same in alike.values():
        plan = upframe.evaluate(
            study, regime=same[0].regime, decision=same[0].decision, prefer=[BOUND, published.REGRET]
        )
        answers.append(Answer(criterion(plan, BOUND), criterion(plan, published.REGRET), len(same)))
    return answers


def report(family: str, found: Experiment) -> str:
    lines = []
    for pair, probes in found.pairs.items():
        theirs, count = published.BILEVEL[family][pair], len(probes.outcomes)
        first, second = np.mean([[delta(column) for column in each.T] for each in probes.outcomes], axis=0)
        lines.append(
            [
                ", ".join(pair),
                mean_and_range(probes.times),
                f"{sum(map(trades_off, probes.outcomes))} of {count}",
                f"{first:.2f}",
                f"{second:.2f}",
                f"{theirs.time:.2f}",
                f"{theirs.trade_offs} of {published.INSTANCES}",
                f"{theirs.first_delta:.2f}",
                f"{theirs.second_delta:.2f}",
            ]
        )
    headers = ["criteria", "T (s) [min, max]", "#TO", "Δ1 (%)", "Δ2 (%)"]
    headers += ["paper's T", "paper's #TO", "paper's Δ1", "paper's Δ2"]
    size = f"{counted(count, 'instance')}, with {counted(len(probes.outcomes[0]), 'weight')} for each pair."
    return f"{table(headers, lines)}\n\n{size}{_tightness(family, found.answers)}"


def _tightness(family: str, answers: list[Answer]) -> str:
    if not answers:
        return ""
    tight = [answer for answer in answers if is_tight(answer.bound, answer.regret)]
    excess = max(delta(np.array([answer.bound, answer.regret])) for answer in answers)
    text = (
        f"\nThe bound equals the exact regret in {sum(answer.solves for answer in tight):,} of "
        f"{counted(sum(answer.solves for answer in answers), 'solve')} ({len(tight)} of "
        f"{counted(len(answers), 'distinct plan')}).\nThe exact regret is at most {excess:.2f}% below it."
    )
    return text + (f" The paper has {published.TIGHT:,} of {published.CASES:,}." if family == "box" else "")
