"""`optimism` times the best objective, plus the rest times the worst."""

from typing import Any, Self

from upframe.plugin import Expression, Fields, Floats, Measure, Outcome, Plan, Regime


class Hurwicz(Measure):
    reversible = True  # the term only adds up `plan.highest` and `plan.lowest` with positive weights
    recourse_policies = ("exact", "affine")  # and those, with the regime's own two, hold where decisions wait

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(fields.number("optimism", 0.5, least=0, most=1))

    def __init__(self, optimism: float) -> None:
        self.optimism = optimism

    def value(self, regime: Regime, x: Floats) -> Outcome:
        (best, lucky), (worst, unlucky) = regime.lowest(x), regime.highest(x)

        def shown() -> dict[str, Any]:
            return {"best": regime.coefficients(lucky), "worst": regime.coefficients(unlucky)}

        return Outcome(self.optimism * best + (1 - self.optimism) * worst, shown, is_objective=True)

    def term(self, plan: Plan) -> Expression:
        if not self.optimism:
            return plan.worst_case  # the best case is the costly half, so do not build it for nothing
        return plan.lowest() * self.optimism + plan.worst_case * (1 - self.optimism)
