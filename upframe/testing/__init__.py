"""Each hook's contract as checks to run on your own plugin. See docs/plugin-api.md.

    @pytest.mark.parametrize("check", problem_checks("my-problem", "example.toml"))
    def test_contract(check):
        check()

There is a check for each part that the plugin offers. One that finds nothing to test fails.
"""

from upframe.testing._check import Check
from upframe.testing._measures import preference_checks
from upframe.testing._optimal_sets import optimal_set_checks
from upframe.testing._problems import problem_checks
from upframe.testing._sets import uncertainty_checks

__all__ = ["Check", "optimal_set_checks", "preference_checks", "problem_checks", "uncertainty_checks"]
