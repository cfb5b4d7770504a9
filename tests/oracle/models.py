"""The criteria, the three models and frontiers, over every regime and decision."""

import numpy as np

from .continuous import best_decisions
from .geometry import EPS
from .hindsight import ContinuousHindsight, IntegerHindsight
from .listing import list_regimes
from .problems import read_problem
from .scoring import weigh, weights


def _highest_tie(limit, size, tolerance):
    """With a tolerance, the objective's terms must have one sign, so that their size is that of their sum."""
    return (
        max(limit + tolerance * size, limit / (1 - tolerance) if limit > 0 else limit) if tolerance else limit
    )


class Oracle:
    """Answers for one study. Settings are those of `upframe.solve`, with `model` always given."""

    def __init__(self, study, watch=None):
        self.problem = read_problem(study["problem"])
        self.regimes = list_regimes(self.problem, study)
        self.watch = watch or self._default_watch()
        hindsight = IntegerHindsight if self.problem.integer else ContinuousHindsight
        self.hindsight = {regime: hindsight(regime) for regime in self.regimes}
        self.phi = {}  # of the regimes that have a robust decision
        for regime in self.regimes:
            if len(x := self._decisions(regime, {"worst-case": 1}, np.inf)):
                self.phi[regime] = self.values(regime, "worst-case", x).min()

    def _default_watch(self):
        if any(regime.varies(self.problem.objective) for regime in self.regimes):
            return {"objective": 1}
        rows = [row for r in self.regimes for row in r.rows if r.varies(row.form) and row.low < row.high]
        return {row.name: 1 for row in rows} or {"objective": 1}

    def watched(self, regime):
        """A (weight, form) pair for each watched side of a row."""
        forms = {row.name: row.excesses() for row in regime.rows} | {"objective": [self.problem.objective]}
        return [(weight, form) for name, weight in self.watch.items() for form in forms[name]]

    def values(self, regime, criterion, x):
        """A criterion, in minimised form, for each row of `x`."""
        x = np.atleast_2d(x)
        match criterion:
            case "activation-cost":
                return np.full(len(x), float(regime.cost))
            case "worst-case":
                return regime.largest(self.problem.objective, x)
            case "best-case":
                return regime.smallest(sum(weight * form for weight, form in self.watched(regime)), x)
            case "predictability":
                return sum(
                    w * (regime.largest(f, x) - regime.smallest(f, x)) for w, f in self.watched(regime)
                )
            case "regret":
                return np.array([self.hindsight[regime].regret(one) for one in x])
        raise KeyError(criterion)

    def reported(self, criterion, value):
        own_sign = criterion == "worst-case" or (
            criterion == "best-case" and set(self.watch) == {"objective"}
        )
        return self.problem.sign * value if own_sign else value

    def scores(self, regime, settings, x):
        total = np.zeros(len(np.atleast_2d(x)))
        for criterion, weight in weights(settings).items():
            if weight:
                total += [weigh(weight, value) for value in self.values(regime, criterion, x)]
        return total

    def ceiling(self, regime, settings):
        """The largest worst case that the model allows in a regime."""
        tolerance = settings.get("tolerance", 0)
        if settings["model"] != "epsilon":
            return _highest_tie(self.phi[regime], abs(self.phi[regime]), tolerance)
        weight = weights(settings)["activation-cost"]
        totals = {other: weigh(weight, other.cost) + phi for other, phi in self.phi.items()}
        sizes = {other: abs(weigh(weight, other.cost)) + abs(phi) for other, phi in self.phi.items()}
        first = min(totals, key=totals.get)
        star = max(
            phi
            for other, phi in self.phi.items()
            if totals[other] <= totals[first] + EPS + tolerance * max(sizes[other], sizes[first])
        )
        epsilon = str(settings.get("epsilon", 0))
        room = float(epsilon[:-1]) / 100 * abs(star) if epsilon.endswith("%") else float(epsilon)
        return _highest_tie(star + room, abs(star) + room, tolerance)

    def _decisions(self, regime, weighted, ceiling):
        if self.problem.integer:
            return regime.robust[self.values(regime, "worst-case", regime.robust) <= ceiling + EPS]
        found = best_decisions(regime, self.hindsight[regime], self.watched(regime), weighted, ceiling + EPS)
        return np.array(list(found))

    def allowed(self, regime, settings):
        """The decisions that the model allows; of continuous ones, a few that include the best."""
        if regime not in self.phi:
            return []
        return self._decisions(regime, weights(settings), self.ceiling(regime, settings))

    def regime_score(self, regime, settings):
        if len(x := self.allowed(regime, settings)) == 0:
            return np.inf
        scores = self.scores(regime, settings, x)
        if settings.get("follower") == "adversarial":
            assert self.problem.integer
            return scores.max()
        return scores.min()

    def score(self, settings):
        """The optimal score, or None if the study is infeasible."""
        return min((self.regime_score(regime, settings) for regime in self.phi), default=None)

    def frontier(self, between, settings):
        """The non-dominated pairs of an integer problem, as results report them, sorted."""
        assert self.problem.integer
        pairs = []
        for regime in self.phi:
            if len(x := self.allowed(regime, settings)):
                pairs += zip(*(self.values(regime, name, x).round(9) for name in between), strict=True)
        front = []
        for pair in sorted(pairs):
            if not front or pair[1] < front[-1][1] - 1e-7:
                front.append(pair)
        return sorted(tuple(map(self.reported, between, pair)) for pair in front)

    def find(self, name, options=()):
        """The regime with this name and bundle, or None if the study has none."""
        return next((r for r in self.regimes if (r.name, r.options) == (name, frozenset(options))), None)
