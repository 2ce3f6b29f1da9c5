"""How firmly an assignment satisfies the clauses."""

from typing import Any

import numpy as np

from optkit.plotting.canvas import ACCENT, MAIN
from optkit.problems.maxsat import MaxSAT


def draw(problem: MaxSAT, solution: np.ndarray, axes: Any) -> None:
    true = np.isin(problem.literals, problem.encode(solution, ids=True)["literals"])
    support = np.bincount(problem.owners[true], minlength=problem.clause_count)
    counts = np.bincount(support, minlength=2)
    bars = axes.bar(range(len(counts)), counts, color=[ACCENT] + [MAIN] * (len(counts) - 1))
    axes.bar_label(bars)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="true literals in the clause (0: falsified)", ylabel="clauses")
