"""Looking at a study without choosing a plan: `upframe.check`, `export` and `fit`."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from upframe._algebra.export import model_text
from upframe._api.call import StudyLike, as_study, limited, now, settings_of
from upframe._control import Stopped
from upframe._engine.answers import STOPS, answer
from upframe._engine.assemble import assemble
from upframe._engine.catalogue import Catalogue
from upframe._engine.planner import Planner, with_planner
from upframe._engine.workers import Workers
from upframe._errors import InputError, UnsupportedError
from upframe._output import write_whole
from upframe._study.set_fields import BlockSource


def check(study: StudyLike, *, plugins: Iterable[object] = (), **settings: Any) -> dict[str, Any]:
    """Validate a study and its settings without solving. Returns its sizes and the method that would be used."""
    study = as_study(study, plugins)
    return with_planner(Catalogue(study, settings_of(study, settings)), Workers(1), _overview)


def _overview(planner: Planner) -> dict[str, Any]:
    catalogue, settings = planner.catalogue, planner.settings
    study, program = catalogue.study, catalogue.study._problem.program
    characterisations: dict[str, None] = {}
    for number in range(len(planner.sources)):
        regime = planner.regime(number)
        if settings.model == "bilevel":
            characterisations[catalogue.optimal_set(regime)[0]] = None
    blocks = (block for source in study._regimes for block in source.blocks)
    return {
        "problem": study._document["problem"]["name"],
        "decisions": len(program.ids),
        "integer_decisions": int(program.integer[: len(program.ids)].sum()),
        "rows": len(program.row_names),
        "sets": list({f"{b.plugin.plugin.name} on {' and '.join(b.vectors)}": None for b in blocks}),
        "regimes": len(study.regimes),
        "options": len(study.options),
        "listed_bundles": len(planner.sources) if study._investments and not planner.open_options else None,
        "model": settings.model,
        "method": "joint" if settings.method == "joint" or planner.open_options else "by-regime",
        "optimal_set": list(characterisations),
        "criteria": catalogue.asked,
        "notes": list(study._context.notes),
    }


def export(
    study: StudyLike, path: str | os.PathLike[str], *, plugins: Iterable[object] = (), **settings: Any
) -> int:
    """Write the one model of all regimes as an LP or MPS file, whose optimum is the score.

    Rows that are added on demand are found by solving the model, and written too. Returns their number.
    """
    started, study = now(), as_study(study, plugins)
    chosen, suffix = settings_of(study, settings), os.path.splitext(path)[1].lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps.")
    if chosen.follower == "adversarial":
        raise UnsupportedError(
            "An adversarial follower is a min-max problem, which no single model states. Export the "
            "cooperative one."
        )
    with limited(chosen, False, started):
        try:
            text, added = with_planner(
                Catalogue(study, chosen), Workers(chosen.jobs), lambda p: _model(p, suffix)
            )
        except Stopped as stop:
            if stop.status == "interrupted":
                raise KeyboardInterrupt from None
            raise UnsupportedError(
                f"{STOPS[stop.status]} before the model was whole. Allow more time."
            ) from None
    write_whole(path, text.encode(), study._context.inputs)
    return added


def _model(planner: Planner, suffix: str) -> tuple[str, int]:
    blocked = planner.prepare()
    if blocked and blocked.status in STOPS:
        raise Stopped(blocked.status)
    if blocked and blocked.status != "optimal":
        raise UnsupportedError(f"There is no model to export. {answer(planner, blocked).message}")
    arenas = planner.arenas()
    goal = planner.robust_goal if planner.settings.model == "robust" else planner.goal()
    assembly = assemble(arenas, goal, joint=len(arenas) > 1)
    store = assembly.model._store
    stated = len(store.rows)
    if store.separators and not math.isfinite(assembly.model.minimise(assembly.objective)[0]):
        raise UnsupportedError(
            "There is no model to export, since the study has no optimum. `upframe solve` says why."
        )
    added = sum(row.body.size for row in store.rows[stated:])
    remarks = ["Written by upframe. The objective is the score, and is minimised."]
    if store.separators:
        remarks.append(f"This model has rows on demand. It holds the {added} that its own optimum needs;")
        remarks.append("with another objective or other rows, its solutions may not be valid plans.")
    return model_text(store, assembly.objective, suffix, remarks), added


def fit(study: StudyLike, *, plugins: Iterable[object] = ()) -> dict[str, list[dict[str, Any]]]:
    """Each regime's blocks with their sets stated outright, as a study's `uncertainty` list takes them."""
    study = as_study(study, plugins)
    fitted = {}
    for source in study._regimes:
        blocks = []
        for number, block in enumerate(source.blocks):
            if "samples" not in {key.kind for key in block.plugin.plugin.keys if key.name in block.fields}:
                continue
            if (stated := source.placed(number).geometry.set.fitted()) is None:
                raise UnsupportedError(f"The set {block.plugin.plugin.name!r} cannot state its fit.")
            on = list(block.vectors)
            blocks.append({"set": stated["set"], "on": on if len(on) > 1 else on[0], **_plain(stated, block)})
        fitted[source.name] = blocks
    if not any(fitted.values()):
        raise InputError(f"{study._context.label}: no set is fitted to `samples`.")
    return fitted


def _plain(value: Any, block: BlockSource) -> Any:
    """A set's keys, with each vector as a mapping from ids."""
    if isinstance(value, dict):
        return {key: _plain(item, block) for key, item in value.items()}
    if isinstance(value, list) or getattr(value, "ndim", 0) == 2:
        return [_plain(item, block) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    numbers = iter(value.tolist())
    named = {name: {id_: next(numbers) for id_ in vector.ids} for name, vector in block.vectors.items()}
    return named if len(named) > 1 else next(iter(named.values()))
