"""Which rows are to blame when a program has no solution."""

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.certificate.rules.base import Rules
from optkit.run.context import Run


def rows_to_blame(run: Run, rules: Rules) -> np.ndarray | None:
    """Base rows that no fractional point of the domain satisfies together; None if there is one."""
    solved = Relaxation(run, Prover(run, rules)).solve()
    return np.sort(solved.multipliers.rows) if solved.evaluation is None else None
