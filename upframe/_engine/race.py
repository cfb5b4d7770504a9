"""The search across regimes: best bound first, and no model where bounds or a short list decide."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._control import Stopped, TooCostly, allowing, checkpoint, report, stop_status
from upframe._engine.assemble import Arena
from upframe._engine.goal import Candidate, Goal
from upframe._engine.optimum import NO_BUNDLE
from upframe._engine.search import Finding, Task
from upframe._engine.workers import Workers
from upframe._errors import SolverError, UnsupportedError
from upframe._speedups import speedup
from upframe._types import Floats

FEW = 4  # decisions that are scored whatever it costs
SHORTLIST_WORK = 5000
BATCH = 32
MOST_KNOWN = 30


@dataclass(frozen=True, eq=False)
class Standing:
    """Where a search ended. No allowed plan scores below `bound`."""

    status: str
    best: Candidate | None
    bound: float
    origin: tuple[int, Floats] | None = None  # the best plan's source and bundle
    unscored: Candidate | None = None  # an allowed plan, where a stop came before any was scored
    infinite: Mapping[int, str] = field(default_factory=dict)  # why a source has no finite score


class Entrant(ABC):
    """A regime in the race. It is built when asked for, since most never need to be."""

    def __init__(self, number: int, ready: bool) -> None:
        self.number, self.ready = number, ready
        self.found: list[tuple[Floats, Floats]] = []
        self.proofs: list[tuple[Goal, float]] = []

    @abstractmethod
    def floor(self, goal: Goal) -> float: ...

    @abstractmethod
    def arena(self) -> Arena: ...

    @speedup(otherwise=lambda entrant, goal: -math.inf)
    def proven(self, goal: Goal) -> float:
        """The best bound that earlier searches of this regime give.

        Holds for a search with the same score, or one that found nothing, if each of its caps was looser.
        """
        bounds = [
            bound
            for earlier, bound in self.proofs
            if (earlier.penalties == goal.penalties or bound == math.inf)
            and all(
                any(cap.penalties == own.penalties and own.most <= cap.most for own in goal.caps)
                for cap in earlier.caps
            )
        ]
        # A bound on a sum that this goal caps may rule the regime out.
        passed = (
            cap.is_ruled_out_by(bound)
            for earlier, bound in self.proofs
            for cap in goal.caps
            if cap.penalties == earlier.penalties and not earlier.caps
        )
        return math.inf if any(passed) else max(bounds, default=-math.inf)

    def remembered(self) -> Arena:
        arena = self.arena()
        return replace(arena, known=[*arena.known, *self.found[-MOST_KNOWN:]])


class Race:
    def __init__(self, entrants: Sequence[Entrant], workers: Workers, joint: bool) -> None:
        self.entrants, self.workers, self.joint = entrants, workers, joint

    def remember(self, standing: Standing) -> None:
        for entrant in self.entrants:
            if standing.best and standing.origin and standing.origin[0] == entrant.number:
                entrant.found.append((standing.origin[1], standing.best.x))

    def run(self, goal: Goal) -> Standing:
        heat = _Heat(goal, self.workers)
        status = "optimal"
        try:
            for entrant in self.entrants:
                heat.floors[entrant] = entrant.floor(goal)
                heat.bounds[entrant] = max(heat.floors[entrant], entrant.proven(goal))
            heat.run([entrant for entrant in self.entrants if entrant.ready], self.joint)
            if not all(entrant.ready for entrant in self.entrants):
                checkpoint()
                status = "time_limit"
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
        except _Unbounded:
            return Standing("unbounded", None, -math.inf)
        for entrant, bound in heat.bounds.items():
            entrant.proofs.append((goal, bound))
        bound = min([*(heat.bounds.get(entrant, -math.inf) for entrant in self.entrants), heat.score])
        if status == "optimal" and heat.best is None:
            status = "unbounded" if heat.infinite else "infeasible"
        return Standing(status, heat.best, bound, heat.origin, infinite=heat.infinite)


class _Unbounded(Exception):
    pass


class _Heat:
    """One goal's run."""

    def __init__(self, goal: Goal, workers: Workers) -> None:
        self.goal, self.workers = goal, workers
        self.bounds: dict[Entrant, float] = {}
        self.floors: dict[Entrant, float] = {}
        self.best: Candidate | None = None
        self.origin: tuple[int, Floats] | None = None
        self.infinite: dict[int, str] = {}

    @property
    def score(self) -> float:
        return self.best.score if self.best else math.inf

    def _open(self, entrants: Sequence[Entrant]) -> list[Entrant]:
        """Those that may yet hold a better plan, best bound first."""
        cutoff = self.goal.cutoff(self.score)
        return sorted(
            (entrant for entrant in entrants if self.bounds[entrant] < cutoff), key=self.bounds.__getitem__
        )

    def run(self, entrants: Sequence[Entrant], joint: bool) -> None:
        waiting = []
        for entrant in self._open(entrants):
            if joint or self._open([entrant]):
                waiting += [] if self._settle(entrant, joint) else [entrant]
        if joint:
            if waiting:
                self._record(waiting, self.workers.run([self._task(waiting, joint=True)])[0])
            return
        self._bound_by_relaxations(self._open(waiting))
        waiting = self._open(waiting)
        # The waves do not depend on the number of workers, so neither do the cutoffs, nor the plan found.
        size = 2
        while waiting:
            report(f"solving models; {len(waiting)} regimes left")
            self._solve(waiting[:size])
            waiting, size = self._open(waiting[size:]), min(size + size // 2, BATCH)

    @speedup()
    def _bound_by_relaxations(self, entrants: Sequence[Entrant]) -> None:
        """Solve each regime's LP first, to order them and drop some. Holds because an LP bounds its MILP."""
        for start in range(0, len(entrants) if len(entrants) > 1 else 0, BATCH):
            self._solve(self._open(entrants[start : start + BATCH]), bound_only=True)

    def _offer(self, entrant: Entrant, bundle: Floats, found: Candidate | None) -> None:
        if found and found.score == -math.inf:
            raise _Unbounded
        if found and found.score < (floor := self.floors[entrant]):
            self._require_rounding(found, floor)
        if found and found.score < math.inf and found.beats(self.best):
            self.best, self.origin = found, (entrant.number, bundle)

    def _require_rounding(self, found: Candidate, floor: float) -> None:
        """A floor that a plan really undercuts is no bound, and may have dropped a better regime."""
        if floor - found.score > self.goal.resolution(found.regime, np.append(found.x, 1.0), found.score):
            raise SolverError(
                f"In regime {found.regime.name!r} a plan scores {found.score:.10g}, below the bound {floor:.10g} "
                "from a measure's `floor` or a problem's `solve`. Check those plugins with upframe.testing."
            )

    def _settle(self, entrant: Entrant, joint: bool) -> bool:
        """Score the regime's known plans, and say whether that or its short list leaves nothing to search."""
        arena, goal = entrant.remembered(), self.goal
        for bundle, known in arena.known:
            regime = arena.regime.buy(bundle)
            for x in arena.rule.allowed_near(regime, known, goal):
                self._offer(entrant, bundle, found := goal.candidate(regime, x))
                if found and found.score == math.inf:
                    if arena.regime.options:
                        raise UnsupportedError(f"with some options, {goal.cause_of_infinity(found)}.")
                    self.infinite[entrant.number], self.bounds[entrant] = (
                        goal.cause_of_infinity(found),
                        math.inf,
                    )
                    return True
        checkpoint()
        if joint or arena.regime.options or not self._open([entrant]):
            return False
        if (decisions := arena.rule.shortlist(arena.regime, goal)) is None:
            return False
        try:
            with allowing(math.inf if len(decisions) <= FEW else SHORTLIST_WORK):
                scored = [found for x in decisions if (found := goal.candidate(arena.regime, x))]
        except TooCostly:
            return False
        if arena.known and not decisions:
            return False  # the list cannot be whole, so leave it to the model
        for found in scored:
            self._offer(entrant, NO_BUNDLE, found)
        self.bounds[entrant] = min((found.score for found in scored), default=math.inf)
        return True

    def _task(self, entrants: Sequence[Entrant], joint: bool = False, bound_only: bool = False) -> Task:
        return Task([entrant.remembered() for entrant in entrants], self.goal, self.score, joint, bound_only)

    def _solve(self, entrants: Sequence[Entrant], bound_only: bool = False) -> None:
        findings = self.workers.run([self._task([entrant], bound_only=bound_only) for entrant in entrants])
        stops = [
            self._record([entrant], finding, wait=True)
            for entrant, finding in zip(entrants, findings, strict=True)
        ]
        if stop := next(filter(None, stops), None):
            raise stop

    def _record(self, entrants: Sequence[Entrant], finding: Finding, wait: bool = False) -> Stopped | None:
        """Take in a finding. If it was stopped, that is raised, or with `wait` returned."""
        if finding.status == "unbounded":
            raise _Unbounded
        for entrant in entrants:
            self.bounds[entrant] = max(self.bounds[entrant], finding.bound)
        for number, bundle, found in finding.plans:
            entrants[number].found.append((bundle, found.x))
            self._offer(entrants[number], bundle, found)
        stop = None if finding.status == "optimal" else Stopped(finding.status)
        if stop and not wait:
            raise stop
        return stop
