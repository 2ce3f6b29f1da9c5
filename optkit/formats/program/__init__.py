"""Integer programs in MPS and LP files, and their solutions in the files of other solvers."""

from optkit.formats.base import Format
from optkit.formats.program import lp, lp_solve, mps, writers
from optkit.formats.program.solution_files import read_solution

__all__ = ["FORMATS", "read_solution"]

FORMATS = (
    Format("mps", mps.resembles, mps.read, writers.mps_text, suffix=".mps"),
    Format("lp", lp.resembles, lp.read, writers.lp_text, suffix=".lp"),
    Format("lp-solve", lp_solve.resembles, lp_solve.read),
)
