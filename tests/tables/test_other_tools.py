"""Tables as other tools write them, and tables that could be taken for another question."""

import itertools

import networkx as nx
import openpyxl
import pytest

import optkit
from optkit import InputError
from optkit.errors import InputWarning
from optkit.experiments.answers import read_answers
from tests.conftest import ROOT
from tests.tables.reading import meant, optimum

FILES = ROOT / "tests" / "stored" / "other-tools"


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "headings",
    ["truck,origin,destination", "vehicle,from,to", "driver,depot,customer", "set,element,time"],
)
def test_three_equal_sets_are_ap3_under_any_headings(read, headings):
    body = (FILES / "a1-three-index.csv").read_text().partition("\n")[2]
    problem = read(f"{headings},cost\n{body}")
    assert (problem.name, optimum(problem)) == ("ap3", 7)
    annotated = f"{headings},cost,notes\n" + body.replace("\n", ",seen\n")
    assert meant(lambda: read(annotated), "'notes' is not used") == 7


def test_a_sparse_ap3_is_no_cover(read):
    problem = read("driver,depot,customer,cost\na,N,x,1\nb,S,y,2\nb,N,y,1\n")
    assert (problem.name, optimum(problem)) == ("ap3", 3)


@pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")
def test_edges_and_covers_with_a_fourth_column_are_no_ap3(read):
    assert read("road,from,to,cost\nr1,a,b,1\nr2,b,c,1\nr3,c,a,1\n").name == "planar"
    assert read("site,client,demand,cost\nA,x,1,3\nA,y,2,3\nB,y,2,4\n").name == "kcover"


def test_the_row_numbers_of_r(read):
    assert optimum(optkit.read(FILES / "g1-r-row-numbers.txt", format="haplotypes")) == 2
    assert optimum(read("site\tclient\tcost\n1\tA\tx\t3\n2\tB\tx\t2\n")) == 2
    assert read("set,elements\n1,x,y\n2,y,z\n").columns.names == ("1", "2")


def test_a_header_over_a_list_of_edges(read):
    path = FILES / "g2-header-as-edge.tsv"
    assert meant(lambda: optkit.read(path, "planar"), "read as headings") == 3
    assert meant(lambda: optkit.read(path, "planar", as_in_version=2), "read as an edge") == 4
    assert optimum(optkit.read(path, "planar", header=False)) == 4
    assert meant(lambda: read("bait prey\nA B\nB C\n", problem="planar"), "read as an edge") == 3
    assert optimum(read("bait prey\nA B\nB C\n", problem="planar", header=True)) == 2
    assert optimum(read("bait prey cost\nA B 2\nB C 3\n", terminals="A,C")) == 5


def test_newer_and_rarer_vcf():
    assert optimum(optkit.read(FILES / "v1-leading-phase.vcf")) == 1
    assert optkit.read(FILES / "v3-same-position.vcf").columns.count == 4
    haploid = optkit.read(FILES / "v2-haploid.vcf", phased=True)
    rows = haploid.rows.labels(range(haploid.rows.count), ids=True)
    on_x = [
        row for row, differs in zip(rows, haploid.matrix.toarray()[:, 1], strict=True) if differs
    ]
    assert len(on_x) == 4  # two known zeros, by two known ones
    assert not any("S1_2" in row or "S3_2" in row for row in on_x)


def test_formulas_that_were_never_computed_are_no_zeros(tmp_path):
    path = FILES / "x1-uncomputed-formulas.xlsx"
    with pytest.raises(InputError, match=r"formulas in 'C2'.* never computed"):
        optkit.read(path)
    assert meant(lambda: optkit.read(path, as_in_version=2), "never computed") == 0
    rows = [("site", "client", "cost", "notes"), ("A", "x", 3, "=1+1"), ("A", "y", 3)]
    assert meant(lambda: optkit.read(workbook(tmp_path / "a.xlsx", rows)), "'D2' were never") == 3


def test_a_merged_value_counts_in_each_cell(tmp_path):
    path = FILES / "x2-merged-cells.xlsx"
    assert optkit.read(path).matrix.toarray().tolist() == [[1, 0], [1, 1], [0, 1]]
    assert optkit.read(path, as_in_version=2).matrix.nnz == 3
    rows = [("Our sites",), ("site", "client", "cost"), ("A", "x", 3), (None, "y"), ("B", "y", 9)]
    path = workbook(tmp_path / "a.xlsx", rows, ["A1:C1", "A3:A4", "C3:C4"])
    assert optimum(problem := optkit.read(path)) == 3
    assert not problem.warnings


def test_a_batch_reads_numbers_as_other_tables_do(tmp_path):
    assert [a.objective for a in read_answers(FILES / "t1-thousands-point.csv", {})] == [
        1100,
        1250.5,
    ]
    first, second = read_answers(FILES / "t2-k-with-point.csv", {})
    assert (first.case.load().k, second.case.load().k) == (2, 1)
    (path := tmp_path / "a.csv").write_text(f"instance;radius;objective\na;2,5;{2**60 + 1}\n")
    (answer,) = read_answers(path, {})
    assert (answer.name, answer.objective) == ("a radius=2.5", 2**60 + 1)


def test_a_tour_is_not_taken_for_a_tree_in_silence():
    with pytest.warns(InputWarning, match=r"tours are neither solved nor judged.*GMST.*8 clusters"):
        optkit.read(FILES / "w1-tour.tsp")
    assert not optkit.read(FILES / "w1-tour.tsp", "gmst").warnings


@pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")
def test_p_on_priced_sites_is_refused():
    for options in ({"p": 8}, {"p": 8, "radius": 8}):
        with pytest.raises(InputError, match=r"obnoxious p-median.*docs/recipes\.md"):
            optkit.read(FILES / "w2-county.xlsx", **options)
    assert optkit.read(FILES / "w2-county.xlsx", "opm", p=8).name == "opm"
    warnings = optkit.read(FILES / "w2-county.xlsx", radius=8, partial=True).warnings
    (population,) = (each for each in warnings if "Population" in each)
    assert "demand" not in population.partition("not used")[2]


def test_a_prize_on_a_graph_is_named():
    graph = nx.Graph()
    graph.add_edges_from(itertools.pairwise("abc"), weight=1)
    graph.nodes["c"]["prize"] = 9
    assert meant(lambda: optkit.Steiner(graph, ["a", "b"]), "'prize' on the vertices is not") == 1
