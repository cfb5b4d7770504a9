"""Looking at a study without choosing a plan: `upframe.check` and `fit`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from upframe._api.call import StudyLike, as_study, settings_of
from upframe._api.promising import resized
from upframe._base.control import Stopped
from upframe._base.errors import InputError, UnsupportedError
from upframe._engine.catalogue import Catalogue
from upframe._engine.models.listing import regimes_to_search
from upframe._engine.models.regimes import Regimes
from upframe._engine.risk.sizing import first_sized
from upframe._engine.workers import Workers
from upframe._study.placement import Placed


def check(study: StudyLike, *, plugins: Iterable[object] = (), **settings: Any) -> dict[str, Any]:
    """Validate a study and its settings without solving. Returns its sizes and the method that would be used."""
    study = as_study(study, plugins)
    chosen = settings_of(study, settings)
    if chosen.risk:
        study = first_sized(study, chosen.risk)
    return _overview(regimes_to_search(Catalogue(study, chosen), Workers(1)))


def _overview(regimes: Regimes) -> dict[str, Any]:
    catalogue, settings = regimes.catalogue, regimes.settings
    study, program = catalogue.study, catalogue.study._problem.program
    characterisations: dict[str, None] = {}
    for number in regimes.numbers:
        regime = regimes.regime(number)
        if settings.model == "bilevel":
            characterisations[catalogue.optimal_set(regime)[0]] = None
    blocks = (block for source in study._regimes for block in source.blocks)
    waiting = (
        {"waiting_decisions": len(study._waiting.ids(program)), "policy": catalogue.policy}
        if study._waiting
        else {}
    )
    return {
        **{key: text for key, text in (("title", study._title), ("unit", study._unit)) if text},
        "problem": study._document["problem"]["name"],
        "decisions": len(program.ids),
        "integer_decisions": int(program.integer[: len(program.ids)].sum()),
        **waiting,
        "rows": len(program.row_names),
        "sets": list({f"{b.plugin.plugin.name} on {' and '.join(b.vectors)}": None for b in blocks}),
        "regimes": len(study.regimes),
        "options": len(study.options),
        "listed_bundles": len(regimes.sources) if study._investments and not regimes.open_options else None,
        "model": settings.model,
        "method": "joint" if settings.method == "joint" or regimes.open_options else "by-regime",
        "optimal_set": list(characterisations),
        "criteria": catalogue.asked,
        "notes": list(study._context.notes),
    }


def fit(
    study: StudyLike, *, plugins: Iterable[object] = (), risk: float | str | None = None
) -> dict[str, list[dict[str, Any]]]:
    """Each regime's blocks with their sets stated outright, as a study's `uncertainty` list takes them."""
    study = as_study(study, plugins)
    if risk is not None or "risk" in study._settings:
        try:
            study = resized(study, settings_of(study, {"risk": risk}), Workers(1))
        except Stopped:
            raise KeyboardInterrupt from None  # no time limit applies here
    fitted = {}
    for source in study._regimes:
        blocks = []
        for number, block in enumerate(source.blocks):
            if "samples" not in {key.kind for key in block.plugin.plugin.keys if key.name in block.fields}:
                continue
            on = list(block.vectors)
            for placed in source.placed(number):
                if (stated := placed.geometry.set.fitted()) is None:
                    raise UnsupportedError(f"The set {block.plugin.plugin.name!r} cannot state its fit.")
                blocks.append(
                    {"set": stated["set"], "on": on if len(on) > 1 else on[0], **_plain(stated, placed)}
                )
        fitted[source.name] = blocks
    if not any(fitted.values()):
        raise InputError(f"{study._context.label}: no set is fitted to `samples`.")
    return fitted


def _plain(value: Any, placed: Placed) -> Any:
    """A set's keys, with each vector as a mapping from ids."""
    if isinstance(value, dict):
        return {key: _plain(item, placed) for key, item in value.items()}
    if isinstance(value, list) or getattr(value, "ndim", 0) == 2:
        return [_plain(item, placed) for item in value]
    if not isinstance(value, np.ndarray):
        return value
    numbers = iter(value.tolist())
    named = {name: {id_: next(numbers) for id_ in vector.ids} for name, vector in placed.part.vectors.items()}
    return named if len(placed.source.vectors) > 1 else next(iter(named.values()))
