"""Integer programs in MPS and LP files, and their solutions in the files of other solvers."""

from collections.abc import Callable

from optkit.formats.base import Format
from optkit.formats.program import lp, lp_solve, mps, writers
from optkit.formats.program.solution_files import read_solution
from optkit.formats.source import Source
from optkit.problems.program import IntegerProgram

__all__ = ["FORMATS", "read_solution"]


def _with_options(read: Callable[[Source], IntegerProgram]) -> Callable[..., IntegerProgram]:
    def read_program(source: Source, *, as_written: bool = False) -> IntegerProgram:
        return read(source).taken_as_written() if as_written else read(source)

    meaning = "as_written: take rounded numbers literally, and widen no row or limit"
    read_program.__doc__ = f"{read.__doc__}\n\n{meaning}"
    return read_program


FORMATS = (
    Format("mps", mps.resembles, _with_options(mps.read), writers.mps_text, suffix=".mps"),
    Format("lp", lp.resembles, _with_options(lp.read), writers.lp_text, suffix=".lp"),
    Format("lp-solve", lp_solve.resembles, _with_options(lp_solve.read)),
)
