"""The sweep's curves and the normalised scatter plots."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.paper.bilevel import Experiment
from benchmarks.paper.statistics import mean_curve, normalised, trades_off
from benchmarks.paper.sweep import Curves

DPI = 90


def sweep(found: dict[str, Curves], percents: range, path: Path) -> None:
    figure = Figure(figsize=(9, 3), layout="constrained")
    panels = figure.subplots(1, len(found), sharey=True)
    for panel, (name, curves) in zip(panels, found.items(), strict=True):
        panel.plot(percents, mean_curve(curves.preferred), "o-", label="preference")
        panel.plot(percents, mean_curve(curves.worst), "s--", label="worst case")
        panel.set(title=name, xlabel="epsilon (%)", ylim=(-0.05, 1.05))
    panels[0].set_ylabel("mean normalised value")
    panels[-1].legend(loc="center right")
    figure.savefig(path, dpi=DPI)


def scatter(family: str, found: Experiment, path: Path) -> None:
    figure = Figure(figsize=(9, 6), layout="constrained")
    figure.suptitle(f"{family}: outcomes, normalised within each instance")
    for panel, (pair, probes) in zip(figure.subplots(2, 3).flat, found.pairs.items(), strict=True):
        trading = list(filter(trades_off, probes.outcomes))
        for outcomes in trading:
            panel.scatter(normalised(outcomes[:, 0]), normalised(outcomes[:, 1]), color="C0", alpha=0.4)
        panel.set(xlabel=pair[0], ylabel=pair[1], xlim=(-0.05, 1.05), ylim=(-0.05, 1.05))
        panel.set_title(f"trade-off in {len(trading)} of {len(probes.outcomes)}", fontsize="medium")
    figure.savefig(path, dpi=DPI)
