"""Plain routing models beside HiGHS: python -m benchmarks.routes SUITE"""

from functools import partial
from pathlib import Path

from benchmarks.harness import Bench, Runs, main, reference
from benchmarks.programs import against_highs
from benchmarks.route_models import WORDINGS, cvrp
from benchmarks.textbook_models import program
from optkit.experiments import Case


def _files(bench: Bench, wording: str = "after") -> dict[str, Case]:
    return {
        file.stem: Case(partial(cvrp, bench.data / file, wording), reference=float(row["value"]))
        for row in reference("programs")
        if (file := Path(row["file"])).parent.name == "cvrp"
    }


def _count_proofs(runs: Runs) -> None:
    ours = sum(run["optkit"]["status"] == "optimal" for run in runs.values())
    theirs = sum(run["HiGHS"]["proved"] for run in runs.values())
    print(f"proved: optkit {ours}, HiGHS {theirs}, of {len(runs)}")


def _compare(bench: Bench, chosen: dict[str, Case], seconds: float) -> None:
    _count_proofs(runs := against_highs(bench, chosen, "auto", seconds))
    for key in ("objective", "verified_bound"):
        worst = max(
            abs((r["optkit"][key] or 0) / r["optkit"]["reference"] - 1) for r in runs.values()
        )
        print(f"{key}: at most {worst:.2%} from the optimum")


def vehicles(bench: Bench) -> None:
    """Twelve instances of CVRPLIB with load potentials, 60 s each (15 min)."""
    _compare(bench, _files(bench), 60)


def vehicles_briefly(bench: Bench) -> None:
    """The same in 10 s (3 min)."""
    _compare(bench, _files(bench), 10)


def wordings(bench: Bench) -> None:
    """A-n32-k5 in each wording, 20 s each (2 min)."""
    _compare(bench, {wording: _files(bench, wording)["A-n32-k5"] for wording in WORDINGS}, 20)


def tours(bench: Bench) -> None:
    """Tours of 100 and 300 random cities with order potentials, 60 s each (5 min)."""
    sizes = [(1, 100), (2, 100), (3, 100), (1, 300)]
    chosen = {f"tsp-{n}-{seed}": Case(partial(program, "tsp", seed, n)) for seed, n in sizes}
    _count_proofs(against_highs(bench, chosen, "auto", 60))


if __name__ == "__main__":
    main("routes", vehicles, vehicles_briefly, wordings, tours)
