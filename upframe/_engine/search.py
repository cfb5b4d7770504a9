"""One model's search, with each solution scored exactly before it counts."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from upframe._algebra import loop
from upframe._algebra.expression import Expression, Solution
from upframe._algebra.solver import TOO_WIDE
from upframe._contracts.measure import ACTIVATION_COST, WORST_CASE
from upframe._control import Stopped, report, stop_status
from upframe._engine.assemble import Arena, Assembly, assemble
from upframe._engine.goal import Candidate, Goal, key_of
from upframe._errors import SolverError, UnsupportedError
from upframe._robust.largest_few import LargestFew
from upframe._robust.plan import Plan
from upframe._speedups import speedup
from upframe._tolerances import PROOF
from upframe._types import Floats

MANY_THRESHOLDS = 30


@dataclass(frozen=True, eq=False)
class Task:
    """A search that can be sent to a worker. It looks for a score below `best`, which another plan has."""

    arenas: Sequence[Arena]
    goal: Goal
    best: float = math.inf
    joint: bool = False
    bound_only: bool = False

    def __call__(self) -> Finding:
        thresholds = self._thresholds()
        return self._whole() if thresholds is None else self._by_bands(thresholds)

    @speedup()
    def _thresholds(self) -> Floats | None:
        """The thresholds over which to split a search in which one row adds its largest few extras.

        Holds if that row is only ever wanted low, since each decision then does best at one threshold. So the
        score must be the worst case and the activation cost, minimised, under a plain limit.
        """
        arena, regime = self.arenas[0], self.arenas[0].regime
        plain = set(self.goal.criteria) <= {WORST_CASE, ACTIVATION_COST} and arena.rule.only_limit
        if self.joint or self.bound_only or self.goal.reversed or not plain:
            return None
        if len(rest := regime.pessimistic[1]) != 1:
            return None
        columns = regime.options.column_of[rest[0].column] if regime.options else rest[0].column
        if not np.append(regime.problem.program.integer, False)[columns].all():
            return None
        few = LargestFew.of(rest[0], *regime._lifted_bounds(*regime.bounds))
        return few.thresholds if few and len(few.thresholds) >= MANY_THRESHOLDS else None

    def _by_bands(self, thresholds: Floats) -> Finding:
        """Bisect the thresholds by LP bounds. For a single one the row is linear, and its MILP is easy."""
        bands, proven, best = [(-math.inf, 0, len(thresholds) - 1, False)], math.inf, self.best
        plans: list[tuple[int, Floats, Candidate]] = []
        while bands and bands[0][0] < self.goal.cutoff(best):
            bound, first, last, relaxed = heapq.heappop(bands)
            if relaxed and first < last:
                middle = (first + last) // 2
                heapq.heappush(bands, (bound, first, middle, False))
                heapq.heappush(bands, (bound, middle + 1, last, False))
                continue
            arena = replace(
                self.arenas[0], known=(), band=(float(thresholds[first]), float(thresholds[last]))
            )
            finding = replace(self, arenas=[arena], best=best, bound_only=not relaxed)._whole()
            plans += finding.plans
            best, bound = plans[-1][2].score if plans else best, max(bound, finding.bound)
            if finding.status != "optimal":
                return Finding(finding.status, min(proven, bound, *(band[0] for band in bands)), plans)
            if relaxed:
                proven = min(proven, bound)
            else:
                heapq.heappush(bands, (bound, first, last, True))
        return Finding("optimal", min([proven, *(band[0] for band in bands)]), plans)

    def _whole(self) -> Finding:
        finding = self._attempt()
        if finding is None and not any(arena.rule.loose for arena in self.arenas):
            loose = [replace(arena, rule=arena.rule.loosened()) for arena in self.arenas]
            finding = replace(self, arenas=loose)._attempt()
        if finding is None:
            raise SolverError(
                "HiGHS could not prove its answer: it lost a plan that is known to fit, or its solutions "
                f"failed the exact check. {TOO_WIDE}"
            )
        return finding

    def _attempt(self) -> Finding | None:
        """The finding, or None if the solver's claims do not stand up."""
        referee = _Referee(self)
        try:
            feasible = referee.run()
        except (Stopped, KeyboardInterrupt) as stop:
            return referee.finding(stop_status(stop))
        except loop.Unbounded:
            return Finding("unbounded", -math.inf)
        if not feasible:
            if referee.must_fit():
                return None
            referee.bound = referee.built_for
        proven = referee.bound >= referee.cutoff - referee.last_resolution
        return referee.finding("optimal") if proven or self.bound_only else None


@dataclass(frozen=True, eq=False)
class Finding:
    """No score in the task's arenas is below `bound`. `plans` are its improvements, the best last."""

    status: str
    bound: float
    plans: Sequence[tuple[int, Floats, Candidate]] = ()  # arena, bundle, and what it scored


class _Referee:
    def __init__(self, task: Task) -> None:
        self.task, self.goal = task, task.goal
        self.best, self.bound, self.last_resolution = task.best, -math.inf, 0.0
        self.plans: list[tuple[int, Floats, Candidate]] = []
        self.shared_cutoff = [self.goal.cutoff(task.best)]
        self.built_for = self.cutoff
        self.excluded: set[tuple[int, bytes]] = set()
        self.assembly: Assembly

    @property
    def cutoff(self) -> float:
        return self.shared_cutoff[0]

    def run(self) -> bool:
        task = self.task
        self.assembly = assembly = assemble(task.arenas, self.goal, self.cutoff, task.joint)
        for arena, plan, score in zip(task.arenas, assembly.plans, assembly.scores, strict=True):
            arena.rule.follow(plan, self.goal, self.shared_cutoff, score)
            _exclude_known(plan, arena, self.goal)
        return loop.search(
            assembly.model._store, assembly.objective, self, self.goal.gap, bound_only=task.bound_only
        )

    def must_fit(self) -> bool:
        """Whether a known plan satisfies the model, which therefore cannot be infeasible."""
        for arena in self.task.arenas:
            limit = self.goal.worst_case_limit(
                self.goal.floors(arena.regime, arena.worst_case), self.built_for
            )
            for bundle, x in arena.known:
                known = self.goal.candidate(arena.regime.buy(bundle), x)
                if known and known.values[WORST_CASE] <= limit:
                    return True
        return False

    def finding(self, status: str) -> Finding:
        return Finding(status, self.bound, self.plans)

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            report(
                f"bound {bound:.6g}" + (f", best score {self.best:.6g}" if math.isfinite(self.best) else "")
            )

    def _active(self, solution: Solution) -> Iterator[tuple[int, Plan, Solution]]:
        for number, plan in enumerate(self.assembly.plans):
            if inside := plan.model._inside(solution):
                yield number, plan, inside

    def resolution(self, solution: Solution) -> float:
        best = self.best if math.isfinite(self.best) else solution.number(self.assembly.objective)
        own = [
            self.goal.resolution(plan.regime, inside(plan.lifted), best)
            for _, plan, inside in self._active(solution)
        ]
        in_model = PROOF * float(solution._magnitude(self.assembly.objective)[0])
        self.last_resolution = min(own, default=0.0) + in_model
        return self.last_resolution

    def inspect(self, solution: Solution, accurate: bool) -> None:
        for number, plan, inside in self._active(solution):
            (regime, x), bundle = plan.read(inside), np.round(inside(plan.bundle))
            if plan.regime.options and not plan.regime.options.allows(bundle):
                continue
            rule = self.task.arenas[number].rule
            if accurate or plan.model.is_integer(plan.x):
                self._offer(number, bundle, rule.allowed_near(regime, x, self.goal))
            else:
                self._offer(number, bundle, rule.responses(regime, self.goal))

    @speedup()
    def guess(self, solution: Solution) -> None:
        """Try the bundle nearest to the relaxation's. Holds because each plan is checked and scored exactly."""
        for number, plan, inside in self._active(solution):
            if (options := plan.regime.options) and (
                bundle := options.rounded(inside(plan.bundle))
            ) is not None:
                self._offer(
                    number,
                    bundle,
                    self.task.arenas[number].rule.responses(plan.regime.buy(bundle), self.goal),
                )

    def _offer(self, number: int, bundle: Floats, decisions: list[Floats]) -> None:
        for x in decisions:
            found = self.goal.candidate(self.task.arenas[number].regime.buy(bundle), x)
            if found and found.score == math.inf and self.task.arenas[number].regime.options:
                raise UnsupportedError(f"with some options, {self.goal.cause_of_infinity(found)}.")
            if found and found.score < self.best:
                self.best, self.shared_cutoff[0] = found.score, self.goal.cutoff(found.score)
                self.plans.append((number, bundle, found))

    def exclude(self, solution: Solution) -> bool:
        for number, plan, inside in self._active(solution):
            bundle, x = np.round(inside(plan.bundle)), np.round(inside(plan.x))
            # A solver that returns an excluded plan again is not to be reasoned with.
            if (key := (number, key_of(np.r_[x, bundle]))) not in self.excluded:
                self.excluded.add(key)
                return _exclude(plan, bundle, x)
        return False

    def exclude_integers(self, solution: Solution) -> bool:
        return self.assembly.model._exclude_integers(solution)


@speedup()
def _exclude_known(plan: Plan, arena: Arena, goal: Goal) -> None:
    """Cut off the known plans that pass a cap, since one just past it would come back within the tolerances.

    Holds because each was scored exactly, and `Model.differs` removes that one plan alone.
    """
    for bundle, x in arena.known if goal.caps else ():
        if goal.candidate(arena.regime.buy(bundle), x) is None:
            _exclude(plan, bundle, x)


def _exclude(plan: Plan, bundle: Floats, x: Floats) -> bool:
    """Cut off one whole-numbered plan, and say whether that could be done."""
    choice, values = Expression.stack([plan.x, plan.bundle]), np.r_[x, bundle]
    if not (plan.model.is_integer(choice) and plan.model._can_bound(choice)):
        return False
    plan.model.add(plan.model.differs(choice, values) >= 1, "another plan")
    return True
