"""The `upframe` command, and its exit codes."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

import click

from upframe._base.errors import SolverError, UpframeError, lines_of
from upframe._base.text import printable
from upframe._cli import inspecting, plugins, solving

EXAMPLES = """\b
Examples:
  upframe solve trip.toml --model bilevel --prefer regret --prefer worst-case=0.2
  upframe frontier trip.toml --between worst-case regret --report trip.html
  upframe plugins

\b
Exit codes: 0 done, 1 solver fault, 2 bad input or unsupported,
3 infeasible or unbounded, 4 stopped at a limit, 130 interrupted.
"""


@click.group(
    epilog=EXAMPLES, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="upframe", message="upframe %(version)s")
def cli() -> None:
    """Choose the regime and the robust plan that are best by regret, predictability or best case."""


for _command in (*solving.COMMANDS, *inspecting.COMMANDS, *plugins.COMMANDS):
    cli.add_command(_command)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    try:
        return int(cli.main(arguments, prog_name="upframe", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except UpframeError as error:
        click.echo("Error: " + "\n".join(map(printable, lines_of(error))), err=True)
        return 1 if isinstance(error, SolverError) else 2
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return 130


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = run()
    if any(thread.name == "upframe-highs" for thread in threading.enumerate()):
        # An orderly shutdown would wait for a solver that has not yet noticed its stop.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
