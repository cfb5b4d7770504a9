"""Regimes that change little, against a list of every path in every regime."""

import networkx as nx
import numpy as np
import pytest
from engine.studies import districts

import upframe
from upframe._engine.models import formulation


def listed_plans(study):
    """For each regime: its fee, and the worst case and the regret of each path."""
    arcs, (block,) = study["problem"]["arcs"], study["uncertainty"]
    graph = nx.DiGraph([(arc["tail"], arc["head"]) for arc in arcs])
    paths = nx.all_simple_edge_paths(graph, 0, study["problem"]["target"])
    plans = np.array([[(arc["tail"], arc["head"]) in path for arc in arcs] for path in paths])
    ids = [f"{arc['tail']}->{arc['head']}" for arc in arcs]
    for regime in study["regimes"]:
        (change,) = regime.get("changes", [{}])
        lower, upper = (
            np.array(
                [
                    1.0 * change.get(side, {}).get(id_, value)
                    for id_, value in zip(ids, block[side], strict=True)
                ]
            )
            for side in ("lower", "upper")
        )
        yield (
            regime["activation_cost"],
            plans @ upper,
            plans @ upper - (np.where(plans, upper, lower) @ plans.T).min(axis=1),
        )


def test_regimes_far_from_the_good_paths_are_left_out_and_nothing_changes(monkeypatch):
    dropped, find = [], formulation._no_better_than_first
    monkeypatch.setattr(formulation, "_no_better_than_first", lambda *a: dropped.extend(find(*a)) or find(*a))
    for seed in range(6):
        study = districts(seed, nodes=10)
        plans = list(listed_plans(study))
        bilevel = min(fee + regret[worst == worst.min()].min() for fee, worst, regret in plans)
        assert upframe.solve(study, model="bilevel", prefer="regret").score == pytest.approx(bilevel)
        limit = 2 - min((fee + worst.min(), -worst.min()) for fee, worst, _ in plans)[1]
        within = min(fee + np.min(regret[worst <= limit], initial=np.inf) for fee, worst, regret in plans)
        assert upframe.solve(study, epsilon=2, prefer="regret").score == pytest.approx(within)
    assert dropped
