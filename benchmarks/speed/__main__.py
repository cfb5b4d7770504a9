"""`python -m benchmarks.speed`."""

from collections.abc import Callable, Mapping
from typing import Any

import click

from benchmarks import ROOT, machine
from benchmarks.markdown import rewrite
from benchmarks.speed import rows, scaling, solves, startup
from benchmarks.timing import warm_up

PAGE = ROOT / "docs" / "performance.md"
TABLES: dict[str, tuple[Mapping[str, Any], Callable[[Any, rows.Run], str]]] = {
    "families": (rows.FAMILIES, solves.beside_joint),
    "roads": (rows.ROADS, solves.to_optimality),
    "investments": (rows.INVESTMENTS, solves.under_limit),
    "beyond": (rows.BEYOND, solves.beside_textbook),
    "own-models": (rows.OWN_MODELS, solves.beside_certain),
    "waiting": (rows.WAITING, solves.by_policy),
    "frontiers": (rows.FRONTIERS, solves.frontiers),
    "jobs": (rows.JOBS, solves.side_by_side),
    "startup": (startup.COMMANDS, startup.start_times),
    "scaling": (scaling.SIZES, scaling.growth),
}
ROW_NAMES = [name for listed, _ in TABLES.values() for name in listed]
LISTING = "\b\n" + "\n".join(f"{title}: {' '.join(listed)}" for title, (listed, _) in TABLES.items())


@click.command(epilog=LISTING)
@click.argument("names", metavar="[ROW]...", nargs=-1, type=click.Choice([*TABLES, *ROW_NAMES]))
@click.option("--seeds", type=click.IntRange(1), default=1, show_default=True, help="Instances for each row.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=12,
    show_default=True,
    help="Seconds for each `joint` solve.",
)
@click.option("--tiny", is_flag=True, help="Tiny instances, to see that the rows run.")
@click.option("--write", is_flag=True, help="Replace the measured tables in docs/performance.md.")
def main(names: tuple[str, ...], seeds: int, time_limit: float, tiny: bool, write: bool) -> None:
    """Time upframe and print Markdown tables. A ROW is a row or a whole table; the default is all."""
    if write and (tiny or not set(names) <= set(TABLES)):
        raise click.UsageError("--write takes whole tables at their full size.")
    run, blocks = rows.Run(range(1, seeds + 1), time_limit, tiny), {"machine": machine.describe()}
    click.echo(blocks["machine"])
    warm_up()
    for title, (listed, measure) in TABLES.items():
        if chosen := {name: row for name, row in listed.items() if not names or {name, title} & set(names)}:
            blocks[title] = measure(chosen, run)
            click.echo(f"\n## {title}\n\n{blocks[title]}")
    if any(solves.DIFFER in block for block in blocks.values()):
        raise click.ClickException(f"Two ways of solving a row disagree: see {solves.DIFFER} above.")
    if write:
        rewrite(PAGE, blocks)


if __name__ == "__main__":
    main()
