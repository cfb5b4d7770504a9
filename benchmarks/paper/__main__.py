"""`python -m benchmarks.paper`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks import ROOT, machine
from benchmarks.instances import Document, knapsacks, paths
from benchmarks.markdown import rewrite
from benchmarks.paper import bilevel, plots, sweep
from benchmarks.timing import warm_up


class Size(NamedTuple):
    instances: dict[str, int]
    weights: int
    percents: range


PAGE = ROOT / "docs" / "experiments.md"
GENERATORS: dict[str, Callable[..., Document]] = {
    "sweep": paths.banded_paths,
    "interval": paths.interval_paths,
    "box": paths.box_paths,
    "knapsack": knapsacks.gamma_knapsack,
}
TINY = {
    "sweep": {"nodes": 12},
    "interval": {"nodes": 8},
    "box": {"nodes": 6, "factors": 2},
    "knapsack": {"items": 6, "gamma": 2},
}
SIZES = {
    "tiny": Size(dict.fromkeys(GENERATORS, 1), 1, range(2)),
    "quick": Size({"sweep": 2, "interval": 6, "box": 2, "knapsack": 3}, 5, range(11)),
    "paper": Size({"sweep": 10, "interval": 20, "box": 20, "knapsack": 20}, 14, range(11)),
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(GENERATORS)))
@click.option(
    "--size",
    type=click.Choice(list(SIZES)),
    default="quick",
    show_default=True,
    help="quick has fewer instances and weights than paper; tiny only shows that the parts run.",
)
@click.option("--instances", type=click.IntRange(1), help="Instances for each part, in place of the size's.")
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT / "benchmarks" / "output",
    help="The folder for each part's table and plot.  [default: benchmarks/output]",
)
@click.option("--write", is_flag=True, help="Replace the measured tables in docs/experiments.md.")
def main(parts: tuple[str, ...], size: str, instances: int | None, output: Path, write: bool) -> None:
    """Repeat the experiments of Bomze and Gabl, all by default, and print the figures beside theirs."""
    if write and size == "tiny":
        raise click.UsageError("--write takes instances of the paper's size.")
    chosen, measured_on = SIZES[size], machine.describe()
    click.echo(measured_on)
    output.mkdir(parents=True, exist_ok=True)
    warm_up()
    for part in parts or GENERATORS:
        generate = partial(GENERATORS[part], **({"regimes": 2, **TINY[part]} if size == "tiny" else {}))
        documents = _announced(part, generate, instances or chosen.instances[part])
        text = _run(part, documents, chosen, output / f"{part}.png")
        click.echo(f"\n## {part}\n\n{text}")
        (output / f"{part}.md").write_text(f"{text}\n\n{measured_on}\n", encoding="utf-8")
        if write:
            rewrite(PAGE, {"machine": measured_on, part: text})


def _announced(part: str, generate: Callable[[int], Document], count: int) -> Iterator[Document]:
    for seed in range(1, count + 1):
        click.echo(f"{part}: instance {seed} of {count}", err=True)
        yield generate(seed)


def _run(part: str, documents: Iterator[Document], size: Size, picture: Path) -> str:
    if part == "sweep":
        curves = sweep.run(documents, size.percents)
        plots.sweep(curves, size.percents, picture)
        return sweep.report(curves, size.percents)
    experiment = bilevel.run(part, documents, size.weights)
    plots.scatter(part, experiment, picture)
    return bilevel.report(part, experiment)


if __name__ == "__main__":
    main()
