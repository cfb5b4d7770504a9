"""The epsilon sweep on banded graphs."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

import upframe
from benchmarks.instances import Document
from benchmarks.markdown import counted, table
from benchmarks.paper import published
from benchmarks.paper.probing import criterion, mean_and_range, probe
from benchmarks.paper.statistics import Floats, delta, mean_curve, varies


@dataclass
class Curves:
    """For one preference: a curve over the epsilons for each instance."""

    preferred: list[Floats] = field(default_factory=list)
    worst: list[Floats] = field(default_factory=list)
    times: list[float] = field(default_factory=list)  # of the solves with an epsilon above 0


def run(documents: Iterable[Document], percents: range) -> dict[str, Curves]:
    found = {name: Curves() for name in published.SWEEP_TIMES}
    for study in map(upframe.load, documents):
        for name, curves in found.items():
            steps = [probe(study, model="epsilon", epsilon=f"{p}%", prefer=name) for p in percents]
            curves.preferred.append(np.array([criterion(result, name) for result, _ in steps]))
            curves.worst.append(np.array([criterion(result, published.WORST) for result, _ in steps]))
            curves.times += [time for _, time in steps[1:]]
    return found


def report(found: dict[str, Curves], percents: range) -> str:
    lines = []
    for name, curves in found.items():
        gaining, count = sum(map(varies, curves.preferred)), len(curves.preferred)
        lines.append(
            [
                name,
                mean_and_range(curves.times),
                f"{published.SWEEP_TIMES[name]:.2f}",
                f"{gaining} of {count}",
                f"{1 - mean_curve(curves.preferred)[1]:.0%}" if gaining else "none",
                f"{np.mean([delta(curve) for curve in curves.preferred]):.2f}",
                f"{np.mean([delta(curve) for curve in curves.worst]):.2f}",
            ]
        )
    headers = ["preference", "T (s) [min, max]", "paper's T", "instances that gain"]
    headers += [f"share of the gain at {percents[1]}%", "Δ preference (%)", "Δ worst case (%)"]
    size = (
        f"{counted(count, 'instance')}, with epsilon from 0 to {percents[-1]}% in steps of {percents.step}."
    )
    return f"{table(headers, lines)}\n\n{size}"
