"""The few facts about a study that a result keeps when it is saved or pickled without it."""

from __future__ import annotations

import functools
import platform
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from upframe._core.labels import Labels
    from upframe._core.regime import Regime
    from upframe._study.study import Study


@dataclass(frozen=True)
class SavedLevel:
    name: str
    dtype: str
    labels: list[str]


@dataclass(frozen=True)
class SavedLabels:
    """The labels of a variable or an input. A dimension has several levels if it is stacked."""

    dims: dict[str, list[SavedLevel]]
    gaps: list[int]  # the cells of the flattened grid that have no entry


@dataclass(frozen=True, kw_only=True)
class About:
    name: str = ""
    title: str = ""
    unit: str = ""  # of the objective
    quantities: dict[str, str] = field(default_factory=dict)  # `Measure.quantity`, by criterion
    fitted: bool = False  # whether some set comes from observations
    problem: str = ""
    files: list[str] = field(default_factory=list)
    decisions: int = 0
    regimes: int = 0
    options: int = 0
    uncertainty: list[str] = field(default_factory=list)
    objective_vectors: list[str] = field(default_factory=list)
    objective_watched: bool = False  # alone and with weight 1, so that the best case is the objective's
    versions: dict[str, str] = field(default_factory=dict)
    variables: dict[str, SavedLabels] = field(default_factory=dict)  # those of a user's linopy model
    inputs: dict[str, SavedLabels] = field(default_factory=dict)  # the weighted vectors that are uncertain

    @property
    def wording(self) -> dict[str, str]:
        """The title and the unit, where the study has them."""
        return {key: text for key, text in (("title", self.title), ("unit", self.unit)) if text}


def facts_of(study: Study, regime: Regime | None, criteria: Collection[str]) -> About:
    context = study._context
    blocks = [block for source in study._regimes for block in source.blocks]
    vectors = {name: vector for block in blocks for name, vector in block.vectors.items()}
    packages = {entry.package: entry.version for entry in context.registry.entries.values() if entry.version}
    kinds = (f"{block.plugin.plugin.name} on {' and '.join(block.vectors)}" for block in blocks)
    inputs = {name: vector._labels for name, vector in vectors.items() if vector._labels}
    program = study._problem.program
    return About(
        name=Path(context.label).name,  # without folders, since the file may be sent to others
        title=study._title,
        unit=study._unit,
        quantities=_quantities(study, criteria),
        fitted=any(
            key.kind == "samples" and key.name in b.fields for b in blocks for key in b.plugin.plugin.keys
        ),
        problem=str(study._document["problem"].get("name", "")),
        files=list(dict.fromkeys(path.name for path in context.inputs)),
        decisions=len(study._problem.program.ids),
        regimes=len(study._regimes),
        options=len(study._investments.names) if study._investments else 0,
        uncertainty=list(dict.fromkeys(kinds)),
        objective_vectors=[
            name for name, own in vectors.items() if name not in inputs and (own.rows < 0).all()
        ],
        objective_watched=bool(regime and regime.watched[0] == 1 and not regime.watched[1:].any()),
        versions=versions() | packages,
        variables={}
        if program._bare_ids
        else {name: _saved(own) for name, own in program._variables.items()},
        inputs={name: _saved(own) for name, own in inputs.items()},
    )


def _quantities(study: Study, criteria: Collection[str]) -> dict[str, str]:
    measures = {entry.plugin.name: entry for entry in study._context.registry.of_kind("preference")}
    stated = {
        name: getattr(measures[name].implementation(), "quantity", None)
        for name in criteria
        if name in measures
    }
    return {
        name: quantity for name, quantity in stated.items() if quantity in ("objective", "watched", "spread")
    }


def _saved(labels: Labels) -> SavedLabels:
    dims = {dim: [SavedLevel(*level) for level in levels] for dim, levels in labels.written.items()}
    return SavedLabels(dims, labels.gaps)


@functools.cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in ("upframe", "highspy", "linopy", "numpy"):
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
