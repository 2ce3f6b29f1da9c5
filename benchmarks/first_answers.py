"""A solution and the LP's bound, within a short limit: python -m benchmarks.first_answers SUITE"""

from functools import partial
from typing import Any

from benchmarks.harness import Bench, main, table
from benchmarks.programs import SECONDS, against_highs, cases
from benchmarks.textbook_models import program
from optkit import IntegerProgram
from optkit.experiments import Case
from optkit.models.backends import highs
from optkit.models.program.formulation import model_of

_LIMIT = SECONDS or 10.0
_LARGE = {
    "lot_sizing": (1, 200, 52),
    "bin_packing": (1, 500),
    "warehouses": (1, 1500, 150),  # its demand exceeds its supply
    "tsp": (1, 300),
    "colouring": (1, 150, 28),
}


def timely_lp(problem: IntegerProgram, time_limit: float, **_: Any) -> dict[str, Any]:
    """The LP's value, if either of HiGHS's methods finds it in time."""
    for method in ("ipm", "simplex"):
        options = {"solver": method, "time_limit": float(time_limit)}
        solver = highs.load(model_of(problem), solve_relaxation=True, **options)
        solver.run()
        if solver.modelStatusToString(solver.getModelStatus()) == "Optimal":
            return {"objective": None, "bound": problem.sign * solver.getObjectiveValue()}
    return {"objective": None, "bound": None}


def _compare(bench: Bench, chosen: dict[str, Case]) -> None:
    """All the programs are minimised."""
    runs = against_highs(bench, chosen, "auto", _LIMIT)
    relaxed = bench.runs(chosen, {"LP": timely_lp}, part="-lp", time_limit=_LIMIT)
    rows = []
    for name, run in runs.items():
        ours, lp = run["optkit"], relaxed[name]["LP"]["bound"]
        bound = ours["verified_bound"]
        is_below = lp is not None and (bound is None or bound < lp - 1e-6 * max(abs(lp), 1))
        rows.append(
            {
                "instance": name,
                "status": ours["status"],
                "only HiGHS solves": ours["objective"] is None
                and run["HiGHS"]["objective"] is not None,
                "LP": lp,
                "bound below it": is_below,
                "past the limit": f"{max(ours['seconds'] / _LIMIT - 1, 0):.1%}",
            }
        )
    table(rows)


def awkward(bench: Bench) -> None:
    """Fifteen programs of MIPLIB 2017 with a slow LP or few solutions, 10 s each (6 min)."""
    _compare(bench, cases(bench, "miplib2017-awkward"))


def large(bench: Bench) -> None:
    """Five textbook models with up to half a million nonzeros, 10 s each (4 min)."""
    _compare(bench, {name: Case(partial(program, name, *size)) for name, size in _LARGE.items()})


if __name__ == "__main__":
    main("first_answers", awkward, large)
