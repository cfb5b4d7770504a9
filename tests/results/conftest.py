import pytest

import upframe
from results import studies


@pytest.fixture(scope="session")
def answers():
    """One result of each kind and state."""
    roads = upframe.load(studies.roads())
    closed = studies.roads() | {"regimes": [{"name": "closed", "forbid": studies.ROADS}]}
    return {
        "result": upframe.solve(roads, prefer="regret", epsilon="inf"),
        "frontier": upframe.frontier(roads, ("worst-case", "regret")),
        "sweep": upframe.sweep(roads, prefer="regret", epsilon=[0, 2, "inf"]),
        "comparison": upframe.compare(roads),
        "backtest": upframe.backtest(studies.observed(), holdout=0.5),
        "partial": upframe.frontier(roads, ("worst-case", "regret"), max_points=2),
        "joined": upframe.frontier(studies.shipping(), ("worst-case", "best-case")),
        "invested": upframe.solve(studies.investments()),
        "packed": upframe.solve(studies.packing()),
        "infeasible": upframe.solve(closed),
        "empty": upframe.frontier(closed, ("worst-case", "regret")),
        "unreplayed": upframe.backtest(closed, samples=[dict.fromkeys(studies.ROADS, 1)]),
    }
