import numpy as np
import pandas as pd
import pytest

import upframe
from benchmarks.instances import flows, knapsacks, paths, roads
from benchmarks.speed import rows

FAMILIES = {name: family for name, family in vars(rows).items() if isinstance(family, rows.Family)}


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, pd.DataFrame):
        return value.to_dict("list")
    return [plain(item) for item in value] if isinstance(value, list | np.ndarray) else value


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_a_seed_gives_one_valid_study(family):
    first, again, other = (family.generator(seed, **family.tiny) for seed in (1, 1, 2))
    assert plain(first) == plain(again) != plain(other)
    upframe.check(first)


@pytest.mark.parametrize("seed", range(5))
def test_sparse_networks_have_a_route(seed):
    assert upframe.solve(paths.interval_paths(seed, nodes=6, regimes=1)).status == "optimal"


def test_banded_arcs_join_half_of_the_near_pairs():
    arcs = paths.banded_paths(1)["problem"]["arcs"]
    assert set(abs(arcs["tail"] - arcs["head"])) == set(range(1, 11))
    assert len(arcs) == pytest.approx(sum(150 - distance for distance in range(1, 11)), rel=0.1)


def test_box_factors_have_both_signs_and_no_cost_is_negative():
    for regime in paths.box_paths(1)["regimes"]:
        (box,) = regime["uncertainty"]
        assert np.min(box["factors"]) < 0 < np.max(box["factors"])
        assert (box["center"] >= np.abs(box["factors"]).sum(axis=0)).all()


def test_gamma_binds_only_in_the_roomy_knapsack():
    papers = knapsacks.gamma_knapsack(1, regimes=1)
    roomy = knapsacks.binding_knapsack(1)
    roomy["regimes"] = roomy["regimes"][:1]
    assert len(upframe.solve(papers).decision) < 10 < len(upframe.solve(roomy).decision)


def test_every_district_has_links_and_widening_helps():
    links = roads.links(1, side=10, districts=50)
    assert (len(links), links["district"].nunique()) == (360, 50)
    assert (links["lower_widened"] <= links["upper_widened"]).all()
    assert (links["upper_widened"] < links["upper"]).all()


def test_investment_studies_have_the_stated_number_of_options():
    studies = roads.link_widening(1), knapsacks.knapsack_options(1), flows.flow_options(1)
    assert [len(upframe.load(study).options) for study in studies] == [1008, 100, 200]
