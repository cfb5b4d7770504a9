"""An option on each arc, against a list of every path with every choice of repairs along it."""

import itertools

import networkx as nx
import numpy as np
import pytest
from engine.studies import mendable

import upframe
from upframe._engine.search.one_model import ModelSearch


def best_by_listing(study, fee_weight):
    arcs = {(arc["tail"], arc["head"]): arc for arc in study["problem"]["arcs"]}
    gamma, investments, best = study["uncertainty"][0]["gamma"], study["investments"], np.inf
    for path in nx.all_simple_edge_paths(nx.DiGraph(list(arcs)), 0, study["problem"]["target"]):
        versions = [
            [
                (a["cost"], a["extra"], 0),
                (a["cost"], a["less"], a["fee0"]),
                (a["cheaper"], a["extra"], a["fee1"]),
            ]
            for a in map(arcs.get, path)
        ]
        for chosen in itertools.product(*(own[: 1 + len(investments["options"])] for own in versions)):
            costs, extras, fees = zip(*chosen, strict=True)
            if sum(fees) <= investments.get("budget", np.inf):
                largest = sum(
                    extra * min(max(gamma - k, 0), 1) for k, extra in enumerate(sorted(extras)[::-1])
                )
                best = min(best, sum(costs) + largest + fee_weight * sum(fees))
    return best


@pytest.mark.parametrize("budget", [None, 0, 0.6])
@pytest.mark.parametrize(("gamma", "repairs", "fee_weight"), [(1, 1, 1), (2.5, 2, 1), (2, 2, 0), (50, 2, 3)])
def test_the_best_bundle_and_path(budget, gamma, repairs, fee_weight):
    for seed in range(3):
        study = mendable(seed, gamma=gamma, budget=budget, repairs=repairs)
        result = upframe.solve(study, model="robust", prefer={"activation-cost": fee_weight})
        assert (result.status, result.score) == ("optimal", pytest.approx(best_by_listing(study, fee_weight)))


def test_no_model_is_solved_without_a_limit_on_spending(monkeypatch):
    monkeypatch.delattr(ModelSearch, "__call__")
    assert upframe.solve(mendable(0, nodes=90)).status == "optimal"
