"""The three models: each regime's best worst case, then the rule that the model puts on its decisions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from upframe._contracts.measure import ACTIVATION_COST, WORST_CASE
from upframe._control import Stopped, checkpoint, hurrying, report, stop_status, writing_up
from upframe._engine.assemble import Arena
from upframe._engine.catalogue import Catalogue
from upframe._engine.follower import Adversarial, Cooperative, Responsive, bundle_ceiling
from upframe._engine.goal import Candidate, Cap, Goal
from upframe._engine.optimum import NO_BUNDLE, Optimum, OptimumTask, coarse_bound, optimum
from upframe._engine.race import Entrant, Race, Standing
from upframe._engine.rules import Rule
from upframe._engine.ties import Limit
from upframe._engine.workers import Workers
from upframe._errors import UnsupportedError
from upframe._robust.regime import Regime
from upframe._study.bundles import bundle_source, listed_bundles, open_sources
from upframe._study.settings import Penalty
from upframe._study.study import Source
from upframe._tolerances import PROOF

Answer = TypeVar("Answer")
SMALL = 500  # columns, up to which ties are worth a second search
PLAIN_SHARE = 0.3  # of the time, for a robust plan that is needed only to start from and to compare with
BATCH = 64  # regimes that wait for a model at one time


def with_planner(catalogue: Catalogue, workers: Workers, work: Callable[[Planner], Answer]) -> Answer:
    """Do the work on the study's regimes. Investments stay in their own variables unless that is refused."""
    study = catalogue.study
    if not (investments := study._investments):
        return work(Planner(catalogue, workers, study._regimes))
    base, reason = study._regimes[0], "the method 'by-regime' takes one bundle at a time."
    if catalogue.settings.method != "by-regime" and investments.options:
        try:
            return work(Planner(catalogue, workers, open_sources(base, investments), open_options=True))
        except UnsupportedError as refusal:
            reason = str(refusal)
    return work(
        Planner(
            catalogue,
            workers,
            [bundle_source(base, investments, b) for b in listed_bundles(investments, reason)],
        )
    )


class Planner:
    def __init__(
        self, catalogue: Catalogue, workers: Workers, sources: Sequence[Source], open_options: bool = False
    ) -> None:
        self.catalogue, self.settings, self.workers = catalogue, catalogue.settings, workers
        self.sources, self.open_options = sources, open_options
        self.optima: dict[int, Optimum] = {}  # with open options, under the required bundle
        self.limit = Limit(tolerance=self.settings.tolerance)  # of the epsilon model
        self.robust: Standing | None = None
        self.left_out: dict[int, str] = {}
        self._race: Race | None = None

    def goal(self, penalties: dict[str, Penalty] | None = None, gap: float | None = None) -> Goal:
        settings = self.settings
        return Goal(
            settings.prefer if penalties is None else penalties,
            self.catalogue.measures,
            settings.gap if gap is None else gap,
        )

    @property
    def robust_goal(self) -> Goal:
        penalties = {ACTIVATION_COST: self.settings.prefer[ACTIVATION_COST], WORST_CASE: Penalty(1.0)}
        return self.goal(penalties, None if self.settings.model == "robust" else Goal.gap)

    def regime(self, number: int) -> Regime:
        regime = self.catalogue.regime(self.sources[number])
        if not regime.options and (found := self.optima.get(number)) and found.status == "optimal":
            regime.memo["optimum"] = found
        return regime

    def start(self, number: int) -> Regime:
        """The regime, with only the required options bought."""
        regime = self.regime(number)
        return regime.buy(regime.options.required) if regime.options else regime

    def solve(self) -> Standing:
        if self.settings.model == "robust":
            self.prepare()
            assert self.robust
            return self.robust
        if blocked := self.prepare():
            return blocked
        standing = self.minimise(self.goal())
        if standing.best is None and standing.status in ("time_limit", "interrupted"):
            with writing_up():
                standing = replace(self.minimise(self.goal()), status=standing.status)
            return replace(standing, unscored=self._allowed_plain_plan())
        return self._safest(standing)

    def _allowed_plain_plan(self) -> Candidate | None:
        """The robust model's plan, where the model is sure to allow it. An adversary might choose another."""
        if self.settings.model == "epsilon":
            return self.robust.best if self.robust else None
        return self.plain_plan() if self.settings.follower == "cooperative" else None

    def _safest(self, standing: Standing) -> Standing:
        """Of the plans that tie for the best score, one with the lowest worst case, in a small integer study."""
        program, best = self.catalogue.study._problem.program, standing.best
        small = program.size <= SMALL and program.integer.all() and not self.open_options
        if standing.status != "optimal" or not best or not small or self.settings.follower == "adversarial":
            return standing
        tie = Cap.met_by(best, self.settings.prefer)
        safest = self.minimise(replace(self.goal({WORST_CASE: Penalty(1.0)}), caps=(tie,)))
        if safest.best and safest.best.values[WORST_CASE] < best.values[WORST_CASE]:
            return replace(
                standing, best=self.goal().candidate(safest.best.regime, safest.best.x), origin=safest.origin
            )
        return standing

    def prepare(self) -> Standing | None:
        """Solve the robust model, as far as the others need it. A standing means that they cannot go on."""
        model = self.settings.model
        every_plan_allowed = model == "epsilon" and math.isinf(self.settings.epsilon)
        with hurrying(PLAIN_SHARE if every_plan_allowed else 1):
            status = self._find_optima()
        if any(found.status == "unbounded" and self._counts(number) for number, found in self.optima.items()):
            self.robust = Standing("unbounded", None, -math.inf)
            return self.robust
        with hurrying(PLAIN_SHARE if model == "bilevel" or every_plan_allowed else 1):
            self.robust = self._robust(status)
        status = self.robust.status
        if model == "robust" or status in ("infeasible", "unbounded"):
            return self.robust
        if model == "epsilon" and math.isfinite(self.settings.epsilon):
            if status == "optimal":
                status = self._set_limit()
            if status != "optimal":
                return self._unsure_of_limit(status)
        return None

    def minimise(self, goal: Goal) -> Standing:
        """The best plan that the model allows. Later calls build on what earlier ones found."""
        if self._race is None:
            self._race = Race(self._entrants(self.rule), self.workers, self.settings.method == "joint")
            if self.robust and (self.robust.status == "optimal" or self.settings.model == "epsilon"):
                self._race.remember(self.robust)
        return self._race.run(goal)

    def arenas(self) -> list[Arena]:
        """Each regime that the model does not leave out, once `prepare` has run."""
        return [entrant.arena() for entrant in self._entrants(self.rule)]

    def rule(self, number: int, regime: Regime) -> Rule:
        """The model's rule in one regime."""
        settings = self.settings
        if settings.model != "bilevel":
            return Responsive(self.limit)
        start = self.optima[number]
        limit = (
            bundle_ceiling(regime, start, settings.tolerance)
            if regime.options
            else start.limit(settings.tolerance)
        )
        return self.follower_rule(regime, limit)

    def follower_rule(self, regime: Regime, limit: Limit) -> Rule:
        kind = Adversarial if self.settings.follower == "adversarial" else Cooperative
        named = self.catalogue.named_set is not None
        return kind(
            limit, optimal_set=self.catalogue.optimal_set(regime)[1], open=bool(regime.options), named=named
        )

    def _counts(self, number: int) -> bool:
        """Whether a regime's starting point is itself allowed."""
        options = self.regime(number).options if self.open_options else None
        return options is None or options.allows(options.required)

    def _find_optima(self) -> str:
        gap = self.settings.gap if self.settings.model == "robust" and self.settings.gap > PROOF else Goal.gap
        waiting: dict[int, OptimumTask] = {}
        try:
            for number in range(len(self.sources)):
                checkpoint()
                report(f"best worst case of regime {number + 1} of {len(self.sources)}")
                task = OptimumTask(self.start(number), gap)
                if self.workers.executor is None and (found := task.directly()):
                    self.optima[number] = found
                else:
                    waiting[number] = task
                if len(waiting) == BATCH or number == len(self.sources) - 1:
                    self.optima |= zip(waiting, self.workers.run(list(waiting.values())), strict=True)
                    waiting = {}
        except (Stopped, KeyboardInterrupt) as stop:
            return stop_status(stop)
        stopped = [
            found.status for found in self.optima.values() if found.status not in ("optimal", "unbounded")
        ]
        return stopped[0] if stopped else "optimal"

    def _entrants(self, rule: Callable[[int, Regime], Rule], robust: bool = False) -> list[Entrant]:
        entrants: list[Entrant] = []
        for number in range(len(self.sources)):
            found = self.optima.get(number)
            proven = found is not None and found.status == "optimal"
            if found and proven and not self.open_options:
                if found.entries is None:
                    self.left_out[number] = "it has no robustly feasible decision"
                    continue
                if not robust and found.value > self.limit.value + self.limit.slack(
                    self.regime(number), loose=True
                ):
                    self.left_out[number] = "its best worst case is beyond the epsilon limit"
                    continue
            entrants.append(
                _Entrant(self, number, rule, ready=proven or robust or self.settings.model == "epsilon")
            )
        return entrants

    def _robust(self, status: str) -> Standing:
        goal, entrants = self.robust_goal, self._entrants(lambda number, regime: Responsive(), robust=True)
        if self.open_options or (self.settings.method == "joint" and self.settings.model == "robust"):
            return Race(entrants, self.workers, self.settings.method == "joint").run(goal)
        cost = self.settings.prefer[ACTIVATION_COST]
        fees = {number: cost(source.cost) for number, source in enumerate(self.sources)}  # type: ignore[attr-defined]
        totals = {
            number: fees[number] + found.value for number, found in self.optima.items() if found.entries
        }
        bound = min(
            (fees[n] + self.optima[n].bound if n in self.optima else -math.inf for n in fees),
            default=math.inf,
        )
        if not totals:
            return Standing("infeasible" if status == "optimal" else status, None, bound)
        first = min(totals, key=totals.__getitem__)
        sizes = {number: abs(fees[number]) + self.optima[number].size for number in totals}
        tied = [
            n
            for n in totals
            if totals[n] - totals[first] <= self.settings.tolerance * max(sizes[n], sizes[first])
        ]
        # phi* is the worst among tied regimes, so the plain robust plan of the other models is too.
        chosen = (
            first
            if self.settings.model == "robust"
            else max(tied, key=lambda number: self.optima[number].value)
        )
        x = self.optima[chosen].x
        assert x is not None
        return Standing(status, goal.candidate(self.regime(chosen), x), bound, (chosen, NO_BUNDLE))

    def _unsure_of_limit(self, status: str) -> Standing:
        """After a stop in the robust model, its best plan counts if it is within the lowest limit possible."""
        assert self.robust
        with writing_up(), suppress(Stopped):
            best, bound = (
                self.robust.best,
                min(entrant.floor(self.goal()) for entrant in self._entrants(self.rule)),
            )
            if investments := self.catalogue.study._investments:
                lowest = self.robust.bound - self.settings.prefer[ACTIVATION_COST](investments.dearest)
            else:
                lowest = min(
                    self.optima[n].bound if n in self.optima else -math.inf for n in range(len(self.sources))
                )
            # With over 100%, a higher negative phi* would give a lower limit.
            rising = lowest >= 0 or not self.settings.percent or self.settings.epsilon <= 100
            if best and rising and best.values[WORST_CASE] <= lowest + self._room(lowest):
                with suppress(Stopped):
                    return Standing(status, self.goal().candidate(best.regime, best.x), bound)
                return Standing(status, None, bound, unscored=best)
            return Standing(status, None, bound)
        return Standing(status, None, -math.inf)

    def _room(self, star: float) -> float:
        settings = self.settings
        return settings.epsilon * abs(star) / 100 if settings.percent else settings.epsilon

    def _set_limit(self) -> str:
        assert self.robust and self.robust.best
        best, cost = self.robust.best, self.settings.prefer[ACTIVATION_COST]
        if self.open_options and self.settings.tolerance > PROOF:
            raise UnsupportedError("with this tolerance, epsilon counts from the worst of all tied bundles.")
        if self.open_options and cost:
            # Of the bundles that tie, the one that costs least has the worst phi.
            size = abs(best.score) + best.regime.magnitudes(best.x)[0]
            tie = Cap(self.robust_goal.penalties, best.score + self.settings.tolerance * size)
            race = Race(self._entrants(lambda number, regime: Responsive(), robust=True), self.workers, False)
            race.remember(self.robust)
            cheapest = race.run(replace(self.goal({ACTIVATION_COST: cost}, Goal.gap), caps=(tie,)))
            if cheapest.status != "optimal" or not cheapest.best:
                return cheapest.status
            best = cheapest.best
        star, settings = best.values[WORST_CASE], self.settings
        room = self._room(star)
        self.limit = Limit(star + room, float(best.regime.magnitudes(best.x)[0]) + room, settings.tolerance)
        return "optimal"

    def rule_for(self, regime: Regime) -> Rule:
        """The model's rule in a regime with no open options that is not among the sources."""
        if self.settings.model != "bilevel":
            return Rule(self.limit)
        return self.follower_rule(regime, optimum(regime).limit(self.settings.tolerance))

    def plain_plan(self) -> Candidate | None:
        return self.robust.best if self.robust and self.robust.status == "optimal" else None


class _Entrant(Entrant):
    def __init__(
        self, planner: Planner, number: int, rule: Callable[[int, Regime], Rule], ready: bool
    ) -> None:
        super().__init__(number, ready)
        self.planner, self.make_rule = planner, rule

    def floor(self, goal: Goal) -> float:
        planner = self.planner
        if self.number not in planner.optima and not planner.open_options:
            return -math.inf
        regime = planner.regime(self.number)
        return goal.floor(goal.floors(regime, self._worst_case(regime)))

    def _worst_case(self, regime: Regime) -> float:
        found = self.planner.optima.get(self.number)
        return found.bound if found and not regime.options else coarse_bound(regime)

    def arena(self) -> Arena:
        planner, regime = self.planner, self.planner.regime(self.number)
        rule, found = self.make_rule(self.number, regime), planner.optima.get(self.number)
        x, known = found.x if found else None, []
        if (
            x is not None
            and planner._counts(self.number)
            and rule.limit.admits(planner.start(self.number), x)
        ):
            known.append((regime.options.required if regime.options else NO_BUNDLE, x))
        return Arena(regime, rule, self._worst_case(regime), known)
