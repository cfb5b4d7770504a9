from pathlib import Path

import pytest

import upframe
from upframe.testing import Check, preference_checks

EXAMPLE = Path(__file__).parents[1] / "example.toml"


@pytest.mark.parametrize("check", preference_checks("hurwicz", parameters={"optimism": 0.3}))
def test_contract(check: Check) -> None:
    check()


@pytest.mark.parametrize(
    ("optimism", "way", "score"), [(0, "lanes", 30), (0.3, "avenue", 28.4), (1, "motorway", 10)]
)
def test_optimism_changes_the_plan(optimism: float, way: str, score: float) -> None:
    result = upframe.solve(EXAMPLE, parameters={"hurwicz": {"optimism": optimism}})
    assert result.decision == {way: 1}
    assert result.score == pytest.approx(score)
