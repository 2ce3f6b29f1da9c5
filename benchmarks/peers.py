"""Other solvers, each on one thread, in the form that `optkit.experiments.bench` calls."""

import json
import math
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import highspy

import optkit
from optkit import KCover, Problem
from optkit.models.backends import highs
from optkit.models.base import formulate


def reset_highs() -> None:
    """HiGHS keeps the thread count of its first solve, and refuses any other."""
    highspy.Highs.resetThreadScheduler(True)


def plain_highs(problem: Problem, seed: int, time_limit: float, **_: Any) -> dict[str, Any]:
    """The formulation of `optkit export`, with default settings but for a gap of 0."""
    solver = highs.load(
        formulate(problem).model(),
        mip_rel_gap=0.0,
        threads=1,
        time_limit=float(time_limit),
        random_seed=seed,
    )
    started, history = time.perf_counter(), []

    def note(event: Any) -> None:
        value = round(event.data_out.objective_function_value)
        history.append([time.perf_counter() - started, problem.sign * value, None])

    solver.cbMipImprovingSolution.subscribe(note)
    reset_highs()
    highs.checked(solver.run(), "solve")
    found = solver.getInfo().primal_solution_status == 2
    bound = solver.getInfo().mip_dual_bound
    return {
        "objective": problem.sign * round(solver.getObjectiveValue()) if found else None,
        "bound": problem.sign * bound if math.isfinite(bound) else None,
        "proved": solver.modelStatusToString(solver.getModelStatus()) == "Optimal",
        "seconds": min(time.perf_counter() - started, time_limit),
        "history": history,
    }


def cp_sat(problem: KCover, seed: int, time_limit: float, **_: Any) -> dict[str, Any]:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    chosen = [model.new_bool_var("") for _ in problem.costs]
    for (start, end), demand in zip(pairwise(problem.matrix.indptr), problem.demand, strict=True):
        model.add(sum(chosen[j] for j in problem.matrix.indices[start:end]) >= int(demand))
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, problem.costs.tolist()))
    history = []

    class Note(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            history.append([self.wall_time, round(self.objective_value), None])

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed
    solver.parameters.max_time_in_seconds = time_limit
    solver.solve(model, Note())
    objective = history[-1][1] if history else None
    return {"objective": objective, "seconds": solver.wall_time, "history": history}


def cft(problem: KCover, seed: int, time_limit: float = math.inf, **_: Any) -> dict[str, Any]:
    """pycft, run to its own end or the limit; building its model is not timed."""
    from pycft import SetCoverSolver

    solver, columns = SetCoverSolver(), problem.matrix.tocsc()
    for (start, end), cost in zip(pairwise(columns.indptr), problem.costs.tolist(), strict=True):
        solver.add_set(columns.indices[start:end].tolist(), cost)
    started = time.perf_counter()
    solver.solve(seed=seed, time_limit=time_limit, verbose=0)
    seconds = time.perf_counter() - started
    return {"objective": problem.evaluate(solver.get_solution()), "seconds": seconds}


def gcg(program: Problem, seed: int, time_limit: float, **_: Any) -> dict[str, Any]:
    """It finds the blocks by itself. It may crash or overrun, so it has a process of its own."""
    failed = {"objective": None, "bound": None, "proved": False, "seconds": time_limit}
    with TemporaryDirectory() as folder:
        optkit.write(program, path := Path(folder) / "model.mps")
        command = [sys.executable, "-c", _GCG, str(path), str(time_limit)]
        try:
            answer = subprocess.run(command, capture_output=True, timeout=_GCG_GRACE + time_limit)
        except subprocess.TimeoutExpired:
            return failed
    return json.loads(answer.stdout.splitlines()[-1]) if answer.returncode == 0 else failed


_GCG_GRACE = 15  # seconds, for reading the model and for a late stop
_GCG = """
import json, os, sys, time
from pygcgopt import Model
model, limit = Model(), float(sys.argv[2])
model.hideOutput()
model.readProblem(sys.argv[1])
model.setParam("limits/time", limit)
started = time.perf_counter()
model.optimize()
values = model.getPrimalbound(), model.getDualbound()
objective, bound = (round(value, 6) if abs(value) < 1e19 else None for value in values)
figures = {"objective": objective, "bound": bound, "proved": model.getStatus() == "optimal"}
figures["seconds"] = min(time.perf_counter() - started, limit)
print("\\n" + json.dumps(figures), flush=True)
os._exit(0)
"""
