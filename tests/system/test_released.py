"""What users stored with each release opens whole, and means what it meant."""

import gzip
import json

import pytest

import optkit
from tests.conftest import ROOT

RELEASED = ROOT / "tests" / "stored" / "released"
FIRST, SECOND = RELEASED / "6204039", RELEASED / "0ffabcc"
EXPECTED = [
    entry | {key: path.parent / entry[key] for key in ("instance", "certificate")}
    for path in sorted(RELEASED.glob("*/expected.json"))
    for entry in json.loads(path.read_text())
]
each_certificate = pytest.mark.parametrize(
    "entry", EXPECTED, ids=lambda entry: entry["certificate"].relative_to(RELEASED).as_posix()
)


def test_every_stored_certificate_has_its_values():
    listed = {entry["certificate"] for entry in EXPECTED}
    assert listed == set(RELEASED.glob("*/*.cert.json.gz"))


@each_certificate
def test_certificates_verify_with_their_values(entry, command):
    finished = command("verify", entry["instance"], entry["certificate"], "--json")
    assert finished.status == 0, finished.err
    assert finished.json["valid"]
    for key in ("objective", "verified_bound", "status"):
        assert finished.json[key] == entry[key]


@each_certificate
@pytest.mark.filterwarnings("ignore:the certificate is for the input as an earlier release")
def test_certificates_verify_from_python(entry):
    stored = json.loads(gzip.decompress(entry["certificate"].read_bytes()))
    problem = optkit.read(entry["instance"], problem=stored["problem"], **stored["options"])
    verification = optkit.verify(problem, stored)
    assert verification.valid, verification.reason
    for key in ("objective", "verified_bound", "status"):
        assert getattr(verification, key) == entry[key]


def test_an_earlier_reading_is_named(command):
    paths = FIRST / "weighted.csv", FIRST / "weighted.cert.json.gz"
    skipped = "the column 'weight' is skipped"
    assert command("verify", *paths).out.startswith(
        f"valid under the reading of its release ({skipped})"
    )
    assert command("verify", *paths, "--json").json["earlier_reading"] == [skipped]
    problem = optkit.read(paths[0])
    with pytest.warns(UserWarning, match=skipped):
        assert optkit.verify(problem, paths[1]).earlier_reading == (skipped,)
    assert problem.evaluate(["A"]) == 5
    assert (
        "earlier_reading"
        not in command("verify", FIRST / "ap3.txt", FIRST / "ap3.cert.json.gz", "--json").json
    )


def test_an_earlier_reading_serves_only_its_own_version_and_instance(command, tmp_path):
    stored = json.loads(gzip.decompress((FIRST / "weighted.cert.json.gz").read_bytes()))
    table, text = tmp_path / "weighted.csv", (FIRST / "weighted.csv").read_text()
    table.write_text(text)
    (tmp_path / "later.json").write_text(json.dumps(stored | {"version": 2}))
    assert not optkit.verify(optkit.read(table), tmp_path / "later.json")
    assert command("verify", table, tmp_path / "later.json").status == 1
    table.write_text(text + "C,z,1\n")
    other = optkit.read(table)
    table.write_text(text)
    assert not optkit.verify(other, stored)


def test_a_result_serves_as_a_solution_and_keeps_its_keys(command):
    path = FIRST / "kcover.result.json"
    stored = json.loads(path.read_text())
    options = "--read", "k=3", "--initial", path, "--method", "local-search", "--json"
    result = command("solve", FIRST / "kcover.txt", *options).json
    assert (result["objective"], result["solution"]) == (821, stored["solution"])
    assert stored.keys() <= result.keys()


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("*/*.jsonl")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_a_log_opens_with_all_its_runs(path):
    study = optkit.experiments.load_study(path)
    for run, line in zip(study.runs, path.read_text().splitlines(), strict=True):
        stored = json.loads(line)
        assert stored.pop("version") == 1
        assert {key: run[key] for key in stored} == stored
    assert sum(row["runs"] for row in study.summary()) == len(study.runs)
