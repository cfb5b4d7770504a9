"""What a search asks of the side that keeps the incumbent and scores solutions exactly."""

from __future__ import annotations

from typing import Protocol

from upframe._milp.expression import Solution


class Callbacks(Protocol):
    @property
    def cutoff(self) -> float:
        """Only an objective below this is still of interest."""

    def resolution(self, solution: Solution) -> float:
        """The least difference in the objective that counts, between this solution and the best plan."""

    def prove(self, bound: float) -> None:
        """No solution that remains in the model has a lower objective."""

    def show(self, bound: float) -> None:
        """The same claim from a solver that is still running, for the progress line alone."""

    def guess(self, solution: Solution) -> None:
        """Look for a good plan near a solution of the relaxation."""

    def improve(self) -> None:
        """Spend a little time on other ways to a good plan. Each call goes further."""

    def inspect(self, solution: Solution, accurate: bool) -> None:
        """Score a solution, and keep it if it is the best. Only `accurate` continuous values count."""

    def exclude(self, solution: Solution) -> bool:
        """Cut off an inspected solution that the model misjudges. False if no row can."""

    def exclude_integers(self, solution: Solution) -> bool:
        """Cut off all solutions with the same integers. False if no row can."""
