"""A problem's formulation as an LP or MPS file."""

from pathlib import Path

from optkit.errors import InputError
from optkit.files import PathLike, write_file
from optkit.formats.program.portable import Listing, lp_text, mps_text
from optkit.models.backends.pulp_bridge import PulpModel
from optkit.models.base import formulate
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem

_WRITERS = {".lp": lp_text, ".mps": mps_text}
_PARTIAL = (
    "PARTIAL MODEL: the formulation has too many rows to list, and optkit generates them as "
    "they are needed. This file holds only the first. Its optimum is a bound on the problem's, "
    "and its solutions may be infeasible."
)


def export(problem: Problem | PulpModel, path: PathLike, formulation: str | None = None) -> None:
    """Write the formulation that `to_pulp` gives; the name must have .lp or .mps in it."""
    problem, partial = (
        problem.listed() if isinstance(problem, PulpModel) else (as_problem(problem), False)
    )
    suffixes = [s for s in map(str.lower, Path(path).suffixes[-2:]) if s in _WRITERS]
    if not suffixes:
        raise InputError(f"{path}: the name must end in .lp or .mps")
    chosen = formulate(problem, formulation)
    notes = [_PARTIAL] if partial or chosen.partial else []
    model = chosen.model()
    constraints = model.rows.matrix, model.sides, model.bounds, model.integer
    listing = Listing(model.costs, *constraints, model.offset, model.names)
    text = _WRITERS[suffixes[-1]](listing, problem.name, problem.sense == "max", notes)
    write_file(path, text.encode())
