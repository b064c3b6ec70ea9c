import pytest

from sensorgame.errors import InputError
from sensorgame.io.canonical import canonical, vertex_index
from sensorgame.io.reading import read_network
from tests.io.support import saved, weights, with_notices

NODES = '<node id="a"/><node id="b"/><node id="c"/>'


def gml(folder, labels=('"x"', '"y"', '"z"'), edges="edge [ source 0 target 1 ] edge [ source 1 target 2 ]"):
    nodes = " ".join(f"node [ id {place} {'label ' + label if label else ''} ]" for place, label in enumerate(labels))
    return saved(folder, f'Creator "a [tool]"\n# a note\ngraph\n[\n{nodes}\n{edges}\n]', "n.gml")


def graphml(folder, body, keys="", prolog=""):
    return saved(folder, f"{prolog}<graphml>{keys}\n<graph>\n{body}</graph></graphml>", "n.graphml")


def test_unique_labels_name_the_vertices_and_ids_still_find_them(tmp_path):
    graph = read_network(gml(tmp_path, ('"Malm&#246;"', '"Łódź #1"', '"A&copy"')))
    assert weights(graph) == {"Malmö-Łódź #1": 1, "A&copy-Łódź #1": 1}
    network, notices = with_notices(canonical, graph, 0)
    assert "other name for the vertex 'Malmö'" in notices
    assert network.labels[vertex_index(network, 2, "key")] == "A&copy"
    assert list(read_network(gml(tmp_path), label="id")) == ["0", "1", "2"]


def test_an_id_never_stands_for_another_number(tmp_path):
    with pytest.raises(InputError, match="no vertex '0'"):
        canonical(read_network(gml(tmp_path, ("10", "11", "12"))), 0)


@pytest.mark.parametrize("labels", [('"x"', '"x"', '"z"'), ('"x"', None, '"z"')])
def test_repeated_or_missing_labels_fall_back_to_ids(labels, tmp_path):
    graph, notices = with_notices(read_network, gml(tmp_path, labels))
    assert weights(graph) == {"0-1": 1, "1-2": 1}
    assert "labelled by their ids" in notices
    assert vertex_index(canonical(graph, 0), "z", "key") == 2
    with pytest.raises(InputError, match=r"network\.read\.label"):
        read_network(gml(tmp_path, labels), label="label")


def test_repeated_edges_add_without_a_multigraph_flag(tmp_path):
    edges = "edge [ source 0 target 1 value 2 x 4 d 0.5 ] " * 2 + "edge [ source 1 target 2 x 0.5 d 0 ]"
    graph, notices = with_notices(read_network, gml(tmp_path, edges=edges))
    assert weights(graph) == {"x-y": 4, "y-z": 1}
    assert "Gave the weight 1 to 1 edge" in notices
    graph = read_network(gml(tmp_path, edges=edges), reactance="x", half_width="d")
    assert dict(graph["y"]) == {"x": {"weight": 0.5, "half_width": 1}, "z": {"weight": 2, "half_width": 0}}
    with pytest.raises(InputError, match=r"line 6: .*'value' is missing"):
        read_network(gml(tmp_path, edges=edges), weight="value")


@pytest.mark.parametrize("place", ["graphics [ x 1 y 2 ]", "Longitude 1 Latitude 2", "pos 1 pos 2"])
def test_gml_coordinates(place, tmp_path):
    assert read_network(gml(tmp_path, (f'"x" {place}', '"y"', '"z"'))).nodes["x"]["pos"] == (1, 2)


@pytest.mark.parametrize("edges", ["edge [ source 0 target 7 ]", "edge [ source 0 ]", "node [ id 0 ]", "edge [ 5 ]"])
def test_bad_gml_is_refused_with_its_line(edges, tmp_path):
    with pytest.raises(InputError, match="line 6: "):
        read_network(gml(tmp_path, edges=edges))


def test_graphml_defaults_and_one_way_edges(tmp_path):
    keys = '<key id="w" for="edge" attr.name="Weight" attr.type="int"><default>3</default></key>'
    edges = '<edge source="a" target="b" directed="true"/><edge source="b" target="c"><data key="w">0.5</data></edge>'
    prolog = '\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "graphml.dtd">'
    graph, notices = with_notices(read_network, graphml(tmp_path, NODES + edges, keys, prolog))
    assert weights(graph) == {"a-b": 3, "b-c": 0.5}
    assert "act both ways" in notices


def test_yed_labels_places_and_groups(tmp_path):
    drawn = (
        '<data key="g"><y:ShapeNode><y:Geometry x="1" y="2"/><y:NodeLabel>{}<y:M/></y:NodeLabel></y:ShapeNode></data>'
    )
    inner = "".join(f'<node id="{name}">{drawn.format(name.upper())}</node>' for name in "ab")
    body = f'<node id="group"><graph>{inner}</graph></node><edge source="a" target="b"/>'
    graph, notices = with_notices(read_network, graphml(tmp_path, body))
    assert dict(graph.nodes(data="pos")) == {"A": (1, 2), "B": (1, 2)}
    assert "flattened" in notices


def test_a_declared_encoding_is_followed(tmp_path):
    text = '<?xml version="1.0" encoding="koi8-r"?><graphml><graph><node id="Омск"/><node id="b"/>'
    text += '<edge source="Омск" target="b"/></graph></graphml>'
    assert weights(read_network(saved(tmp_path, text.encode("koi8-r"), "n.xml"))) == {"b-Омск": 1}


@pytest.mark.parametrize(
    ("body", "prolog", "told"),
    [
        ('<node id="&b;"/>', '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>', "XML entities"),
        ("<x>" * 100 + "</x>" * 100, "", "64 levels of nesting"),
        ("<node id=a/>", "\n", "line 4: the XML is broken"),
        (NODES + '<edge source="a" target="z"/>', "", "line 3: this edge ends at 'z'"),
        ("<hyperedge/>", "", "hyperedge"),
        ("</graph><graph>", "", "second graph"),
    ],
)
def test_bad_graphml_is_refused(body, prolog, told, tmp_path):
    with pytest.raises(InputError, match=told):
        read_network(graphml(tmp_path, body, prolog=prolog))
