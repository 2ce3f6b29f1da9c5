"""The default pipeline and the exact methods for set k-cover."""

from optkit.bounds.branch_and_cut import Hooks, branch_and_cut
from optkit.bounds.prover import Prover
from optkit.certificate.rules.kcover import KCoverRules
from optkit.models.mip import solve_mip
from optkit.problems.kcover import KCover
from optkit.run.context import Run
from optkit.solvers.kcover import bounding, thesis


def auto(run: Run[KCover]) -> None:
    """LAGRASP, then branch-and-cut."""
    thesis.lagrasp(run.phase(0.5), patience=10)
    exact(run)


def exact(run: Run[KCover]) -> None:
    """Branch-and-cut with a checkable proof."""
    bounding.offer_first_cover(run, bounding.arrays_of(run.problem))
    prover = Prover(run, KCoverRules(run.problem))
    branch_and_cut(run, prover, Hooks(solution=lambda point: point.variables))


def mip(run: Run[KCover]) -> None:
    """The covering formulation on HiGHS, from a greedy cover."""
    bounding.offer_first_cover(run, bounding.arrays_of(run.problem))
    solve_mip(run)
