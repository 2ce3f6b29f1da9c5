"""One proof on several workers and in several sittings: python -m benchmarks.sharing SUITE"""

import heapq
import re
import resource
import shutil
import time
from functools import partial
from pathlib import Path
from typing import Any

import optkit
from benchmarks.harness import Bench, main, table
from benchmarks.kcover import by_group, thesis_cases
from benchmarks.programs import SECONDS, cases
from optkit.experiments import Case
from optkit.solvers.sharing.checkpoint import head_of

_MANY = 64  # simulated workers


def shared(problem: Any, seed: int, time_limit: float, workers: int, **_: Any) -> optkit.Result:
    return optkit.solve(problem, "exact", seed=seed, time_limit=time_limit, workers=workers)


def speed_up(bench: Bench) -> None:
    """Long proofs in one process and on two workers; needs both cores (8 min)."""
    programs = cases(bench, "miplib3-binary", "miplib3-mixed")
    chosen = {
        "scp52 kmed": thesis_cases(bench)["scp52 kmed"],
        "data.45": Case(bench.data / "cover" / "sts" / "data.45"),
        **{name: programs[name] for name in ("misc07", "bell3a", "air05")},
    }
    methods = {str(count): partial(shared, workers=count) for count in (1, 2)}
    table(
        [
            {
                "instance": name,
                **{
                    f"{count}: {key}": run[count][key]
                    for count in run
                    for key in ("status", "seconds")
                },
                "speed-up": run["1"]["seconds"] / run["2"]["seconds"],
            }
            for name, run in bench.runs(chosen, methods, time_limit=SECONDS or 300).items()
        ]
    )


def thesis(bench: Bench) -> None:
    """The kmed and kmax covers of sets 4 to 6, a minute each on two workers (up to 50 min)."""
    hard = r"scp[456]\d+ k(med|max)"
    chosen = {name: case for name, case in thesis_cases(bench).items() if re.match(hard, name)}
    runs = bench.study(chosen, {"two": partial(shared, workers=2)}, time_limit=SECONDS or 60).runs
    for group, members in by_group(runs).items():
        print(f"{group}: {sum(r['status'] == 'optimal' for r in members)} of {len(members)} proved")


def sittings(bench: Bench) -> None:
    """scp55 with k = max, a minute at a time on two workers; then its tree on 64, simulated."""
    problem, folder = thesis_cases(bench)["scp55 kmax"].load(), bench.logs / "sharing-scp55"
    shutil.rmtree(folder, ignore_errors=True)
    result = None
    while result is None or result.status != "optimal":
        result = optkit.solve(problem, "exact", workers=2, checkpoint=folder, time_limit=60)
        facts = {key: result.statistics.get(key) for key in ("nodes", "open_leaves")}
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        print(
            result.objective, result.verified_bound, facts, f"{result.seconds:.0f} s, {memory} MB"
        )
    result.save_certificate(path := folder / "certificate.json.gz")
    print(f"certificate: {path.stat().st_size / 1e6:.0f} MB")
    for workers in (1, 2):
        started = time.perf_counter()
        verified = optkit.verify(problem, path, workers=workers)
        print(f"{verified.status} on {workers} worker(s) in {time.perf_counter() - started:.0f} s")
    simulate(folder)


def simulate(folder: Path) -> None:
    jobs = [head_of(path) for path in sorted(folder.glob("*.part"))]
    work, checking = (sum(job[key] for job in jobs) for key in ("seconds", "checking"))
    print(f"{len(jobs)} jobs: {work:.0f} s of search, {checking:.0f} s of checking")
    for checks in (True, False):
        ratio = (work + checking) / _makespan(jobs, checks)
        print(f"{_MANY} workers, {'one checker' if checks else 'checking free'}: {ratio:.1f} times")


def _makespan(jobs: list[dict[str, Any]], checks: bool) -> float:
    """Each job starts once its leaves have been checked and a worker is free."""
    born: dict[str, float] = {}  # when each leaf became open
    free, checker = [0.0] * _MANY, 0.0
    for job in jobs:
        ready = max(born.pop(str(path), 0.0) for path, _, _ in job["outcomes"])
        heapq.heappush(free, done := max(ready, heapq.heappop(free)) + job["seconds"])
        if checks:
            checker = done = max(checker, done) + job["checking"]
        born |= {str(leaf): done for _, _, deferred in job["outcomes"] for leaf, _ in deferred}
    return max(*free, checker)


if __name__ == "__main__":
    main("sharing", speed_up, thesis, sittings)
