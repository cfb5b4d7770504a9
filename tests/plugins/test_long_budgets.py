"""A budget on many entries takes quicker ways to its largest deviations, and to the realisations that show them."""

import numpy as np
import pytest
from upframe_uncertainty.budget import Budget

import upframe


@pytest.mark.parametrize("gamma", [0, 1, 2.5, 150, 299.5])
def test_the_largest_of_many_with_ties(gamma):
    deviation = np.random.default_rng(0).integers(1, 6, 300).astype(float)
    shares = np.zeros(300)
    for rank, entry in enumerate(sorted(range(300), key=lambda entry: -deviation[entry])):
        shares[entry] = min(max(gamma - rank, 0), 1)
    support, value = Budget(np.zeros(300), deviation, gamma, "at-most").support(np.ones(300))
    assert support == shares @ deviation and (value == shares * deviation).all()


def test_each_realisation_of_a_long_vector_is_whole_and_its_own():
    costs = {f"a{number}": 5.0 + number for number in range(1200)}
    arcs = [{"id": name, "tail": "s", "head": "t", "cost": cost} for name, cost in costs.items()]
    problem = {"name": "spp", "arcs": arcs, "source": "s", "target": "t"}
    study = upframe.load({"problem": problem, "uncertainty": [{"set": "budget", "deviation": 2, "gamma": 1}]})
    upframe.solve(study).realisations["best-case"]["cost"].clear()
    shown = upframe.solve(study).realisations
    assert shown["worst-case"]["cost"] == costs | {"a0": 7} and shown["best-case"]["cost"] == costs
