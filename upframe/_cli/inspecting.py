"""The commands that look at a study without choosing a plan."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

import upframe
from upframe._base.errors import InputError
from upframe._base.output import check_destination, write_whole
from upframe._base.text import printable
from upframe._cli.flags import StudyCommand
from upframe._cli.running import Stated, loaded, progress

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")


@click.command(cls=StudyCommand, epilog="trip.toml --prefer regret")
@as_json
def check(study: Stated, settings: dict[str, Any], as_json: bool) -> None:
    """Validate a study without solving it, and show its sizes and method."""
    overview = upframe.check(loaded(study), **settings)
    if as_json:
        click.echo(json.dumps(overview))
        return
    click.echo(printable(f"{study[0]} is valid."))
    for name, value in overview.items():
        if value:
            text = (
                "; ".join(value)
                if isinstance(value, list)
                else f"{value:,}"
                if isinstance(value, int)
                else value
            )
            click.echo(printable(f"  {name.replace('_', ' '):18} {text}"))


@click.command(cls=StudyCommand, epilog="trip.toml --prefer regret --output trip.lp")
@click.argument("model_file", required=False, metavar="[FILE]")
@click.option("--output", "-o", metavar="FILE", help="The file to write, .lp or .mps.")
def export(study: Stated, settings: dict[str, Any], model_file: str | None, output: str | None) -> None:
    """Write the assembled model as an LP or MPS file."""
    if (path := output or model_file) is None or (output and model_file):
        raise click.UsageError("Name one file to write, with --output.")
    with progress(False):
        read = loaded(study)
        added = upframe.export(read, check_destination(path, read._context.inputs), **settings)
    click.echo(f"Wrote {path}")
    if added:
        click.echo(
            f"The model has rows that are added on demand. The file holds the {added} that its optimum needs."
        )


@click.command(cls=StudyCommand, settings=(), epilog="trip.toml --output fitted.json")
@click.option("--output", "-o", metavar="FILE", help="Save them, as .json or .yaml.")
@as_json
def fit(study: Stated, settings: dict[str, Any], output: str | None, as_json: bool) -> None:
    """Print or save the sets that are fitted to observations."""
    read = loaded(study)
    fitted = upframe.fit(read, **settings)
    regimes = {"regimes": [{"name": name, "uncertainty": blocks} for name, blocks in fitted.items()]}
    suffix = Path(output).suffix.lower() if output else ".json" if as_json else ".yaml"
    if suffix not in (".json", ".yaml", ".yml"):
        raise InputError(f"{output}: fitted sets are saved as .json or .yaml.")
    text = json.dumps(regimes) if suffix == ".json" else _as_yaml(regimes)
    if output:
        write_whole(output, text.encode(), read._context.inputs)
    for note in read._context.notes:
        click.echo(printable(note), err=True)
    click.echo(f"Wrote {output}" if output and not as_json else json.dumps(regimes) if as_json else text)


def _as_yaml(document: object) -> str:
    import yaml

    class Dumper(yaml.SafeDumper):
        def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
            # Only between double quotes is a line end spelt out.
            return super().represent_scalar(tag, value, style if value.isprintable() else '"')

    return yaml.dump(document, Dumper=Dumper, sort_keys=False, default_flow_style=None)


COMMANDS = (check, export, fit)
