"""Networks in TNTP, DIMACS and GraphML files."""

import gzip

import pytest
from tables.damage import survives
from upframe_spp.files import read_network

from upframe._base.errors import InputError
from upframe._tables import Reading, read_table

TNTP = """<NUMBER OF NODES> 4
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 2
<END OF METADATA>
~\tfrom\tto\tcapacity\tlength\tfree_flow_time\ttoll\t;
\t1\t2\t900\t7\t1.5\t0\t;
  2  3  800  8  4  0;
"""
DIMACS = "c two roads\np sp 4 2\na 1 2 1.5\na 02 3 4\n"
GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<key id="l" for="edge" attr.name="length"/><key id="f" for="edge" attr.name="from"/>
<key id="t" for="edge" attr.name="travel_time"><default>9</default></key>
<graph edgedefault="directed">
<node id="1"><data key="x">5</data><data key="y">6.5</data></node><node id="2"/><node id="3"/><node id="4"/>
<edge id="0" source="1" target="2"><data key="l">1.5</data><data key="f">2</data></edge>
<edge id="0" source="2" target="3"><data key="l">4</data><data key="t">3</data></edge>
</graph></graphml>
"""
TEXTS = {"a_net.tntp": TNTP, "a.gr": DIMACS, "a.graphml": GRAPHML}


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(tmp_path / name)

    return read


@pytest.mark.parametrize("name", TEXTS)
def test_formats_read_alike(read, name):
    text = TEXTS[name]
    for network in (
        read(name, text),
        read(name.upper(), text.replace("\n", "\r\n").encode("utf-16")),
        read(f"{name}.gz", gzip.compress(text.encode())),
        read("network", text),
    ):
        arcs = read_table(network.arcs, label="", aliases={"tail": ["from"]})
        assert (arcs.text("tail"), arcs.text("head")) == (["1", "2"], ["2", "3"])
        assert arcs.numbers("cost").tolist() == [1.5, 4]
        assert (network.directed, network.nodes, arcs.has("id")) == (True, ("1", "2", "3", "4"), False)


def test_tntp_zones_coordinates_and_other_columns(read, tmp_path):
    (tmp_path / "a_node.tntp").write_text("node\tX\tY\t;\n1\t5\t6.5\t;\n")
    network = read("a_net.tntp", TNTP)
    assert (network.zones, network.coordinates) == ({"1"}, {"1": (5, 6.5)})
    assert network.arcs.numbers("length").tolist() == [7, 8]
    swapped = read("a_net.tntp", TNTP.replace("length\tfree_flow_time", "Free Flow Time\tlength"))
    assert swapped.arcs.numbers("cost").tolist() == [7, 8]


def test_graphml_attributes_and_direction(read):
    network = read("a.graphml", GRAPHML.replace('"directed"', '"undirected"'))
    assert (network.directed, network.coordinates) == (False, {"1": (5, 6.5)})
    timed = read_table(network.arcs, label="", reading=Reading({"cost": "travel_time"}))
    assert timed.numbers("cost").tolist() == [9, 3]
    mixed = read("a.graphml", GRAPHML.replace('source="2"', 'directed="false" source="2"'))
    assert (mixed.directed, mixed.arcs.text("tail")) == (True, ["1", "2", "3"])


def test_graphml_in_a_declared_code_page(read):
    text = GRAPHML.replace("utf-8", "windows-1251").replace('"4"', '"Тверь"')
    assert read("a.graphml", text.encode("cp1251")).nodes[-1] == "Тверь"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a_net.tntp", "  2  3  800  8  4  0;\n", "", "line 3: 2 arcs are declared, but the file has 1"),
        ("a_net.tntp", "  4  0;\n", "", "line 7: expected the 6 values"),
        ("a_net.tntp", "1.5", "slow", "line 6: 'cost' is 'slow'"),
        ("a_net.tntp", "2  3", "2  5", "line 7: node 5 is not one of the nodes 1 to 4"),
        ("a.gr", "a 02 3 4\n", "", "line 2: 2 arcs are declared, but the file has 1"),
        ("a.gr", "1.5", "nan", "line 3: 'cost' is 'nan'"),
        ("a.gr", "a 1 2", "a 0 2", "line 3: node 0"),
        ("a.gr", "sp 4", "sp 4000000000", "more than the limit"),
        ("a.graphml", "</graph></graphml>", "", "not valid XML.*cut short"),
        ("a.graphml", 'target="3"', 'target="5"', "line 9: the file declares no node '5'"),
        ("a.graphml", ">1.5<", ">far<", "line 8: 'cost' is 'far'"),
        ("a.graphml", "<graphml ", '<!DOCTYPE g [<!ENTITY e "x">]><graphml ', "line 2: XML entities"),
    ],
)
def test_refusals(read, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(name, TEXTS[name].replace(old, new)).arcs.numbers("cost")


@pytest.mark.parametrize("name", TEXTS)
def test_damage_gives_a_result_or_an_input_error(tmp_path, name):
    survives(lambda path: read_network(path).arcs.numbers("cost"), tmp_path / name, TEXTS[name].encode())
