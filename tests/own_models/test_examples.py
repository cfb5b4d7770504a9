"""The two example models, and a real PyPSA network."""

import logging
import runpy
from pathlib import Path

import pandas as pd
import pytest

import upframe

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["island", "county"])
def test_an_example_prints_what_the_manual_says(name, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert capsys.readouterr().out.splitlines()[0] in (ROOT / "docs" / "own-model.md").read_text()


@pytest.mark.filterwarnings("ignore")
def test_a_pypsa_network_gets_its_solution_back(caplog):
    import pypsa

    caplog.set_level(logging.ERROR)
    hours = pd.date_range("2031-01-01", periods=3, freq="h")

    def network(wind, turbine):
        built = pypsa.Network(snapshots=hours)
        built.add("Bus", "town")
        built.add("Load", "homes", bus="town", p_set=100)
        keys = {"bus": "town", "p_nom_extendable": True}
        built.add("Generator", "wind", p_nom=10, capital_cost=turbine, p_max_pu=wind, **keys)
        built.add("Generator", "gas", capital_cost=5, marginal_cost=60, **keys)
        return built

    inputs = {"wind": pd.Series([0, 0.5, 1], hours), "turbine": 15.0}
    blocks = [
        {"set": "interval", "on": "wind", "lower": {hours[1]: 0.4}},
        {"set": "interval", "on": "turbine", "upper": 20},
    ]
    problem = {
        "name": "milp",
        "build": lambda **own: network(**own).optimize.create_model(),
        "inputs": inputs,
    }
    result = upframe.solve({"problem": problem, "uncertainty": blocks})

    hardest, own = network(pd.Series([0, 0.4, 1], hours), 20), network(**inputs)
    hardest.optimize(solver_name="highs", io_api="direct", output_flag=False)
    result.assign(own.optimize.create_model())
    own.optimize.assign_solution()
    assert result.score == pytest.approx(hardest.objective)
    assert own.generators["p_nom_opt"].tolist() == pytest.approx([250, 100])
    assert own.generators_t["p"].to_numpy() == pytest.approx(hardest.generators_t["p"].to_numpy())
