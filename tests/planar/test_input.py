import json

import networkx as nx
import pandas as pd
import pytest

import optkit
from tests.conftest import ROOT

GRAPHML = '<graphml><graph>\n<node id="a"/><node id="b"/>\n{}\n</graph></graphml>'


def edges_of(problem):
    return sorted(tuple(sorted(edge)) for edge in problem.to_graph().edges)


def test_labels_come_back_as_given():
    graph = nx.relabel_nodes(nx.complete_graph(5), {0: (1, 2), 1: "b", 2: frozenset("x")})
    graph.add_node("alone")
    problem = optkit.Planarization(graph)
    result = optkit.solve(problem)
    kept = problem.to_graph(result.solution)
    assert list(kept.nodes) == list(graph.nodes)
    assert nx.is_planar(kept)
    assert problem.evaluate(kept) == problem.evaluate(kept.edges) == 9
    assert nx.utils.edges_equal(graph.edges, [*kept.edges, *result.details["removed_edges"]])
    assert optkit.verify(problem, json.loads(json.dumps(result.certificate))).optimal


def test_loops_directions_and_repeats_are_dropped_and_counted():
    problem = optkit.Planarization(nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 2)]))
    assert problem.summary() == {"vertices": 3, "edges": 1, "loops_and_repeats": 3}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((5,), "list of edges"),
        (([(1, 2, 3)],), "pair of vertices"),
        (([([1], 2)],), "hashable"),
        (([(0, 3)], 3), "no vertex 3"),
        (([], -1), "negative"),
    ],
)
def test_bad_graphs(arguments, cause):
    with pytest.raises(optkit.InputError, match=cause):
        optkit.Planarization(*arguments)


@pytest.mark.parametrize(
    ("solution", "cause"), [([(0, 2)], "no edge"), ([(0, 1), (1, 0)], "twice"), ([0], "pair")]
)
def test_bad_solutions(solution, cause):
    with pytest.raises(optkit.InputError, match=cause):
        optkit.Planarization(nx.path_graph(3)).evaluate(solution)


@pytest.mark.parametrize("format", ["graphml", "gml", "counted", "edge-table"])
def test_written_files_read_back_with_no_options(format, tmp_path):
    names = {0: 'a "<b>" & c', 1: "São\tPaulo", 2: "=1+1", 3: "007"}
    graph = nx.relabel_nodes(nx.gnm_random_graph(12, 14, seed=1), names)
    graph.add_node("alone")
    problem = optkit.Planarization(graph)
    optkit.write(problem, tmp_path / "graph", format)
    again = optkit.read(tmp_path / "graph")
    assert again.fingerprint == problem.fingerprint
    assert format == "counted" or set(names.values()) <= set(again.to_graph())


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_edgelist])
def test_what_networkx_writes(write, tmp_path):
    graph = nx.relabel_nodes(nx.petersen_graph(), str)
    write(graph, tmp_path / "graph")
    assert nx.utils.graphs_equal(optkit.read(tmp_path / "graph").to_graph(), nx.Graph(graph.edges))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "a b\r\n\r\nb c",
        "# made by me\na\tb\nb\tc\n",
        "Source Target\na b\nb c\n",
        "My network\nFROM;TO\na;b\nb;c\n",
        'GRAPH [ NODE [ ID 7 LABEL "a" graphics [ id 1 ] ] edge [ source 7 target 8 ]\n'
        'node [ id 8 label "b" ] node [ id 9 label "c" ] edge [ target 8 source 9 ] ]',
        '<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE graphml SYSTEM "missing.dtd">'
        + GRAPHML.format(
            '<EDGE Source="a" target="b"><data><node/></data></EDGE>'
            '<edge source="c" target="b"/><node id="c"/>'
        ),
    ],
)
def test_one_path_in_many_spellings(read, text, encoding):
    assert edges_of(read(text, encoding)) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 3\n1 2\n2 3\n", "line 3: the header announces 3 edge.*edgelist"),
        ("3 1\n1 2\n2 3\n", "line 3: the header announces 1 edge"),
        ("3 2\n1 2\n2 4\n", "line 3: a vertex is 4"),
        ("9999999999 0\n", "line 1: the number of vertices"),
        ("a b\nb c\nc d\nd e\ne f 2\n", "line 5: expected two entries"),
        (GRAPHML.format('<edge source="a" target="c"/>'), "line 3: no node has the id 'c'"),
        (GRAPHML.format('<node id="a"/>'), "line 3: a second node"),
        (GRAPHML.format('<edge source="a"/>'), "line 3: the edge has no target"),
        (GRAPHML.format("<hyperedge/>"), "line 3: a hyperedge"),
        (GRAPHML.format("</graph><graph>"), "line 3: the file must hold one graph"),
        (GRAPHML.format("")[:-5], "line 4: not valid XML"),
        ('<!DOCTYPE graphml [<!ENTITY e "x">]>' + GRAPHML.format(""), "line 1: a DOCTYPE"),
        (
            '<!DOCTYPE graphml SYSTEM "missing.dtd">' + GRAPHML.format('<node id="c&e;"/>'),
            "line 3: not valid XML: undefined entity",
        ),
        ("graph [\nnode [ id 1 ]\n", "line 2: the file ends within"),
        ("graph [\nnode [ id 1\nnode [ id 2 ] ] ]", "line 3: the node is not directly inside"),
        ('graph [\nnode [ label "a ] ]', "line 2: a quotation mark"),
        ("graph [\nnode [ id ] ]", "line 2: the key 'id' has no value"),
    ],
)
def test_errors_name_line_and_cause(read, text, message):
    with pytest.raises(optkit.InputError, match=message):
        read(text, problem="planar")


def test_a_list_of_numbers_without_counts_needs_its_format_named(read):
    assert edges_of(read("1 2\n2 3\n", format="edgelist")) == [("1", "2"), ("2", "3")]


def test_further_columns_are_ignored_aloud(read):
    with pytest.warns(UserWarning, match="ignores weight"):
        assert len(read("source,target,weight\na,b,2\n", problem="planar").ends) == 1


def test_names_that_look_alike_draw_a_warning(read):
    with pytest.warns(UserWarning, match="'cpu' and 'CPU' look alike"):
        assert read("source,target\ncpu,ram\nCPU,rom\n").vertices.count == 4


def test_frames():
    frame = pd.read_csv(ROOT / "data/circuit.csv")
    expected = optkit.read(ROOT / "data/circuit.csv").fingerprint
    assert optkit.read(frame).fingerprint == optkit.Planarization(frame).fingerprint == expected
    assert optkit.read(frame.set_axis(["x1", "x2"], axis=1), "planar").fingerprint == expected


def test_every_public_file_is_read(instances):
    files = [path for path in (instances / "planar").rglob("*") if path.is_file()]
    assert files
    for path in files:
        problem = optkit.read(path)
        if path.suffix == ".graphml":
            text = path.read_text()
            assert problem.vertices.count == text.count("<node ")
            assert len(problem.ends) == text.count("<edge ")
