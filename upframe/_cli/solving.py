"""The commands that give results."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import upframe
from upframe._base.errors import InputError, some
from upframe._cli.flags import StudyCommand, data, once_each, outputs, pair, scheduler
from upframe._cli.running import Stated, cluster, deliver

if TYPE_CHECKING:
    from upframe._study.study import Study

CRITERIA_SETTINGS = ("prefer", "watch", "time_limit")


def _on_cluster(
    call: str, stated: Stated, address: str | None, given: dict[str, Any], files: dict[str, Any]
) -> int:
    def work(study: Study) -> Any:
        with cluster(address) as executor:
            return getattr(upframe, call)(study, executor=executor, **given)

    return deliver(stated, work, **files)


@click.command(cls=StudyCommand, epilog="trip.toml --model bilevel --prefer regret --prefer worst-case=0.2")
@outputs
@scheduler
def solve(study: Stated, settings: dict[str, Any], scheduler: str | None, **files: Any) -> int:
    """Find the best regime and robust plan.

    STUDY is a TOML, JSON or YAML study, or with --problem a table or a model file. Flags override the study's
    [solve] table.
    """
    return _on_cluster("solve", study, scheduler, settings, files)


@click.command(
    cls=StudyCommand, epilog="trip.toml --between worst-case regret --epsilon 10% --plot front.png"
)
@click.option("--between", nargs=2, required=True, metavar="FIRST SECOND", help="The two criteria.")
@click.option("--max-points", type=int, metavar="N", help="Give at most N well-spread points.")
@outputs
@scheduler
def frontier(
    study: Stated,
    settings: dict[str, Any],
    between: tuple[str, str],
    max_points: int | None,
    scheduler: str | None,
    **files: Any,
) -> int:
    """List every non-dominated pair of two criteria."""
    return _on_cluster(
        "frontier", study, scheduler, {**settings, "between": between, "max_points": max_points}, files
    )


@click.command(
    cls=StudyCommand, epilog="trip.toml --prefer regret --epsilon 0,2%,5%,10%\nload.toml --gamma 0,1,2,3"
)
@outputs
@scheduler
def sweep(study: Stated, settings: dict[str, Any], scheduler: str | None, **files: Any) -> int:
    """Solve for each value in a list of epsilons, or of a set's number.

    Separate the values by commas.
    """
    source, keys = study[0], dict(study[1])
    for name in (name for name in ("epsilon", "risk") if "," in settings.get(name, "")):
        settings[name] = settings[name].split(",")
    command = click.get_current_context().command
    assert isinstance(command, StudyCommand)
    for name in [
        name
        for name in keys
        if any(e.kind == "uncertainty" and k.kind == "number" for e, k in command.keys.get(name, ()))
    ]:
        value = keys[name]
        if isinstance(value, str | list) or "problem" not in keys:
            settings[name] = (
                [data(text) for text in value.split(",")]
                if isinstance(value, str)
                else value
                if isinstance(value, list)
                else [value]
            )
            keys[name] = settings[name][0] if settings[name] else None
            if "problem" not in keys:
                del keys[name]
    if isinstance(settings.get("epsilon"), str) and not any(
        isinstance(value, list) for value in settings.values()
    ):
        settings["epsilon"] = [settings["epsilon"]]
    return _on_cluster("sweep", (source, keys), scheduler, settings, files)


@click.command(cls=StudyCommand, settings=CRITERIA_SETTINGS, epilog="trip.toml --plot ranges.png")
@outputs
def compare(study: Stated, settings: dict[str, Any], **files: Any) -> int:
    """Show each regime's robust plan, with all its criteria."""
    return deliver(study, lambda loaded: upframe.compare(loaded, **settings), **files)


def _plan_flags(function: Any) -> Any:
    for option in (
        click.option(
            "--option", "options", multiple=True, metavar="NAME", help="An option that is bought; repeatable."
        ),
        click.option("--regime", metavar="NAME", help="The plan's regime."),
        click.option(
            "--decision",
            multiple=True,
            metavar="ID[=VALUE]",
            help="Non-zero entries, separated by commas or repeated.",
        ),
        click.option("--result", "saved", metavar="FILE.json", help="Take the plan from a saved result."),
    ):
        function = option(function)
    return function


def _plan(
    study: Study, saved: str | None, decision: tuple[str, ...], regime: str | None, options: tuple[str, ...]
) -> dict[str, Any]:
    if saved:
        result = upframe.load_result(saved)
        if not isinstance(result, upframe.Result) or result.regime is None or decision:
            raise InputError(
                f"--result {saved}: give a saved result with one plan, and no --decision beside it."
            )
        return {
            "policy": result.policy if study._waiting else None,
            "rule": result.rule,
            "decision": result.decision,
            "regime": regime or result.regime,
            "options": options or result.options,
        }
    ids, entries = study._problem.program.column_numbers, list[tuple[str, Any]]()
    for text in decision:
        if text.startswith("{") and isinstance(whole := data(text), dict):
            entries += whole.items()
            continue
        # An id may itself hold a comma or an equals sign.
        for item in (
            [text] if text in ids or text.rpartition("=")[0] in ids else filter(None, text.split(","))
        ):
            name, value = (item, "1") if item in ids else pair("--decision", item, "1")
            entries.append((name, data(value)))
    if regime is None and len(study.regimes) > 1:
        raise InputError(f"--regime: the study has several, so name one of {some(study.regimes)}.")
    regime = regime or study.regimes[0]
    return {"decision": once_each("--decision", entries), "regime": regime, "options": options}


@click.command(
    cls=StudyCommand, settings=CRITERIA_SETTINGS, epilog="trip.toml --regime dawn --decision ring,bridge"
)
@_plan_flags
@outputs
def evaluate(
    study: Stated,
    settings: dict[str, Any],
    saved: str | None,
    decision: tuple[str, ...],
    regime: str | None,
    options: tuple[str, ...],
    **files: Any,
) -> int:
    """Give the criteria of a plan that you already have."""
    if not saved and not decision:
        raise click.UsageError(
            "Give the plan with --decision or --result. One that fixes nothing is --decision {}."
        )

    def work(loaded: Study) -> Any:
        _protect(loaded, [saved], files)
        return upframe.evaluate(loaded, **_plan(loaded, saved, decision, regime, options) | settings)

    return deliver(study, work, **files)


@click.command(
    cls=StudyCommand,
    epilog="trip.toml --prefer regret --holdout 0.3\ntrip.toml --result plan.json --observations march.csv",
)
@click.option(
    "--holdout",
    type=float,
    default=0,
    metavar="SHARE",
    help="Fit on the earlier rows, and test on this share of later ones.",
)
@click.option("--observations", metavar="FILE", help="Replay over these, not over the study's samples.")
@_plan_flags
@outputs
def backtest(
    study: Stated,
    settings: dict[str, Any],
    holdout: float,
    observations: str | None,
    saved: str | None,
    decision: tuple[str, ...],
    regime: str | None,
    options: tuple[str, ...],
    **files: Any,
) -> int:
    """Replay a plan over observations, beside the nominal and the plain robust plan.

    With no plan given, it solves the study first.
    """
    if (regime or options) and not (saved or decision):
        raise click.UsageError("--regime and --option belong to a plan. Give it with --decision or --result.")

    def work(loaded: Study) -> Any:
        _protect(loaded, [saved, observations], files)
        plan = (
            upframe.Result("feasible", **_plan(loaded, saved, decision, regime, options))
            if saved or decision
            else None
        )
        if plan and saved:
            plan = _with_saved_claims(plan, upframe.load_result(saved))
        return upframe.backtest(loaded, plan, samples=observations, holdout=holdout, **settings)

    return deliver(study, work, **files)


def _with_saved_claims(plan: Any, saved: object) -> Any:
    """The worst case and the promise, by which a backtest sees whether the study has changed since."""
    stated = {name: value for name, value in getattr(saved, "criteria", {}).items() if name == "worst-case"}
    return replace(plan, criteria=stated, promise=getattr(saved, "promise", None))


def _protect(study: Study, paths: list[str | None], files: dict[str, Any]) -> None:
    from upframe._base.output import check_destination

    study._context.inputs.extend(Path(path) for path in paths if path)
    for path in filter(None, (files[kind] for kind in ("output", "plot", "report"))):
        check_destination(path, study._context.inputs)


COMMANDS = (solve, frontier, sweep, compare, evaluate, backtest)
