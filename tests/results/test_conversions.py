import copy
import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest

from results import studies


def test_pandas(answers):
    frame = answers["frontier"].to_pandas()
    assert frame[["worst-case", "regret"]].to_numpy().tolist() == [[8, 7], [10, 5], [10.5, 4.5]]
    assert frame["regime"].tolist() == ["today", "today", studies.TAG]
    assert frame["decision"].tolist() == [{"ridge": 1}, {"ford": 1}, {"ford": 1}]
    assert answers["sweep"].to_pandas()["epsilon"].tolist() == [0, 2, "inf"]
    assert answers["partial"].to_pandas()["partial"].all()
    assert answers["backtest"].to_pandas().set_index("plan").loc["plan", "objective worst"] == 9
    assert np.isnan(answers["infeasible"].to_pandas()["score"][0])
    assert answers["empty"].to_pandas()["regret"].tolist() == []


def test_xarray(answers):
    data = answers["frontier"].to_xarray()
    assert data["criteria"].sel(criterion="regret").values.tolist() == [7, 5, 4.5]
    assert data["decision"].sel(id="ford").values.tolist() == [0, 1, 1]
    assert answers["invested"].to_xarray()["bought"].sel(option="pave").item() is True
    replayed = answers["backtest"].to_xarray()
    np.testing.assert_equal(replayed["objective"].sel(plan="plan").values, [9, 6, np.nan, 7])
    np.testing.assert_equal(replayed["regret"].sel(plan="plan").values, [7, 0, np.nan, 3])


def test_every_state_converts_and_copies(answers):
    for shown in answers.values():
        for twin in (pickle.loads(pickle.dumps(shown)), copy.deepcopy(shown), copy.copy(shown)):
            assert twin == shown
            assert twin._repr_html_() == shown._repr_html_()
        assert twin.to_pandas().equals(shown.to_pandas())
        assert twin.to_xarray().identical(shown.to_xarray())


def test_a_deep_copy_shares_only_the_study(answers):
    twin = copy.deepcopy(answers["result"])
    twin.decision.clear()
    assert answers["result"].decision == {"ford": 1}
    assert twin._origin is answers["result"]._origin


def test_notebook_names_stay_text(answers):
    html = answers["frontier"]._repr_html_()
    assert "&lt;img src=x" in html
    assert "<img" not in html


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t1"])
def test_csv_cells_are_no_formulas(answers, tmp_path, name):
    result = replace(
        answers["result"], regime=name, options=[name], decision={name: 1}, criteria={name: -2.5}
    )
    result.save(tmp_path / "r.csv")
    with open(tmp_path / "r.csv", encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["regime"], row["options"], row["decision"]) == (f"'{name}", f"'{name}", f"'{name}=1")
    assert row[f"'{name}"] == "-2.5"
