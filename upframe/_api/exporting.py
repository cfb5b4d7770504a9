"""Handing the assembled model over: `upframe.export` and `to_linopy`."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from upframe._api.call import StudyLike, as_study, limited, now, settings_of
from upframe._api.promising import resized
from upframe._base.control import STOPS, Stopped
from upframe._base.errors import InputError, UnsupportedError
from upframe._base.output import write_whole
from upframe._engine.catalogue import Catalogue
from upframe._engine.finish.answer import why_no_plan
from upframe._engine.models.choose import formulate
from upframe._engine.search.assemble import Assembly, assemble
from upframe._engine.workers import Workers
from upframe._milp.export import model_text
from upframe._milp.expression import Expression
from upframe._study.study import Study

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True, eq=False)
class _WholeModel:
    assembly: Assembly
    added: int  # rows on demand

    def total(self, parts: Iterable[Expression]) -> Expression:
        """The sum of an expression in each regime's view, all but one of which vanish."""
        views = (plan.model for plan in self.assembly.plans)
        first, *others = (view.outside(part) for view, part in zip(views, parts, strict=True))
        return sum(others, first)


def export(
    study: StudyLike, path: str | os.PathLike[str], *, plugins: Iterable[object] = (), **settings: Any
) -> int:
    """Write the one model of all regimes as an LP or MPS file, whose optimum is the score.

    Rows that are added on demand are found by solving the model, and written too. Returns their number.
    """
    started, study, suffix = now(), as_study(study, plugins), os.path.splitext(path)[1].lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps.")
    whole = _whole_model(study, settings, started)
    store = whole.assembly.model._store
    remarks = ["Written by upframe. The objective is the score, and is minimised."]
    if store.separators:
        remarks.append(
            f"This model has rows on demand. It holds the {whole.added} that its own optimum needs;"
        )
        remarks.append("with another objective or other rows, its solutions may not be valid plans.")
    write_whole(
        path, model_text(store, whole.assembly.objective, suffix, remarks).encode(), study._context.inputs
    )
    return whole.added


def to_linopy(study: StudyLike, *, plugins: Iterable[object] = (), **settings: Any) -> linopy.Model:
    """The model that `export` writes, as a linopy model whose optimal objective is the score.

    Its variables are `decision` by id, `regime` or `buy` by name, and `auxiliary`. Rows on demand are only those
    that its own optimum needs, so after a change check the plan with `upframe.evaluate`.
    """
    from upframe._milp.to_linopy import Labelled, linopy_model

    started, study = now(), as_study(study, plugins)
    whole, program = _whole_model(study, settings, started), study._problem.program
    plans, fixed = whole.assembly.plans, np.arange(len(program.ids))
    if recourse := plans[0].regime._recourse:
        fixed = fixed[~recourse.waiting[fixed]]
    decision, ids = whole.total(plan.x[fixed] for plan in plans), [program.ids[j] for j in fixed.tolist()]
    named = [Labelled("decision", "id", ids, decision, bool(program.integer[fixed].all()))] if ids else []
    if study.options:
        bought = (
            plan.bundle if plan.regime.options else _marking(study.options, plan.regime.bought)
            for plan in plans
        )
        named.append(Labelled("buy", "option", study.options, whole.total(bought), True))
    else:
        chosen = whole.total(_marking(study.regimes, [plan.regime.name]) for plan in plans)
        named.append(Labelled("regime", "name", study.regimes, chosen, True))
    return linopy_model(whole.assembly.model._store, whole.assembly.objective, named)


def _marking(names: Sequence[str], marked: Sequence[str]) -> Expression:
    return Expression.of(np.isin(names, marked) * 1.0)


def _whole_model(study: Study, given: Mapping[str, Any], started: float) -> _WholeModel:
    settings = settings_of(study, given)
    if settings.follower == "adversarial":
        raise UnsupportedError(
            "An adversarial follower is a min-max problem, which no single model states. Export the "
            "cooperative one."
        )
    with limited(settings, False, started):
        try:
            return _assembled(Catalogue(resized(study, settings, Workers(settings.jobs)), settings))
        except Stopped as stop:
            if stop.status == "interrupted":
                raise KeyboardInterrupt from None
            raise UnsupportedError(
                f"{STOPS[stop.status]} before the model was whole. Allow more time."
            ) from None


def _assembled(catalogue: Catalogue) -> _WholeModel:
    formulation = formulate(catalogue, Workers(catalogue.settings.jobs))
    decided = formulation.decided
    if decided and decided.status in STOPS:
        raise Stopped(decided.status)
    if decided and decided.status != "optimal":
        raise UnsupportedError(f"There is no model to export. {why_no_plan(formulation, decided)}")
    subproblems = [node.subproblem() for node in formulation.nodes()]
    assembly = assemble(subproblems, formulation.goal, joint=len(subproblems) > 1)
    store = assembly.model._store
    stated = len(store.rows)
    if store.separators and not math.isfinite(assembly.model.minimise(assembly.objective)[0]):
        raise UnsupportedError(
            "There is no model to export, since the study has no optimum. `upframe solve` says why."
        )
    return _WholeModel(assembly, sum(row.body.size for row in store.rows[stated:]))
