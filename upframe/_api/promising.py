"""The setting `risk` in the public calls: the resized study, and the promise that its results carry."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from upframe._base.control import STOPS, Stopped, stop_status, writing_up
from upframe._base.errors import UpframeError
from upframe._base.rates import confidence_within, highest_rate
from upframe._base.tolerances import LEAST_SIZE
from upframe._core.regime import Regime
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.describe import beside, describe, described_beside
from upframe._engine.models.choose import best_plan, formulate
from upframe._engine.risk.record import Record, record_of, with_observations
from upframe._engine.risk.sizing import Found, NoSizeError, Sizing, Trial, is_same
from upframe._engine.search.optimum import optimum
from upframe._engine.workers import Workers
from upframe._results.data.records import Promise, about
from upframe._results.public import Result
from upframe._results.text.guarantee import guarantee
from upframe._study.resizing import Resizing
from upframe._study.settings import Settings
from upframe._study.study import Study

CHANGED = (
    "No observation shows the values that the regime or the options change. For the promise, each observed "
    "value keeps its relative place in the changed range."
)
NO_SIZE = (
    "No plan keeps its promise at this risk: smaller sets give plans that fail on too many observations. "
    "Raise the risk, or loosen the constraints."
)
NOT_VALIDATED = (
    "The sets have the size that the plain robust plan needs, and only that plan was checked on days left out. "
    "To size them for another plan, solve with its preference."
)
NOT_KEPT = "The plan breaks its constraints on too many observations for this risk."


def solved_at_risk(
    study: Study, settings: Settings, workers: Workers, solve: Callable[[Study], Result]
) -> Result:
    """`solve` gives the whole answer for a resized study."""
    sizing = Sizing(study, settings, _chooser(settings, workers))
    trial = sizing.run()
    if trial and not sizing.stopped:
        result = solve(trial.study)
        if result.regime is not None or result.status not in STOPS:
            return _concluded(_with_own_before(result, study, settings), trial)
        sizing.stopped = result.status
    return _stopped(sizing)


def _with_own_before(result: Result, study: Study, settings: Settings) -> Result:
    """The plan with nothing bought is compared at the same risk, for which it needs sets of its own size."""
    if not result.before or not result.options:
        return result
    try:
        trial = sized_for_one(study, settings, lambda catalogue: catalogue.bundle_regime([]))
        if trial.found.plan:
            before = described_beside(Catalogue(trial.study, settings), *trial.found.plan)
            return replace(result, before=beside(with_promise(before, trial.unseen)))
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
    except UpframeError:
        pass  # the answer does not depend on this plan
    return replace(result, before=None)


def sized_for_one(study: Study, settings: Settings, regime_in: Callable[[Catalogue], Regime]) -> Trial:
    """The size that one regime's robust plan needs. Where none will do, the sets span the observations."""

    def plan_for(varied: Study) -> Found:
        found = optimum(regime := regime_in(Catalogue(varied, settings)))
        if (x := found.x) is None:
            return Found("unbounded" if found.status == "unbounded" else "infeasible")
        return Found(found.status, (regime, x))

    assert settings.risk
    try:
        return _settled(Sizing(study, settings, plan_for), in_one_regime=True)
    except NoSizeError:
        spanning = study._varied(resizing=(resizing := Resizing(settings.risk)))
        return Trial(resizing, spanning, plan_for(spanning))


def evaluated_at_risk(catalogue: Catalogue, evaluate: Callable[[Catalogue], Result]) -> Result:
    """For a given plan, the sets take the size that this plan needs."""

    def evaluated(study: Study) -> Result:
        return evaluate(Catalogue(study, catalogue.settings))

    def plan_for(study: Study) -> Found:
        result = evaluated(study)
        if result.status in STOPS:
            raise Stopped(result.status)
        _, regime, x = result._origin or (None, None, None)
        if result.status == "feasible" and regime is not None and x is not None:
            return Found(result.status, (regime, x))
        return Found(result.status)

    sizing = Sizing(catalogue.study, catalogue.settings, plan_for)
    trial = sizing.run(is_given=True)
    return _concluded(evaluated(trial.study), trial) if trial and not sizing.stopped else _stopped(sizing)


def resized(study: Study, settings: Settings, workers: Workers) -> Study:
    """The study with its sets at the size that a solve with these settings finds."""
    return sized(study, settings, workers).study if settings.risk else study


def sized(study: Study, settings: Settings, workers: Workers) -> Trial:
    return _settled(Sizing(study, settings, _chooser(settings, workers)))


def _settled(sizing: Sizing, *, in_one_regime: bool = False) -> Trial:
    trial = sizing.run(in_one_regime=in_one_regime)
    if sizing.stopped or not trial:
        raise Stopped(sizing.stopped or "interrupted")
    return trial


def with_shared_promise(result: Result, trial: Trial) -> Result:
    """A plan in the sets that were sized for another. If that one failed on days left out, so may this."""
    if trial.unseen and not trial.unseen.holds(trial.resizing.risk):
        return with_promise(result, trial.unseen)
    _, regime, x = result._origin or (None, None, None)
    if regime and x is not None and is_same(Found(result.status, (regime, x)), trial.found):
        return with_promise(result, trial.unseen)
    return with_promise(replace(result, notes=[*result.notes, NOT_VALIDATED]))


def as_promised(study: Study, promise: Promise) -> Study:
    """The study with its sets at the sizes of an earlier result."""
    # The sets of a study that lists no regimes are built under no name.
    sizes = {"": next(iter(promise.sizes.values()), 1.0), **promise.sizes}
    return study._varied(resizing=Resizing(promise.risk, relative=sizes))


def with_promise(result: Result, unseen: Record | None = None) -> Result:
    """A plan in a resized study, with what the observations say of it."""
    study, regime, x = result._origin or (None, None, None)
    if not study or not (resizing := study._context.resizing) or not regime or x is None:
        return result
    if result.status == "infeasible":
        return result
    try:
        with writing_up():
            regime = with_observations(study, regime)
            record = record_of(regime, x)
    except (Stopped, KeyboardInterrupt) as stop:
        stop_status(stop)
        return replace(
            result, notes=[*result.notes, "There was no time to check the promise on the observations."]
        )
    allowed = record.allowed(resizing.risk)
    # The search would have accepted any count up to the allowed one, so a lower count proves no more.
    failures = max(allowed, record.failures, unseen.failures if unseen else 0)
    promise = Promise(
        risk=resizing.risk,
        observations=record.count,
        failures=record.failures,
        allowed=allowed,
        unseen_failures=unseen.failures if unseen else None,
        confidence=confidence_within(failures, record.count, resizing.risk),
        risk_bound=highest_rate(failures, record.count),
        constraints=any(block.moving_rows.any() for block in regime.stated.blocks),
        sizes={name: resizing.size_in(name) for name in study.regimes},
    )
    changed = any(own.unchanged is not None for block in regime.blocks if (own := block.geometry._observed))
    result = replace(result, promise=promise, notes=[*result.notes, *[CHANGED] * changed])
    return replace(result, promise=replace(promise, statement=" ".join(guarantee(result, about(result)))))


def _chooser(settings: Settings, workers: Workers) -> Callable[[Study], Found]:
    def plan_for(study: Study) -> Found:
        found = best_plan(formulate(Catalogue(study, settings), workers))
        if found.status in STOPS:
            raise Stopped(found.status)
        return Found(found.status, (found.best.regime, found.best.x) if found.best else None)

    return plan_for


def _concluded(result: Result, trial: Trial) -> Result:
    if result.status == "infeasible" and trial.resizing.size > LEAST_SIZE:
        lead = NO_SIZE if result.regime is None else NOT_KEPT
        return replace(result, message=f"{lead}\n{result.message}")
    return with_promise(result, trial.unseen)


def _stopped(sizing: Sizing) -> Result:
    """The last plan that kept its promise on the observations, which is not claimed to be best."""
    status, trial = sizing.stopped or "interrupted", sizing.best
    lead = f"{STOPS[status]} before the size of the sets was settled"
    if not trial or not trial.found.plan:
        return Result(status, message=f"{lead}.", settings=sizing.settings.stated())
    with writing_up():
        result = describe(Catalogue(trial.study, sizing.settings), *trial.found.plan, asked=False)
    message = f"{lead}. This plan may do worse on new days than on those that it was chosen for."
    return with_promise(replace(result, status=status, message=message), trial.unseen)
