from pathlib import Path

import pytest

import upframe
from upframe.testing import Check, problem_checks

STUDY = upframe.load(Path(__file__).parents[1] / "pairs.csv", problem="assignment", uncertainty="interval")
# A pair that is listed twice, a spare agent, and a task that only one agent can do.
SPARSE = [("a", "x", 3), ("a", "x", 2), ("a", "y", 1), ("b", "x", 4), ("c", "x", 5)]
PAIRS = [{"agent": agent, "task": task, "cost": cost} for agent, task, cost in SPARSE]


@pytest.mark.parametrize(
    "check", problem_checks("assignment", STUDY, {"problem": {"name": "assignment", "pairs": PAIRS}})
)
def test_contract(check: Check) -> None:
    check()


def test_robust_plan() -> None:
    result = upframe.solve(STUDY)
    assert result.description == ["Ada does plumbing", "Ben does wiring", "Cy does roofing"]
    assert result.score == 7 + 8 + 8
