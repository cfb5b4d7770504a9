"""Branch and bound with a node for each regime: best bound first, and no model where bounds or a short list decide."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from upframe._base.control import STOPS, Stopped, TooCostly, allowing, checkpoint, stop_status
from upframe._base.errors import SolverError
from upframe._base.speedups import speedup
from upframe._base.tolerances import ACCURACY
from upframe._base.types import Floats, Mask
from upframe._core.measure import ACTIVATION_COST, WORST_CASE
from upframe._core.options import NO_BUNDLE
from upframe._engine.goal import Candidate, Goal
from upframe._engine.search.assemble import Subproblem
from upframe._engine.search.exact_scoring import infinite_under_options, report_figures
from upframe._engine.search.one_model import ModelSearch
from upframe._engine.speedups.direct_options import least_with_options
from upframe._engine.workers import Workers
from upframe._study.settings import Penalty

FEW = 4  # decisions that are scored whatever it costs
SHORTLIST_WORK = 5000
BATCH = 32
MOST_KNOWN = 30


@dataclass(frozen=True, eq=False)
class SearchResult:
    """No allowed plan scores below `bound`."""

    status: str
    best: Candidate | None
    bound: float
    origin: tuple[int, Floats] | None = None  # the number of the best plan's regime, and its bundle
    unscored: Candidate | None = None  # an allowed plan, where a stop came before any was scored
    infinite: Mapping[int, str] = field(default_factory=dict)  # why a regime has no finite score


@dataclass(eq=False)
class Node:
    """A regime to search. It is built when asked for, since most never need to be."""

    number: int
    floor: Callable[[Goal], float]  # a cheap bound on the score
    build: Callable[[], Subproblem]
    ready: bool = True  # false if a stop came before its rule was known
    # Bundles and decisions, by earlier searches.
    found: list[tuple[Floats, Floats]] = field(default_factory=list)
    proofs: list[tuple[Goal, float]] = field(default_factory=list)  # and their bounds

    def subproblem(self) -> Subproblem:
        built = self.build()
        return replace(built, known=[*built.known, *self.found[-MOST_KNOWN:]])

    @speedup(otherwise=lambda node, goal: -math.inf)
    def proven(self, goal: Goal) -> float:
        """The best bound that earlier searches of this regime give.

        Holds for a search under looser caps that had the same score or found nothing. An uncapped search can
        also show that one of this goal's caps cannot be met.
        """
        best = -math.inf
        for earlier, bound in self.proofs:
            on_its_score = [cap for cap in goal.caps if cap.penalties == earlier.penalties]
            if not earlier.caps and any(cap.is_ruled_out_by(bound) for cap in on_its_score):
                return math.inf
            if (earlier.penalties == goal.penalties or bound == math.inf) and goal.is_capped_within(earlier):
                best = max(best, bound)
        return best


class RegimeSearch:
    """Minimises any number of goals over the same nodes. What one search learns only speeds up the next."""

    def __init__(
        self, nodes: Sequence[Node], workers: Workers, joint: bool, start: SearchResult | None = None
    ) -> None:
        self.nodes, self.workers, self.joint = nodes, workers, joint
        for node in nodes:
            if start and start.best and start.origin and start.origin[0] == node.number:
                node.found.append((start.origin[1], start.best.x))

    def minimise(self, goal: Goal) -> SearchResult:
        tree, status = _BestFirst(goal, self.workers), "optimal"
        try:
            tree.search(self.nodes, self.joint)
            if not all(node.ready for node in self.nodes):
                checkpoint()
                status = "time_limit"
        except (Stopped, KeyboardInterrupt) as stop:
            status = stop_status(stop)
        if tree.score == -math.inf:
            return SearchResult("unbounded", None, -math.inf)
        for node, bound in tree.bounds.items():
            node.proofs.append((goal, bound))
        bound = min([tree.score, *(tree.bounds.get(node, -math.inf) for node in self.nodes)])
        if status == "optimal" and tree.incumbent is None:
            status = "unbounded" if tree.infinite else "infeasible"
        return SearchResult(status, tree.incumbent, bound, tree.origin, infinite=tree.infinite)


class _BestFirst:
    """The state of one goal's search. A `score` of minus infinity closes every node."""

    def __init__(self, goal: Goal, workers: Workers) -> None:
        self.goal, self.workers, self.score = goal, workers, math.inf
        self.incumbent: Candidate | None = None
        self.origin: tuple[int, Floats] | None = None
        self.floors: dict[Node, float] = {}
        self.bounds: dict[Node, float] = {}
        self.usable: dict[Node, Mask | None] = {}  # the columns of any plan that is better than the incumbent
        self.infinite: dict[int, str] = {}

    def search(self, nodes: Sequence[Node], joint: bool) -> None:
        for node in nodes:
            self.floors[node] = node.floor(self.goal)
            self.bounds[node] = max(self.floors[node], node.proven(self.goal))
        waiting = []
        for node in self._open([node for node in nodes if node.ready]):
            if joint or self._is_open(node):
                waiting += [] if self._settle_without_model(node, listing=not joint) else [node]
        if joint:
            self._solve([waiting] if waiting and self.score > -math.inf else [], joint=True)
            return
        self._bound_by_relaxations(self._open(waiting))
        # The waves do not depend on the number of workers, so neither do the cutoffs, nor the plan found.
        waiting, size = self._open(waiting), 2
        while waiting:
            report_figures(self.score, self.bounds[waiting[0]], f"; {len(waiting)} regimes left")
            self._solve([[node] for node in waiting[:size]])
            waiting, size = self._open(waiting[size:]), min(size + size // 2, BATCH)

    def _is_open(self, node: Node) -> bool:
        """Whether it may yet hold a better plan."""
        return self.bounds[node] < self.goal.cutoff(self.score)

    def _open(self, nodes: Sequence[Node]) -> list[Node]:
        return sorted(filter(self._is_open, nodes), key=self.bounds.__getitem__)

    @speedup()
    def _bound_by_relaxations(self, nodes: Sequence[Node]) -> None:
        """Solve each regime's LP first, to order them and drop some. Holds because an LP bounds its MILP."""
        for start in range(0, len(nodes) if len(nodes) > 1 else 0, BATCH):
            self._solve([[node] for node in self._open(nodes[start : start + BATCH])], bound_only=True)

    def _settle_without_model(self, node: Node, listing: bool) -> bool:
        """Score the regime's known plans, and with `listing` its short list. True if that leaves nothing."""
        subproblem = node.subproblem()
        self._score_known(node, subproblem)
        if node.number in self.infinite:
            return True
        checkpoint()
        if not listing or not self._is_open(node):
            return False
        if subproblem.regime.options:
            self._try_direct_solver(node, subproblem)
            return not self._is_open(node)
        return self._settle_by_shortlist(node, subproblem)

    def _try_direct_solver(self, node: Node, subproblem: Subproblem) -> None:
        """Where the score is the worst case plus fees, bound it and find plans with the options open."""
        goal, fee = self.goal, self.goal.penalties.get(ACTIVATION_COST, Penalty())
        if not goal.is_plain or goal.caps or fee.kinks or goal.penalties.get(WORST_CASE) != Penalty(1.0):
            return

        def offer(bundle: Floats, x: Floats) -> None:
            regime = subproblem.regime.buy(bundle)
            if subproblem.rule.allows(regime, x) and (found := goal.candidate(regime, x)):
                node.found += [(bundle, x)] if found.score < self.score else []
                self._offer(node, bundle, found)

        if subproblem.rule.only_limit:
            bound, self.usable[node] = least_with_options(
                subproblem.regime, fee.weight, offer, lambda: goal.cutoff(self.score)
            )
            self.bounds[node] = max(self.bounds[node], bound)

    def _score_known(self, node: Node, subproblem: Subproblem) -> None:
        for bundle, known in subproblem.known:
            regime = subproblem.regime.buy(bundle)
            allowed = subproblem.rule.allowed_near(regime, known, self.goal)
            for found in filter(None, (self.goal.candidate(regime, x) for x in allowed)):
                if found.score < math.inf:
                    self._offer(node, bundle, found)
                elif subproblem.regime.options:
                    raise infinite_under_options(self.goal, found)
                else:
                    # A measure is infinite for all of a regime's decisions, or for none.
                    self.infinite[node.number], self.bounds[node] = (
                        self.goal.cause_of_infinity(found),
                        math.inf,
                    )
                    return

    def _settle_by_shortlist(self, node: Node, subproblem: Subproblem) -> bool:
        """Score the few allowed decisions that may be as good as the incumbent. False if that would take long."""
        goal, regime, below = self.goal, subproblem.regime, _just_above(self.score)
        decisions, scored = subproblem.rule.shortlist(regime, goal, below), list[Candidate]()
        # A list without the plans that are known cannot be whole.
        if decisions is None or (subproblem.known and not decisions):
            return False
        try:
            with allowing(math.inf if len(decisions) <= FEW else SHORTLIST_WORK):
                for x in decisions:
                    if goal.may_beat(regime, x, below) and (found := goal.candidate(regime, x)):
                        scored.append(found)
                        below = min(below, _just_above(found.score))
        except TooCostly:
            return False
        for found in scored:
            self._offer(node, NO_BUNDLE, found)
        self.bounds[node] = min([below, *(found.score for found in scored)])
        return True

    def _solve(self, groups: Sequence[Sequence[Node]], joint: bool = False, bound_only: bool = False) -> None:
        """Search a model for each group, side by side. A stop is raised once all that they found is taken in."""
        searches = [
            ModelSearch(list(map(self._narrowed, group)), self.goal, self.score, joint, bound_only)
            for group in groups
        ]
        results = self.workers.run(searches)
        for group, result in zip(groups, results, strict=True):
            for node in group:
                self.bounds[node] = max(self.bounds[node], result.bound)
            for number, bundle, found in result.plans:
                group[number].found.append((bundle, found.x))
                self._offer(group[number], bundle, found)
            if result.status == "unbounded":
                self.score = -math.inf
        if stop := next((result.status for result in results if result.status in STOPS), None):
            raise Stopped(stop)

    def _narrowed(self, node: Node) -> Subproblem:
        """Its known plans need not be within the usable columns, so they go."""
        usable = self.usable.get(node)
        return node.subproblem() if usable is None else replace(node.subproblem(), usable=usable, known=())

    def _offer(self, node: Node, bundle: Floats, found: Candidate) -> None:
        if -math.inf < found.score < self.floors[node]:
            self._require_only_rounding(found, self.floors[node])
        if self.score > -math.inf and found.score < math.inf and found.beats(self.incumbent):
            self.incumbent, self.score, self.origin = found, found.score, (node.number, bundle)

    def _require_only_rounding(self, found: Candidate, floor: float) -> None:
        """A floor that a plan really undercuts is no bound, and may have dropped a better regime."""
        if floor - found.score > self.goal.resolution(found.regime, np.append(found.x, 1.0), found.score):
            raise SolverError(
                f"In regime {found.regime.name!r} a plan scores {found.score:.10g}, below the bound {floor:.10g} "
                "from a measure's `floor` or a problem's `solve`. Check those plugins with upframe.testing."
            )


def _just_above(score: float) -> float:
    """A plan that ties with a score is still of interest, since its worst case may be lower."""
    return float(np.nextafter(score + ACCURACY * abs(score), math.inf)) if math.isfinite(score) else score
