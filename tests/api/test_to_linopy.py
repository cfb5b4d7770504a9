"""The model that is handed to linopy has the score as its optimum, and speaks in the study's names."""

import linopy
import pytest
from engine.studies import parallel, scales
from oracle.files import lp_problem

import upframe

ROUTES = parallel(([1, 4, 2], [9, 6, 12]), ([3, 5, 1], [7, 8, 9]))
PREFERRED = {"prefer": {"predictability": 1, "worst-case": 0.25}, "epsilon": 2}


def solved(model):
    model.solve(solver_name="highs", mip_rel_gap=0, output_flag=False)
    return model.objective.value


def chosen(model, name):
    values = model.variables[name].solution.to_series().round(6)
    return values[values != 0].to_dict()


@pytest.mark.parametrize("semantics", ["legacy", "v1"])
@pytest.mark.parametrize("settings", [{}, PREFERRED, {"prefer": "regret", "epsilon": "inf"}])
def test_its_optimum_is_the_score(settings, semantics):
    result = upframe.solve(ROUTES, **settings)
    with linopy.options as options:
        options(semantics=semantics)
        model = upframe.to_linopy(ROUTES, **settings)
        assert solved(model) == pytest.approx(result.score) and options["semantics"] == semantics
    again = upframe.evaluate(
        ROUTES, regime=next(iter(chosen(model, "regime"))), decision=chosen(model, "decision")
    )
    assert again.status == "feasible"


def test_a_users_row_on_the_decision_counts():
    model = upframe.to_linopy(ROUTES, **PREFERRED)
    model.add_constraints(model.variables["decision"].sel(id="e2") == 0)
    assert solved(model) == pytest.approx(4 + 7 / 4)
    assert (chosen(model, "regime"), chosen(model, "decision")) == ({"R1": 1}, {"e1": 1})


@pytest.mark.parametrize("method", ["auto", "by-regime"])
def test_options_are_bought_by_name(method):
    study = scales(5, gamma=2)
    result, model = upframe.solve(study), upframe.to_linopy(study, method=method)
    assert solved(model) == pytest.approx(result.score)
    assert (list(chosen(model, "buy")), chosen(model, "decision")) == (result.options, result.decision)


def test_a_constant_and_a_fixed_decision_are_kept(tmp_path):
    model = upframe.to_linopy({"problem": lp_problem(tmp_path, "2 x + y + 10", ["x + y >= 5.5"], ["x = 3"])})
    assert solved(model) == pytest.approx(18.5) and chosen(model, "decision") == {"x": 3, "y": 2.5}


def test_it_refuses_what_export_refuses(tmp_path):
    with pytest.raises(upframe.UnsupportedError, match="no single model states"):
        upframe.to_linopy(ROUTES, model="bilevel", follower="adversarial", prefer="regret")
    with pytest.raises(upframe.UnsupportedError, match=r"no model to export\. No regime has"):
        upframe.to_linopy({"problem": lp_problem(tmp_path, "x", ["x <= -1"])})
