"""`upframe.backtest`: how a plan would have fared on observed days."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from upframe._api.call import StudyLike, as_study, limited, now, settings_of
from upframe._api.evaluating import chosen_regime, evaluate
from upframe._api.given_plan import given_plan
from upframe._api.promising import as_promised, with_promise
from upframe._api.solving import solve, solve_as_sized
from upframe._base.control import STOPS, Stopped, stop_status
from upframe._base.errors import InputError, some
from upframe._base.tolerances import CONTINUOUS
from upframe._base.types import Floats
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.recourse import AFFINE
from upframe._core.regime import Regime
from upframe._core.robustness import faults, worst_case, worst_case_size
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.describe import describe
from upframe._engine.finish.replay import Replayer
from upframe._engine.workers import Workers
from upframe._results.data.records import Replay
from upframe._results.public import Backtest, Result
from upframe._results.text.words import has_plan, numbers
from upframe._study.ranges import Ranges, widen
from upframe._study.regimes import RegimeSource
from upframe._study.samples import Observations, read_samples
from upframe._study.section import Section
from upframe._study.settings import Settings
from upframe._study.study import Study

PLAN, ROBUST, NOMINAL = "plan", "robust plan", "nominal plan"
AS_THEY_ARE = (
    "The observations are replayed as they are: they show the effect of the options or the regime's changes only "
    "if they were made with them."
)


def backtest(
    study: StudyLike,
    result: Result | None = None,
    *,
    samples: Any = None,
    holdout: float = 0.0,
    plugins: Iterable[object] = (),
    verbose: bool = False,
    **settings: Any,
) -> Backtest:
    """Replay a result over observations, beside the nominal plan and the plain robust plan.

    With no `result`, the study is solved with the `settings` first. The observations are the study's own
    `samples` unless others are given: one table, or a mapping from each uncertain vector's name to its table.
    `holdout` fits the sets on the earlier rows, and tests on that share of later ones.
    """
    started, study = now(), as_study(study, plugins)
    holdout = Section({"holdout": holdout}, "settings", study._context).number("holdout", 0, least=0, most=1)
    if result is not None and not (isinstance(result, Result) and _has_decision(result)):
        raise InputError("result: give one result that has a plan.")
    if holdout and result is not None:
        raise InputError(
            "holdout: a given plan may have seen the held-out rows. Leave it out, so that it is found on "
            "the earlier rows."
        )
    if holdout and samples is not None:
        raise InputError("holdout: it splits the study's own samples, so give no other observations with it.")
    chosen = settings_of(study, settings)
    study = study._varied(holdout=holdout) if holdout else study
    with limited(chosen, verbose, started):
        if samples is None and not any(
            _sample_key(block) for source in study._regimes for block in source.blocks
        ):
            raise InputError(
                f"{study._context.label}: no set has `samples`, so give the observations (--observations)."
            )
        solved = _sized_for(study, result, chosen) if result else solve(study, **settings)
        if solved.regime is None or solved.status in STOPS:
            return Backtest(solved.status, plan=solved, holdout=holdout, message=solved.message)
        try:
            return _replayed(study, chosen, solved, samples, holdout)
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
            return Backtest(
                status, plan=solved, holdout=holdout, message=f"{STOPS[status]} during the replay."
            )


def _has_decision(result: Result) -> bool:
    """A comparison names the regimes that have no plan too."""
    return result.regime is not None and (
        result.status not in ("infeasible", "unbounded") or has_plan(result)
    )


def _replayed(study: Study, settings: Settings, result: Result, samples: Any, holdout: float) -> Backtest:
    policy = result.policy if result.policy and study._waiting else settings.policy
    sized = _reaching_observations(_with_sets_of(result, study), samples, holdout)
    replays = _Replays(Catalogue(sized, replace(settings, prefer={}, policy=policy)), samples, holdout)
    costs = {ACTIVATION_COST: settings.prefer[ACTIVATION_COST]}
    plain = replace(settings, model="robust", follower="cooperative", prefer=costs, policy=policy)
    robust = result.robust_plan or solve_as_sized(sized, plain, Workers(settings.jobs))

    replayer, regime, x = replays.add(PLAN, result)
    if robust.regime is not None:
        with replays.leaving_out(ROBUST):
            replays.add(ROBUST, robust)
    with replays.leaving_out(NOMINAL):
        replays.add_nominal(replayer, regime)
    plan = _as_replayed(result, replays, regime, x)
    if replays.found[PLAN].changed:
        replays.notes[AS_THEY_ARE] = None
    if samples is None and not holdout:
        replays.notes["The sets were fitted to these same observations. A holdout tests on others."] = None
    return Backtest(
        "optimal" if plan.status == "optimal" else "feasible",
        plan=plan,
        replays=replays.found,
        observations=replayer.count,
        holdout=holdout,
        notes=[*sized._context.notes, *replays.notes],
    )


class _Replays:
    """The replays of one backtest, each in its plan's own regime."""

    def __init__(self, catalogue: Catalogue, samples: Any, holdout: float) -> None:
        self.catalogue, self._samples, self._holdout = catalogue, samples, holdout
        self.found, self.notes = dict[str, Replay](), dict[str, None]()
        self._replayers: dict[tuple[str | None, tuple[str, ...]], Replayer] = {}

    def add(self, name: str, plan: Result) -> tuple[Replayer, Regime, Floats]:
        study, regime = self.catalogue.study, chosen_regime(self.catalogue, plan.regime, plan.options)
        if (key := (plan.regime, tuple(plan.options))) not in self._replayers:
            self._replayers[key] = _replayer(study, regime.stated, self._samples, self._holdout)
        replayer, (regime, x) = self._replayers[key], given_plan(study, regime, plan.decision, plan.rule)
        if regime._recourse and (broken := faults(regime, x)):
            raise InputError(
                f"result: the {name} has no worst case to test, since it is not robustly feasible: {broken[0]}."
            )
        source = study._regimes[study.regimes.index(regime.name)]
        replay = replayer.replay(x, worst_case(regime, x), regime._recourse)
        self.found[name] = replace(replay, changed=bool(regime.bought or source.changes))
        self.notes |= dict.fromkeys(replayer.notes)
        return replayer, regime, x

    def add_nominal(self, replayer: Replayer, regime: Regime) -> None:
        """In the plan's regime. Like the other plans, it promises its worst case over the sets."""
        if (x := replayer.nominal_plan()) is None:
            return
        if regime.policy == AFFINE:
            self.notes["The nominal plan has no rule, so none of its decisions waits."] = None
        later, plan = regime.second_stage, self.found[PLAN]
        fixed = np.where(later.waiting, 0.0, x) if later else x
        if not math.isfinite(promise := worst_case(regime if later else regime.stated, fixed)):
            promise = -plan.promised if regime.problem.program.maximise else plan.promised
            self.notes[
                "The nominal plan cannot serve every case in the sets, so it is held to the plan's promise."
            ] = None
        self.found[NOMINAL] = replace(replayer.replay(fixed, promise, later), changed=plan.changed)

    @contextmanager
    def leaving_out(self, name: str) -> Iterator[None]:
        """A plan that is only there to compare with must not lose the backtest."""
        try:
            yield
        except InputError as error:
            self.notes[f"The {name} is left out: {error}"] = None


def _as_replayed(result: Result, replays: _Replays, regime: Regime, x: Floats) -> Result:
    """The result, with its figures worked out again if it lacks some or the study's sets are no longer its own."""
    stated, tested = result.criteria.get(WORST_CASE), replays.found[PLAN].promised
    if stated is not None and abs(stated - tested) > CONTINUOUS * worst_case_size(regime, x):
        earlier, present = numbers([stated, tested])
        replays.notes[
            f"The given result has a worst case of {earlier}, but in this study's sets its plan has {present}, "
            "and that is tested. To test the first, keep the study as it was, and give new observations apart "
            "(--observations)."
        ] = None
        return with_promise(describe(replays.catalogue, regime, x))
    if ACTIVATION_COST in result.criteria:
        return result
    return replace(describe(replays.catalogue, regime, x), promise=result.promise)


def _with_sets_of(result: Result, study: Study) -> Study:
    """Under `risk`, the sets have the size at which the result was found."""
    if result.promise:
        return as_promised(study, result.promise)
    resizing = result._origin[0]._context.resizing if result._origin else None
    return study._varied(resizing=resizing) if resizing else study


def _sized_for(study: Study, result: Result, settings: Settings) -> Result:
    """A given plan that has no promise at this risk gets one."""
    if not settings.risk or (result.promise and result.promise.risk == settings.risk):
        return result
    policy = result.policy if result.policy and study._waiting else settings.policy
    plan = {name: getattr(result, name) for name in ("decision", "regime", "options", "rule")}
    return evaluate(study, **plan, policy=policy, risk=settings.risk)


def _reaching_observations(study: Study, samples: Any, holdout: float) -> Study:
    """The study, laid out for observations that may lie outside its sets."""
    ranges: Ranges = {}
    for source in study._regimes if study._problem._learns_places else ():
        with suppress(InputError):  # the replay reports it, if it needs this regime
            for block, seen in zip(source.blocks, _observed(study, source, samples, holdout)[0], strict=True):
                if seen is not None:
                    widen(ranges, block.vectors, np.fmin.reduce(seen), np.fmax.reduce(seen))
    lacks_entries = any(source.drops_zeros for source in study._regimes)
    return study._varied(observed=ranges) if ranges or lacks_entries else study


def _replayer(study: Study, regime: Regime, samples: Any, holdout: float) -> Replayer:
    source = study._regimes[study.regimes.index(regime.name)]
    parts = [(number, part.positions) for number, block in enumerate(source.blocks) for part in block.parts]
    tests, means = (
        [None if (own := by_block[number]) is None else own[..., positions] for number, positions in parts]
        for by_block in _observed(study, source, samples, holdout)
    )
    return Replayer(regime, tests, means)


def _sample_key(block: Any) -> str | None:
    return next(
        (key.name for key in block.plugin.plugin.keys if key.kind == "samples" and key.name in block.fields),
        None,
    )


def _observed(
    study: Study, source: RegimeSource, samples: Any, holdout: float
) -> tuple[list[Floats | None], list[Floats | None]]:
    """For each block, its observations to test on, and the mean of those that it was fitted to."""
    name, tests, means = source.name if source.listed else None, list[Floats | None](), list[Floats | None]()
    for block in source.blocks:
        key = _sample_key(block)
        own = read_samples(block.fields, key, block.vectors, name) if key else None
        fitted, later = own.split(holdout) if own else (None, None)
        means.append(None if fitted is None else np.nanmean(fitted, axis=0))
        if samples is None:
            tests.append(later if holdout else fitted)
        else:
            given = _given(study, samples, block, len(source.blocks), name)
            tests.append(given.values if given else None)
    if all(test is None for test in tests):
        raise InputError(f"there are no observations for regime {source.name!r}.")
    if len({len(test) for test in tests if test is not None}) > 1:
        raise InputError("samples: the blocks' tables need the same observations, row for row.")
    return tests, means


def _given(study: Study, samples: Any, block: Any, blocks: int, regime: str | None) -> Observations | None:
    vectors = {name: vector for s in study._regimes for b in s.blocks for name, vector in b.vectors.items()}
    # A frame has a column for each vector if those are single numbers.
    numbers_only = all(vector._labels and not vector._labels.dims for vector in vectors.values())
    has_names = isinstance(samples, Mapping) or (numbers_only and hasattr(samples, "columns"))
    by_vector = has_names and any(name in samples for name in vectors)
    if by_vector and not any(name in samples for name in block.vectors):
        return None
    if not by_vector and (blocks > 1 or len(block.vectors) > 1):
        raise InputError(
            "samples: several vectors are uncertain, so give a mapping from each one's name to its table."
        )
    tables = (
        {name: samples.get(name) for name in block.vectors}
        if by_vector
        else dict.fromkeys(block.vectors, samples)
    )
    reading = {name: block.fields.get(name) for name in ("decimal", "encoding")}
    stated = {**reading, "samples": tables if len(tables) > 1 else next(iter(tables.values()))}
    context = replace(study._context, folder=Path(), cache={}, label="backtest")
    observed = read_samples(Section(stated, "backtest", context), "samples", block.vectors, regime)
    if unseen := [observed.ids[i] for i in np.flatnonzero(np.isnan(observed.values).all(axis=0)).tolist()]:
        raise InputError(f"{observed.source} has no observation of {some(unseen)}.")
    return observed
