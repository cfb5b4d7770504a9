"""A cell that is spelt differently from its like, and a file that lacks a header line."""

import pytest

import upframe

ARCS = {"id": list("abc"), "tail": ["s"] * 3, "head": ["t"] * 3, "cost": [1, 2, 3]}
ROUTE = {"source": "s", "target": "t"}


def study(arcs=ARCS, **more):
    return {
        "problem": {"name": "spp", "arcs": arcs, **ROUTE},
        "uncertainty": [{"set": "interval", "upper": "cost"}],
    } | more


@pytest.mark.parametrize("slip", ["DAY", "dya"])
def test_a_regime_in_a_table(slip):
    table = {name: column * 2 for name, column in ARCS.items()} | {
        "regime": ["day", slip, "day", *["night"] * 3]
    }
    with pytest.raises(upframe.InputError, match=r"Did you mean 'day'\?"):
        upframe.load(table, problem="spp", uncertainty="interval", upper="cost", **ROUTE)


@pytest.mark.parametrize("listed", [[], [{"name": "day"}]])
def test_a_regime_among_observations(listed):
    samples = {"regime": ["day", "DAY", "day"]} | {name: [1, 2, 3] for name in "abc"}
    stated = study(uncertainty=[{"set": "interval", "samples": samples}], regimes=listed)
    with pytest.raises(upframe.InputError, match=r"row 2: the regime is 'DAY'. Did you mean 'day'\?"):
        upframe.load(stated)
    assert upframe.solve(stated | {"regimes": [{"name": "day"}, {"name": "DAY"}]}).regime == "DAY"


def test_a_cell_that_where_passes_over_and_a_node():
    change = {"where": {"open": "day"}, "upper": 9}
    stated = study(ARCS | {"open": ["day", "DAY", "day"]}, regimes=[{"name": "r", "changes": [change]}])
    assert "row 2 (b): 'DAY' counts as a name of its own. Did you mean 'day'?" in str(
        upframe.solve(stated).notes
    )
    assert "Did you mean 't'?" in str(upframe.solve(study(ARCS | {"head": ["t", "T", "t"]})).notes)


@pytest.mark.parametrize(
    ("problem", "name", "text", "message"),
    [
        (
            "spp",
            "a.tntp",
            "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n1 2 9 9 9;",
            "no <FIRST THRU NODE> line. Add",
        ),
        (
            "spp",
            "a.tntp",
            "<NUMBER OF NODES> 2\n<FIRST THRU NODE> 1\n1 2 9 9 9;",
            "no <NUMBER OF LINKS> line. Add",
        ),
        ("spp", "roads", "c roads\na 1 2 9", "line 2: the line 'p sp NODES ARCS' is missing"),
        ("spp", "a.graphml", "<graphml><graph/></graphml>", "has no edgedefault"),
        ("spp", "a.csv", "s,t,5\ns,t,6", "Is the header line missing"),
        ("flow", "a.min", "n 1 5\na 1 2 0 9 1", "line 1: the line 'p min NODES ARCS' is missing"),
        ("knapsack", "bag", "9 5\n3 4", "'COUNT CAPACITY' is missing"),
        ("knapsack", "bag", "1 5\n3 4\n6 2", "'COUNT CAPACITY' is missing"),
        ("knapsack", "a.csv", "tent,9,5\nstove,3,4", "Is the header line missing"),
    ],
)
def test_a_missing_header_line_is_named(tmp_path, problem, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(upframe.InputError, match=message):
        upframe.load(tmp_path / name, problem=problem, **(ROUTE if problem == "spp" else {}))
