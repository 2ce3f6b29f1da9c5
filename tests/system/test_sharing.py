"""One proof on several workers and over several sittings, against the optimum of one run."""

import gzip
import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

import optkit
from benchmarks.textbook_models import vehicle_routing
from optkit.bounds.engine import branch_and_cut
from optkit.bounds.engine.presolve import WorkingModel
from optkit.bounds.engine.prover import Prover
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import rules_for
from optkit.certificate.subtrees import floor_of_proof
from optkit.run.context import Run
from optkit.run.techniques import all_names
from optkit.solvers.sharing import checkpoint, driver, jobs
from tests.conftest import ROOT
from tests.engine.programs import rules_of

pytestmark = pytest.mark.filterwarnings("ignore:.*done again")

CUTS = [name for name in all_names() if name.endswith("cuts")]


@pytest.fixture(autouse=True)
def small_jobs(monkeypatch):
    brief = {"opening_work": 0, "opening_nodes": 2, "job_work": 3e6, "hurried_work": 1e6}
    tuning = replace(driver._TUNING, most_open=6, search_seconds=0.2, **brief)
    monkeypatch.setattr(driver, "_TUNING", tuning)


def knapsacks(seed=0, items=16):
    """Minimise z = c.x, so that a solution must be carried back through presolve."""
    rng = np.random.default_rng(seed)
    loads = rng.integers(1, 100, (4, items))
    profits = loads.sum(axis=0) + rng.integers(0, 40, items)
    matrix = np.block([[loads, np.zeros((4, 1))], [profits, 1]])
    rows = matrix, [-np.inf] * 4 + [0], [*loads.sum(axis=1) // 2, 0]
    kinds = {"integrality": [1] * items + [0], "bounds": ([0] * items + [-np.inf], 1)}
    return optkit.IntegerProgram([0] * items + [1], constraints=rows, **kinds)


def best_packing(program):
    matrix, count = program.rows.matrix.toarray()[:, :-1], program.variables.count - 1
    sums = ((np.arange(2**count)[:, None] >> np.arange(count)) & 1) @ matrix.T
    return -sums[(sums[:, :4] <= program.rows.upper[:4]).all(axis=1), 4].max()


PROGRAM = knapsacks()
OPTIMUM = best_packing(PROGRAM)
PLAIN = {"off": [*CUTS, "lagrasp", "neighbourhoods"]}


def sitting(folder, iterations=10**6, problem=PROGRAM, **options):
    limits = {"iterations": iterations, "time_limit": 600}
    return optkit.solve(problem, "exact", checkpoint=folder, **limits, **PLAIN, **options)


def assert_proved(result, problem=PROGRAM, optimum=OPTIMUM):
    assert len(result.certificate["proof"]["subtrees"]) > 1
    assert (result.objective, result.verified_bound) == (optimum, optimum)
    assert optkit.verify(problem, result.certificate).optimal


def test_sittings_add_up_to_a_proof(tmp_path):
    results = [sitting(tmp_path, 60)]
    while results[-1].status != "optimal":
        assert optkit.verify(PROGRAM, results[-1].certificate).verified_bound <= OPTIMUM
        results.append(sitting(tmp_path, 60))
    bounds = [result.verified_bound for result in results]
    assert len(results) > 2 and bounds == sorted(bounds)
    assert_proved(results[-1])
    assert "nodes" not in sitting(tmp_path).statistics


OTHERS = {
    "kcover": lambda: optkit.generate("kcover", "sts", points=9),
    "ap3": lambda: optkit.generate("ap3", size=6),
    "gmst": lambda: optkit.generate("gmst"),
    "steiner": lambda: optkit.generate("steiner", vertices=15, extra_edges=25),
    "opm": lambda: optkit.generate("opm"),
    "maxsat": lambda: optkit.generate("maxsat", variables=9, clauses=60),
    "planar": lambda: optkit.generate("planar", vertices=8, edges=20),
    "tdma": lambda: optkit.generate("tdma", stations=4),
    "routes": lambda: optkit.IntegerProgram.from_pulp(vehicle_routing(1, 9, 60)),
}


@pytest.mark.parametrize("name", OTHERS)
def test_a_worker_proves_any_problem_from_a_bare_root(name, tmp_path):
    """It must find the solutions too, as the checkpoint holds none."""
    alone = optkit.solve(problem := OTHERS[name](), "exact")
    settings = alone.certificate["proof"]["settings"] if name in ("opm", "routes") else {}
    search = Prover(Run(problem), rules_for(problem, settings))
    rows, variables = (list(range(count)) for count in search.system.matrix.shape)
    root = {"settings": settings, "steps": [CLOSE], "rows": rows, "variables": variables}
    with checkpoint.Checkpoint(Run(problem), tmp_path) as kept:
        kept.save_root(root | {"rounding": False, "model": WorkingModel(search).to_json()})
    shared = sitting(tmp_path, problem=problem)
    assert shared.statistics["subtrees"] and shared.objective == alone.objective
    assert optkit.verify(problem, shared.certificate).optimal


@pytest.mark.parametrize("harm", [lambda part: part.write_bytes(part.read_bytes()[:-9]), os.remove])
def test_a_damaged_or_missing_part_loses_only_itself(harm, tmp_path):
    whole = sitting(tmp_path)
    harm(first := min(tmp_path.glob("*.part")))
    damaged, again = first.exists(), sitting(tmp_path)
    assert_proved(again)
    assert again.statistics.get("nodes", 0) < whole.statistics["nodes"] / 2
    assert any(f"{first} is damaged" in warning for warning in again.warnings) == damaged


def test_a_folder_of_another_instance_is_refused_and_kept(tmp_path):
    sitting(tmp_path, 30)
    before = {path: path.read_bytes() for path in tmp_path.glob("*[!k]")}
    with pytest.raises(optkit.InputError, match="for another instance"):
        sitting(tmp_path, problem=knapsacks(1))
    assert before == {path: path.read_bytes() for path in tmp_path.glob("*[!k]")}
    with pytest.raises(optkit.InputError, match="for auto and exact"):
        optkit.solve(PROGRAM, "grasp", checkpoint=tmp_path)


def test_no_worker_is_trusted(monkeypatch, tmp_path):
    honest, lies = jobs.explore, iter([True, True])

    def lying(job):
        if not next(lies, False):
            return honest(job)
        refuted = {"kind": "infeasible", "rows": [], "multipliers": [], "shift": 0}
        subtree = {"rows": [], "path": job.leaves[0][0], "steps": [refuted, {"kind": "close"}]}
        return jobs.Report(None, jobs.packed([json.dumps(subtree).encode()]))

    monkeypatch.setattr(jobs, "explore", lying)
    assert_proved(result := sitting(tmp_path))
    assert "do not show that the node is infeasible" in result.warnings[0]


def test_a_tree_too_large_for_memory_goes_on_in_subtrees(monkeypatch, tmp_path, command):
    monkeypatch.setattr(
        branch_and_cut, "SEARCH", replace(branch_and_cut.SEARCH, most_multipliers=99)
    )
    monkeypatch.setattr(checkpoint, "_IN_MEMORY", 0)
    assert_proved(result := optkit.solve(PROGRAM, "exact", **PLAIN))
    assert type(result.certificate["proof"]["subtrees"]) is not list
    assert optkit.verify(PROGRAM, json.loads(json.dumps(result.certificate))).optimal
    result.save_certificate(path := tmp_path / "proof.json.gz")
    text = gzip.decompress(path.read_bytes())
    assert optkit.verify(PROGRAM, json.loads(text)).optimal
    assert optkit.verify(PROGRAM, path, workers=2).optimal
    lines = text.splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:-1]))
    assert "ends before" in optkit.verify(PROGRAM, path).reason
    path.write_bytes(b"".join([*lines[:2], lines[-1]]))
    assert "the proof shows the bound" in optkit.verify(PROGRAM, path).reason
    with pytest.raises(optkit.InputError, match="subtrees"):
        result.save_vipr(tmp_path / "proof.vipr")


def test_processes_share_a_proof_and_one_may_be_killed(monkeypatch):
    take, killed = driver._Driver._take, []

    def killing(self, report):
        if report.nodes and not killed:
            killed.append(os.kill(next(iter(self._pool._executor._processes)), signal.SIGKILL))
        take(self, report)

    monkeypatch.setattr(driver._Driver, "_take", killing)
    judged = optkit.certify(PROGRAM, {}, "exact", workers=2, time_limit=600, **PLAIN)
    assert killed and judged.verdict == "suboptimal"
    assert_proved(judged)


def test_a_dask_cluster_shares_a_proof():
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **where) as cluster:
        assert_proved(sitting(None, scheduler=cluster.scheduler_address))


def test_the_command_goes_on_after_its_driver_is_killed(tmp_path, command):
    optkit.write(knapsacks(items=60), model := tmp_path / "model.mps")
    arguments = "solve", str(model), "-m", "exact", "--checkpoint", str(tmp_path / "kept")
    brief = "from optkit.solvers.sharing import driver as d; d._TUNING = d._Tuning(0, 2, 1e6, 1e6)"
    script = f"{brief}; import optkit.cli; optkit.cli.main()"
    with subprocess.Popen([sys.executable, "-c", script, *arguments], cwd=ROOT) as process:
        while len(parts := list(tmp_path.glob("kept/*.part"))) < 3 and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    resumed = command(*arguments, "--iterations", 5, "--certificate", tmp_path / "proof.json")
    assert resumed.status == 0 and set(parts) < set(tmp_path.glob("kept/*.part"))
    assert command("verify", model, tmp_path / "proof.json").status == 0


# Minimise x + y with 2x + 2y >= 1: the LP gives a half, and branching on both gives 1.
RULES = rules_of([1, 1, 0], [2, 2, 0], [1], integer=[True, True, False])
CLOSE, DEFER = {"kind": "close"}, {"kind": "defer"}
TRIVIAL = {"kind": "bound", "rows": [], "multipliers": [], "shift": 0}
REFUTED = {"kind": "infeasible", "rows": [0], "multipliers": [1], "shift": 0}


def subtree(path, *steps, rows=()):
    return {"rows": list(rows), "path": path, "steps": list(steps)}


def floor(*subtrees, steps=(TRIVIAL, CLOSE)):
    return floor_of_proof(RULES, {"steps": list(steps), "subtrees": list(subtrees)})


TOP = subtree([], {"kind": "branch", "variable": 0}, DEFER, TRIVIAL, CLOSE)
BELOW = subtree([[0, 0, 0]], {"kind": "branch", "variable": 1}, REFUTED, CLOSE, TRIVIAL, CLOSE)


def test_only_subtrees_that_cover_the_root_raise_the_bound():
    assert (floor(), floor(TOP), floor(BELOW), floor(TOP, BELOW)) == (0, 0, 0, 1)
    assert floor(BELOW, subtree([[0, 0, 1]], TRIVIAL, CLOSE)) == 1
    assert floor(subtree([[0, 0, 0], [1, 0, 0]], REFUTED, CLOSE)) == 0
    assert floor(subtree([[0, 0, 0], [0, 0, 1]], CLOSE)) == 0


@pytest.mark.parametrize(
    ("forged", "reason"),
    [
        (subtree([[0, 0, 0]], REFUTED, CLOSE), "infeasible"),
        (subtree([[2, 0, 0]], CLOSE), "integer variables"),
        (subtree([[0, 0, 2]], CLOSE), "side"),
        (subtree([], {"kind": "settle", "variables": [2]}, CLOSE), "no step 'settle'"),
        (subtree([], {"kind": "branch", "variable": 0}, CLOSE), "not closed"),
        (subtree([], CLOSE, rows=[{"kind": "branch", "variable": 0}]), "only rows"),
        (subtree([], CLOSE, DEFER), "already closed"),
    ],
)
def test_forged_subtrees_are_rejected(forged, reason):
    with pytest.raises(Rejected, match=f"subtree 1: .*{reason}"):
        floor(TOP, forged)


def test_subtrees_cannot_start_from_within_a_branch():
    with pytest.raises(Rejected, match="branches only in them"):
        floor(steps=[{"kind": "branch", "variable": 0}, CLOSE, CLOSE])
