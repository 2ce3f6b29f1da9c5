import bz2
import gzip
import lzma

import pandas as pd
import pytest

import optkit
from optkit import InputError, KCover

EXPECTED = KCover([[1, 1, 0, 1], [0, 1, 1, 1]], [4, 2.5, 3, 9])
ORLIB = "2 4\n4 2.5 3 9\n3\n1 2 4\n3\n2 3 4\n"
TEXTS = {
    "orlib": ORLIB,
    "rail": "2 4\n4 1 1\n2.5 2 1 2\n3 1 2\n9 2 2 1\n",
    "pairs": "set,element,cost\na,x,4\nb,x,2.5\nb,y,\nc,y,3\nd,x,9\nd,y,9\n",
    "incidence": "element,a,b,c,d\nx,1,1,0,1\ny,,x,1,1\ncost,4,2.5,3,9\n",
}
SAVED_AS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace(",", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "capitals": lambda text: text.upper().encode(),
    "no final newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("name", TEXTS)
def test_formats_are_told_by_content_however_they_are_saved(read, name, saved_as):
    assert read(SAVED_AS[saved_as](TEXTS[name])).fingerprint == EXPECTED.fingerprint


@pytest.mark.parametrize("title", ["", "Plan for 2027\n", "Plan for 2027;;\n\n", "sep=;\n"])
@pytest.mark.parametrize("name", ["pairs", "incidence"])
def test_semicolons_decimal_commas_and_titles(read, name, title):
    text = title + TEXTS[name].replace(",", ";").replace(".", ",")
    assert read(text).fingerprint == EXPECTED.fingerprint


def test_a_code_page_is_announced_or_given(read):
    content = "set,element\nMünster,São Paulo\n".encode("cp1252")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read(content).columns.names == ("Münster",)
    assert read("set,element\nŁódź,x\n".encode("cp1250"), encoding="cp1250").columns.names == (
        "Łódź",
    )


def test_spellings_of_one_name_are_merged_or_pointed_out(read):
    assert read("set,element\nCaf\u00e9,x\nCafe\u0301,y\n").columns.count == 1
    with pytest.warns(UserWarning, match="'Docks' and 'docks' look alike, but are two elements"):
        read("set,element\na,Docks\nb,docks\n")


def test_frames_keep_their_labels():
    pairs = pd.DataFrame({"set": [10, 20, 20], "element": ["x", "x", "y"], "cost": [1, 1.5, None]})
    assert optkit.solve(optkit.read(pairs)).solution == [20]
    matrix = pd.DataFrame([[1, 1], [0, 1]], index=["x", "y"], columns=["a", "b"])
    assert optkit.solve(KCover(matrix, pd.Series({"b": 3, "a": 1}))).objective == 3
    assert optkit.read(matrix, problem="kcover").fingerprint == KCover(matrix).fingerprint


def test_demands_come_from_the_table_unless_k_is_given(read):
    text = "element,a,b,demand\nx,1,1,2\ny,0,1,1\n"
    assert read(text).demand.tolist() == [2, 1]
    assert read(text, k=1).demand.tolist() == [1, 1]


def test_haplotype_tables(read):
    problem = read("haplotype,s1,s2,s3\nA,0,1,?\nB,1,0,1\nC,1,1,0\n", missing=1)
    assert problem.matrix.toarray().tolist() == [[1, 1, 0], [1, 0, 0], [0, 1, 1]]
    assert problem.k == 2


@pytest.mark.parametrize("name", ["orlib", "rail", "sts", "hgr"])
def test_written_files_read_back(tmp_path, name):
    problem = optkit.generate("kcover", "sts", points=13)
    optkit.write(problem, tmp_path / "cover.gz", name)
    assert optkit.read(tmp_path / "cover.gz").fingerprint == problem.fingerprint


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ORLIB[:-4], "line 6: the file ends within row 2"),
        (ORLIB + "1\n", "line 7: 1 more number"),
        (ORLIB.replace("2 3 4", "2 3 5"), "line 6: a column number is 5"),
        (ORLIB.replace("2 3 4", "0 3 4"), "line 6: a column number is 0"),
        (ORLIB.replace("2.5", "nan"), "line 2: cost 2 is nan"),
        (ORLIB.replace("2.5", "-2"), "line 2: cost 2 is -2"),
        (ORLIB.replace("2.5", "2-5"), "line 2: each entry must be a number"),
        (ORLIB.replace("2 4\n", "4 2\n", 1), r"line \d"),
        ("1 1000000000\n1 1 1\n", "line 1: the .* count is 1000000000"),
        ("40000000 1\n1 1 1\n", "line"),
        ("p hs 3 2\n1 2\n", "line 2: the file ends after 1 of 2"),
        ("p hs 3 1\n1 2\n2 3\n", "line 3: more than the 1"),
        ("set,element,cost\na,x,1\na,y,2\n", "line 3: 'a' has the cost 2 here but 1 above"),
        ("set,element,cost\na,x,1\nb,y\nc,y,1\n", "line 3: 2 cell"),
        ('set,element,cost\na,x,"1,234"\n', "line 2: '1,234' .* is ambiguous"),
        ("element,a,b\nx,1,2\n", "line 2: column 3 must be 0 or 1"),
        (gzip.compress(ORLIB.encode(), mtime=0)[:-9], "truncated"),
        ("haplotype,s1,note\nA,0,checked\nB,1,\n", "line 2: 'checked' in column 3 is no SNP call"),
        ("  \n", "empty"),
    ],
)
def test_faults_are_named_with_their_place(read, content, message):
    with pytest.raises(InputError, match=f"instance.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("file", "shape"),
    [
        ("orlib/scp41.txt", (200, 1000)),
        ("rail/rail516.xz", (516, 47311)),
        ("sts/data.27", (117, 27)),
        ("hgr/exact_001.hgr", (1185, 450)),
    ],
)
def test_public_files(instances, file, shape):
    assert optkit.read(instances / "cover" / file).matrix.shape == shape
