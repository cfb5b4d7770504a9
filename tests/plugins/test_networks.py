"""Networks as networkx, OSMnx, GMNS and yEd give them."""

import networkx as nx
import pytest

import upframe

LINKS = {"link_id": ["ab", "bc", "ca"], "from_node_id": [*"abc"], "to_node_id": [*"bca"], "cost": [1, 2, 4]}


def route(source, target, settings=None, **network):
    problem = {"name": "spp", "source": source, "target": target, **network}
    stated = {"problem": problem, "uncertainty": [{"set": "interval", "relative": 0}]}
    return upframe.solve(stated, **settings or {})


def test_tuples_as_nodes(tmp_path):
    graph = nx.DiGraph([((0, "a"), (1, "a"), {"weight": 2}), ((1, "a"), (1, "b"), {"weight": 3})])
    nx.write_graphml(graph, tmp_path / "g.graphml")
    for network in ({"arcs": graph}, {"file": tmp_path / "g.graphml"}):
        assert route((0, "a"), (1, "b"), **network).score == 5
    for several in ([(1, "b"), (1, "a")], ((1, "b"), (1, "a"))):
        assert route((0, "a"), several, arcs=graph).score == 2
    with pytest.raises(upframe.InputError, match=r"no node '\(2, b\)'"):
        route((0, "a"), (2, "b"), arcs=graph)
    nx.set_node_attributes(graph, {(0, "a"): -1, (1, "b"): 1}, "demand")
    dearer = {"name": "r", "changes": [{"where": {"tail": (1, "a")}, "upper": 9}]}
    stated = {
        "problem": {"name": "flow", "arcs": graph},
        "uncertainty": [{"set": "interval"}],
        "regimes": [dearer],
    }
    assert upframe.solve(stated).score == 11


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_a_street_graph_is_read_as_its_file(tmp_path, kind):
    graph = kind()
    for tail, head, length in [(10, 20, 7.5), (10, 20, 5.5), (20, 30, 1.0), (30, 10, 2.0)]:
        graph.add_edge(tail, head, length=length, osmid=[tail, head], oneway=True, to=tail)
    saved = graph.copy()
    for *_, data in saved.edges(data=True):
        data["osmid"] = str(data["osmid"])
    nx.write_graphml(saved, tmp_path / "g.graphml")
    direct, filed = route(10, 20, arcs=graph), route(10, 20, file=tmp_path / "g.graphml")
    assert (direct.score, direct.decision) == (5.5 if graph.is_directed() else 3, filed.decision)
    assert upframe.solve(upframe.load(graph, problem="spp", source=10, target=20)).score == direct.score


@pytest.mark.parametrize("directed", [[1, 0, 1], ["TRUE", "false", "True"], [True, False, True], [*"tft"]])
@pytest.mark.parametrize("settings", [{}, {"model": "bilevel", "prefer": "regret", "method": "joint"}])
def test_gmns_links_go_one_way_or_both(directed, settings):
    links = LINKS | {"directed": directed}
    assert route("c", "b", settings, arcs=links).decision == {"bc": 1}
    assert route("b", "a", settings, arcs=links).decision == {"bc": 1, "ca": 1}


def test_the_column_directed():
    links = LINKS | {"directed": [1, 0, 1]}
    assert (
        route("c", "b", arcs=links, directed=True).score,
        route("b", "a", arcs=links, directed=False).score,
    ) == (5, 1)
    assert route("a", "c", arcs=links | {"cost": [-1, 2, 4]}).score == 1
    with pytest.raises(upframe.InputError, match=r"row 2 \(bc\): 'directed' is ''"):
        route("a", "b", arcs=LINKS | {"directed": [1, None, 0]})
    nodes = {
        "node_id": [*"ca"],
        "name": ["mill", "quay"],
        "x_coord": [0, 1],
        "y_coord": [0, 1],
        "supply": [-1, 1],
    }
    flow = {"name": "flow", "arcs": LINKS | {"directed": [1, 1, 1]}, "nodes": nodes}
    assert upframe.solve({"problem": flow}).decision == {"ab": 1, "bc": 1}
    with pytest.raises(upframe.InputError, match=r"row 2 \(bc\): .* a directed row for each way"):
        upframe.load({"problem": flow | {"arcs": links}})


def test_a_link_id_names_arcs_only_in_gmns():
    arcs = {"link_id": [7, 7], "from": [*"ab"], "to": [*"ba"], "cost": [1, 1]}
    assert route("a", "b", arcs=arcs).decision == {"a->b": 1}


@pytest.mark.parametrize(
    ("outer", "inner", "cost"),
    [
        ("directed", "undirected", 1),
        ("undirected", "directed", 7),
        ("undirected", None, 1),
        ("directed", None, 7),
    ],
)
def test_a_nested_graph_has_its_own_direction(tmp_path, outer, inner, cost):
    (tmp_path / "g.graphml").write_text(
        f'<graphml><key id="cost" for="edge"/><graph edgedefault="{outer}">'
        f"""<node id="town"><graph {f'edgedefault="{inner}"' if inner else ""}><node id="a"/><node id="b"/>"""
        '<edge source="b" target="a"><data key="cost">1</data></edge></graph></node>'
        '<edge source="a" target="b"><data key="cost">7</data></edge></graph></graphml>'
    )
    assert route("a", "b", file=tmp_path / "g.graphml").score == cost


@pytest.mark.parametrize("problem", [{"name": "spp", "source": 1, "target": 2}, {"name": "flow"}])
def test_nodes_are_never_numbered_by_row(problem):
    nodes = {"Junction": [2, 1], "x": [5, 0], "y": [5, 0], "supply": [-1, 1]}
    problem = problem | {"arcs": {"tail": [1], "head": [2], "cost": [3]}, "nodes": nodes}
    with pytest.raises(upframe.InputError, match=r'columns = { node = "HEADER" }'):
        upframe.load({"problem": problem})
    assert upframe.solve({"problem": problem | {"columns": {"node": "Junction"}}}).score == 3
    with pytest.raises(upframe.InputError, match=r"row 2 .*'id' is empty"):
        upframe.load({"problem": problem | {"nodes": nodes | {"id": [2, None]}}})
