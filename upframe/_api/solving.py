"""`upframe.solve`, `frontier` and `sweep`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from upframe._api.call import StudyLike, as_study, limited, now, read_in_time, settings_of
from upframe._api.promising import sized, solved_at_risk, with_shared_promise
from upframe._base.control import STOPS, Stopped, current, stop_status, writing_up
from upframe._base.errors import InputError, UnsupportedError, suggest
from upframe._core.measure import ACTIVATION_COST
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.answer import answer, finished, why_no_plan
from upframe._engine.finish.describe import beside, describe, described_beside
from upframe._engine.finish.simpler_plans import simpler_plans, with_simpler_plans
from upframe._engine.frontier.axes import Axes
from upframe._engine.frontier.trace import Frontier, trace
from upframe._engine.models.choose import best_plan, formulate
from upframe._engine.models.formulation import Formulation
from upframe._engine.risk.sizing import Trial
from upframe._engine.workers import Workers
from upframe._results.public import Result, Results
from upframe._study.section import Section, is_list, is_number, shown
from upframe._study.settings import IgnoredSettingError, Settings
from upframe._study.study import Study

COMPARISON_SECONDS = 20.0
NOT_READ = f"{STOPS['time_limit']} while the study was read. `upframe.load` reads it once, with no limit."


def solve(
    study: StudyLike,
    *,
    executor: Any = None,
    plugins: Iterable[object] = (),
    verbose: bool = False,
    **settings: Any,
) -> Result:
    """The regime and the robust plan that are provably best by the preferences.

    The settings are `model`, `prefer`, `epsilon`, `follower`, `optimal_set`, `method`, `watch`, `tolerance`,
    `time_limit`, `gap`, `jobs`, `parameters`, `policy` and `risk`; they override the study's `[solve]` table.
    `executor` is a concurrent.futures executor or a Dask client. `verbose` sends the solver's log to standard error.
    """
    started = now()
    if (loaded := read_in_time(study, plugins, settings, started)) is None:
        return Result("time_limit", message=NOT_READ)
    chosen = settings_of(loaded, settings)
    with limited(chosen, verbose, started):
        return _solve(loaded, chosen, Workers(chosen.jobs, executor))


def _solve(study: Study, settings: Settings, workers: Workers) -> Result:
    if not settings.risk:
        return solve_as_sized(study, settings, workers)
    return solved_at_risk(study, settings, workers, lambda varied: solve_as_sized(varied, settings, workers))


def solve_as_sized(study: Study, settings: Settings, workers: Workers) -> Result:
    """With the sets as they are, whatever the `risk`."""
    started = now()
    catalogue = Catalogue(study, settings)
    simpler = simpler_plans(catalogue, workers)
    formulation = formulate(catalogue, workers)
    result = with_simpler_plans(answer(formulation, best_plan(formulation)), simpler, settings)
    if settings.follower != "adversarial" or result.status != "optimal":
        return result
    # The cooperative answer is only for comparison, yet can be far harder to prove.
    patience = max(COMPARISON_SECONDS, 5 * (now() - started))
    other = replace(settings, follower="cooperative", time_limit=patience)
    with limited(other, False, now()):
        cooperative = solve_as_sized(study, other, workers)
    if cooperative.status == "optimal":
        return replace(result, cooperative=beside(cooperative))
    note = (
        "The cooperative answer was not proven in time to compare with. Solve with that follower to get it."
    )
    return replace(result, notes=[*result.notes, note])


def frontier(
    study: StudyLike,
    between: Sequence[str],
    *,
    max_points: int | None = None,
    executor: Any = None,
    plugins: Iterable[object] = (),
    verbose: bool = False,
    **settings: Any,
) -> Results:
    """Every non-dominated pair of two criteria, from the best in the first to the best in the second.

    The model is `epsilon` with `inf` unless it is set. `max_points` and `time_limit` give a well-spread part,
    marked `partial`.
    """
    started = now()
    if (
        not is_list(between)
        or len(between) != 2
        or not all(isinstance(name, str) for name in between)
        or len(set(between)) != 2
    ):
        raise InputError(f"between: name two different criteria, but found {shown(between)}.")
    if max_points is not None and not (is_number(max_points) and max_points >= 1 and max_points % 1 == 0):
        raise InputError(f"max_points: expected a whole number of 1 or more, but found {shown(max_points)}.")
    if (loaded := read_in_time(study, plugins, settings, started)) is None:
        return Results(
            "frontier", (), axes=tuple(between), status="time_limit", partial=True, message=NOT_READ
        )
    chosen, (first, second) = _frontier_settings(loaded, settings), between
    with limited(chosen, verbose, started):
        workers = Workers(chosen.jobs, executor)
        try:
            # The points are comparable only over one set, which is that of the robust plan.
            trial = sized(loaded, replace(chosen, model="robust"), workers) if chosen.risk else None
        except Stopped as stop:
            message = f"{STOPS[stop_status(stop)]} before the size of the sets was settled."
            return Results(
                "frontier", (), axes=tuple(between), status=stop.status, partial=True, message=message
            )
        formulation = formulate(Catalogue(trial.study if trial else loaded, chosen, between), workers)
        axes = Axes(formulation, (first, second))
        return _written_up(formulation, axes, trace(formulation, axes, max_points or math.inf), trial)


def _frontier_settings(study: Study, given: dict[str, Any]) -> Settings:
    given = {name: value for name, value in given.items() if value is not None}
    if "model" not in given and study._settings.get("model") in (None, "robust"):
        given["model"] = "epsilon"
    chosen = settings_of(study, given)
    if chosen.model == "robust":
        raise IgnoredSettingError(
            "model: 'robust' allows one plan only, so it has no frontier. Use 'epsilon' or 'bilevel'."
        )
    if "prefer" in given and (ignored := [name for name in chosen.prefer if name != ACTIVATION_COST]):
        raise IgnoredSettingError(
            f"prefer: a frontier would ignore the preference {ignored[0]!r}. Name it in `between`."
        )
    if chosen.follower == "adversarial":
        raise UnsupportedError(
            "An adversarial follower works against a score, and a frontier has none. Use the cooperative "
            "follower."
        )
    stated = "epsilon" in given or "epsilon" in study._settings
    return replace(
        chosen,
        prefer={ACTIVATION_COST: chosen.prefer[ACTIVATION_COST]},
        epsilon=chosen.epsilon if stated else math.inf,
    )


def _written_up(formulation: Formulation, axes: Axes, traced: Frontier, trial: Trial | None) -> Results:
    catalogue, status, points = formulation.catalogue, traced.ending.status, []
    with writing_up():
        for point in traced.points:
            plan = finished(formulation, axes.as_good_as(point.plan), point.plan)
            result = describe(catalogue, plan.regime, plan.x, known=plan)
            position = {"joined": point.joined, "dominated": point.dominated}
            result = replace(result, status="optimal", position=position)
            points.append(with_shared_promise(result, trial) if trial else result)
        if points and (plain := formulation.plain_plan):
            robust = described_beside(catalogue, plain.regime, plain.x)
            points = [replace(point, robust_plan=robust) for point in points]
    message = ""
    if not points:
        message = why_no_plan(formulation, traced.ending)
    elif not traced.whole:
        lead = f"{STOPS[status]}; these" if status in STOPS else "These"
        message = f"{lead} are only some of the frontier's points."
    return Results(
        "frontier",
        tuple(points),
        axes=axes.names,
        status=status,
        partial=not traced.whole and status not in ("infeasible", "unbounded"),
        message=message,
        settings=catalogue.settings.stated(),
        _origin=(catalogue.study, None, None),
    )


def sweep(
    study: StudyLike,
    *,
    executor: Any = None,
    plugins: Iterable[object] = (),
    verbose: bool = False,
    **settings: Any,
) -> Results:
    """Solve once for each value in a list: of `epsilon`, `risk`, or a number of the study's sets, such as `gamma`.

    A set's number is replaced in every block that has it; a regime's `changes` to it still apply.
    """
    started, study = now(), as_study(study, plugins)
    name, values = _swept(study, settings)
    fixed = {key: value for key, value in settings.items() if key != name}
    if name == "epsilon" and fixed.get("model") is None:
        fixed["model"] = "epsilon"
    is_setting = name == "epsilon" or name not in _numbers_of_sets(study)
    steps = [settings_of(study, fixed | ({name: value} if is_setting else {})) for value in values]
    if not is_setting:
        values = [Section({name: value}, "settings", study._context).number(name) for value in values]
    results: list[Result] = []
    with limited(steps[0], verbose, started):
        workers = Workers(steps[0].jobs, executor)
        for value, step in zip(values, steps, strict=True):
            place = {name: step.stated().get(name) if is_setting else value}
            try:
                varied = study if is_setting else study._varied(forced={name: value})
            except Stopped as stop:
                results.append(Result(stop.status, message=f"{STOPS[stop.status]}.", position=place))
                break
            results.append(replace(_solve(varied, step, workers), position=place))
            if results[-1].status in STOPS or current().cancelled.is_set():
                break
    stopped = results[-1].status if results[-1].status in STOPS else None
    if not stopped and len(results) < len(values):
        stopped = "interrupted"
    status = stopped or next((r.status for r in results if r.status == "optimal"), results[0].status)
    message = f"{STOPS[stopped]} after {len(results)} of {len(values)} steps." if stopped else ""
    stated = steps[0].stated() | {name: [result.position[name] for result in results]}
    return Results(
        "sweep",
        tuple(results),
        axes=(name,),
        status=status,
        partial=bool(stopped),
        message=message,
        settings=stated,
        _origin=(study, None, None),
    )


def _numbers_of_sets(study: Study) -> list[str]:
    blocks = [block for source in study._regimes for block in source.blocks]
    return [key.name for block in blocks for key in block.plugin.plugin.keys if key.kind == "number"]


def _swept(study: Study, settings: dict[str, Any]) -> tuple[str, list[Any]]:
    known = list(dict.fromkeys(["epsilon", *_numbers_of_sets(study), "risk"]))
    lists = [name for name, value in settings.items() if is_list(value) and name not in ("prefer", "watch")]
    if len(lists) != 1 or not len(settings[lists[0]]):
        raise InputError(f"sweep: give a list of values for exactly one of {', '.join(known)}.")
    if lists[0] not in known:
        raise InputError(
            "sweep: neither the settings nor this study's sets have a number "
            f"{lists[0]!r}.{suggest(lists[0], known)}"
        )
    return lists[0], list(settings[lists[0]])
