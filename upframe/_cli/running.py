"""What happens around each command: loading, progress, the cluster, and delivering the result."""

from __future__ import annotations

import json
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from upframe._base.control import controlled, current
from upframe._base.errors import InputError, UnsupportedError
from upframe._base.output import check_destination
from upframe._base.text import printable

if TYPE_CHECKING:
    from upframe._study.study import Study

Stated: TypeAlias = tuple[str, Mapping[str, Any]]  # the STUDY argument, and the flags that describe it
EXIT_CODES = {
    "optimal": 0,
    "feasible": 0,
    "infeasible": 3,
    "unbounded": 3,
    "time_limit": 4,
    "interrupted": 130,
}
QUIET_SECONDS = 2.0
CONNECT_SECONDS = 10


def loaded(stated: Stated) -> Study:
    from upframe._study.load import load

    return load(stated[0], **stated[1])


def deliver(
    stated: Stated, work: Callable[[Study], Any], as_json: bool, verbose: bool, **files: str | None
) -> int:
    """Do the work, print its result, write the files, and give the exit code."""
    from upframe._cli.terminal import show
    from upframe._results.files import check_suffix

    # A plugin that prints must not spoil the JSON.
    with redirect_stdout(sys.stderr), progress(verbose):
        study = loaded(stated)
        named = {kind: check_destination(path, study._context.inputs) for kind, path in files.items() if path}
        if len({path.resolve() for path in named.values()}) < len(named):
            raise InputError("Each output needs a file of its own.")
        for kind, path in named.items():
            check_suffix(kind, path)
        result = work(study)
    try:
        if as_json:
            click.echo(json.dumps(result.to_dict(), allow_nan=False))
        else:
            show(result)
    finally:
        # A reader that closes the pipe early, as `head` does, must not cost the user these files.
        for kind, path in named.items():
            {"output": result.save, "plot": result.plot, "report": result.report}[kind](path)
            click.echo(f"Wrote {path}", err=True)
    return EXIT_CODES[result.status]


@contextmanager
def progress(verbose: bool) -> Iterator[None]:
    """Say on standard error how a long solve is going: on one line at a terminal, else now and then."""
    started, latest, done = time.monotonic(), ["reading"], threading.Event()
    live = sys.stderr.isatty() and not verbose

    def tell() -> None:
        pause, told = QUIET_SECONDS, False
        while not done.wait(pause):
            line = f"[{time.monotonic() - started:.0f} s] {printable(latest[0])}"
            click.echo(f"\r\x1b[K{line}" if live else line, err=True, nl=not live)
            pause, told = 0.5 if live else 10.0, True
        if live and told:
            click.echo("\r\x1b[K", err=True, nl=False)

    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    log = (lambda text: click.echo(text, err=True, nl=False)) if verbose else None
    try:
        with controlled(replace(current(), log=log, progress=lambda message: latest.__setitem__(0, message))):
            yield
    finally:
        done.set()
        teller.join()


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A client of the Dask scheduler at the address, or None."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise UnsupportedError(
            '--scheduler needs Dask. In upframe\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    with client:
        yield client
