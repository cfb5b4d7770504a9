"""A loaded study."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from upframe._base.errors import UnsupportedError, some
from upframe._base.types import Mask
from upframe._core.problem import Problem
from upframe._core.regime import Regime
from upframe._study.bundles import bundle_source, layers, listed_bundles, with_layer
from upframe._study.context import Context
from upframe._study.investments import Investments, read_investments
from upframe._study.layout import Layout
from upframe._study.parts import read_blocks
from upframe._study.ranges import ranges_in
from upframe._study.recourse import read_recourse
from upframe._study.regimes import RegimeSource, read_regimes
from upframe._study.remarks import remarks_on
from upframe._study.section import LARGEST, Section
from upframe._study.settings import SETTING_NAMES

FORMAT = 1
WORDING = ("title", "unit")  # these change how results are shown, and no answer
KEYS = ("format", *WORDING, "problem", "uncertainty", "regimes", "investments", "recourse", "solve")
KEPT_TERMS = 3_000_000  # built regimes are kept while they hold at most this many coefficients in all


class Source(Protocol):
    @property
    def cost(self) -> float: ...

    def build(self, layout: Layout) -> Regime: ...


class Study:
    """A problem, its uncertainty, and the regimes or investments to choose from. `upframe.load` makes one."""

    def __init__(self, document: Mapping[str, Any], context: Context, layout: Layout | None = None) -> None:
        self._document, self._context = document, context
        fields = Section(document, context.label, context)
        if fields.number("format", FORMAT) != FORMAT:
            raise fields.error(
                f"this upframe reads format {FORMAT}. A later format needs a later upframe.", "format"
            )
        fields._allow(KEYS)
        self._title, self._unit = (fields.text(key, "").strip() if key in fields else "" for key in WORDING)
        if "regimes" in fields and "investments" in fields:
            raise fields.error("`investments` stand in place of `regimes`; give one or the other.")
        self._settings = fields._section("solve", {})
        self._settings._allow(SETTING_NAMES)
        problem = layout.problem if layout else _read_problem(fields)
        self._regimes, self._investments = _read_choices(fields, problem)
        while (covering := self._covering(problem)) is not problem:
            problem = covering
            self._regimes, self._investments = _read_choices(fields, problem)
        self._problem: Problem = problem
        self._layout: Layout = (
            layout if layout and layout.problem is problem else Layout(problem, context.label)
        )
        self._kept: dict[Source, Regime] = {}
        self._room = KEPT_TERMS
        self._may_vary: Mask = np.zeros(len(self._layout.names), dtype=bool)
        self._waiting = read_recourse(fields, problem, self._regimes)
        self._sees_a_part = False
        for regime in map(self._build, self._to_check()):
            self._sees_a_part |= bool(self._waiting and self._waiting.sees_a_part(regime))
            self._may_vary |= self._moving_rows(regime)
            context.notes.update(
                dict.fromkeys(remarks_on(regime, self._waiting.columns if self._waiting else None))
            )

    @property
    def regimes(self) -> tuple[str, ...]:
        """The names of the listed regimes."""
        return tuple(source.name for source in self._regimes)

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the investment options."""
        return tuple(self._investments.names) if self._investments else ()

    def __repr__(self) -> str:
        choices = f"{len(self.options)} options" if self._investments else f"{len(self._regimes)} regimes"
        return f"<Study {self._context.label}: {len(self._problem.program.ids)} decisions, {choices}>"

    def _covering(self, problem: Problem) -> Problem:
        if not problem._learns_places:
            return problem
        ranges = ranges_in(self._regimes, self._investments, self._context.observed or {})
        try:
            covering = problem.for_ranges(ranges)
        except UnsupportedError as refusal:
            raise UnsupportedError(f"{self._context.label}: {refusal}") from refusal.__cause__
        for name in ranges if covering is problem else ():
            if (ranges[name][0] < ranges[name][1]).any() and not len(problem.vectors[name].rows):
                self._context.notes[f"No number of the model was seen to depend on {name}."] = None
        return covering

    def _to_check(self) -> Sequence[Source]:
        """Regimes that between them hold every value of the study, so that building them finds each mistake."""
        if not (investments := self._investments):
            return self._regimes
        base = self._regimes[0]
        groups = [group for block in range(len(base.blocks)) for group in layers(investments, block)]
        numbers = list(investments.wholes)
        plain = [[k for k in group if k not in investments.wholes] for group in groups]
        return [
            base,
            *(with_layer(base, investments, group) for group in plain),
            *(bundle_source(base, investments, [k]) for k in numbers[:1000]),
        ]

    def _moving_rows(self, regime: Regime) -> Mask:
        moving = np.zeros(len(regime.equal), dtype=bool)
        for block in regime.blocks:
            moving[block.moving_rows] = True
        return moving[: len(self._layout.names)]

    @cached_property
    def _varying(self) -> Mask:
        """The rows that vary in some regime. A bundle that the limits rule out is no regime."""
        if not (investments := self._investments):
            return self._may_vary
        base = self._regimes[0]
        varying = self._moving_rows(self._build(base)) & investments.allows([])

        def is_settled() -> bool:
            # Once the objective varies, no other row is watched by default.
            return bool(varying[0] or (varying >= self._may_vary).all())

        if is_settled():
            return varying
        if (bundles := listed_bundles(investments)) is None:
            return self._may_vary
        for bundle in bundles:
            varying |= self._moving_rows(self._build(bundle_source(base, investments, bundle)))
            if is_settled():
                break
        return varying

    def _build(self, source: Source) -> Regime:
        if (regime := self._kept.get(source)) is None:
            regime = source.build(self._layout)
            size = regime.certain.nnz + sum(len(block.entry) for block in regime.blocks)
            if size <= self._room and any(source is listed for listed in self._regimes):
                self._kept[source], self._room = regime, self._room - size
        return regime

    def _varied(self, **changes: Any) -> Study:
        """The same study with other forced numbers, another holdout, other plugins or observed ranges."""
        context = replace(self._context, notes={}, **changes)
        return Study(self._document, context, self._layout)


def _read_choices(study: Section, problem: Problem) -> tuple[list[RegimeSource], Investments | None]:
    blocks = read_blocks(study, problem)
    regimes = read_regimes(study, blocks, problem)
    if "investments" not in study:
        return regimes, None
    investments = read_investments(study._section("investments"), blocks, problem)
    if len(regimes) > 1:
        raise study.error("observations with several regimes cannot be combined with `investments`.")
    return regimes, investments


def _read_problem(study: Section) -> Problem:
    fields = study._section("problem")
    entry = fields._context.registry.find("problem", fields.text("name"), fields._at("name"))
    fields._allow(("name",), entry.plugin.keys)
    known = ["id", *(name for key in entry.plugin.keys for name in key.aliases)]
    readers = [study.get(key) for key in ("uncertainty", "regimes", "investments")]
    fields._refuse_misspelt_columns(known, lambda name: repr(name) in repr(readers))
    problem: Problem = entry.implementation().read(fields)
    for name, vector in problem.vectors.items():
        if len(huge := np.flatnonzero(np.isfinite(vector.values) & (np.abs(vector.values) > LARGEST))):
            raise fields.error(
                f"{name} of {some([vector.ids[i] for i in huge])} is too large to compute with."
            )
    return problem
