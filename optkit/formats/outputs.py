"""Solutions written in the form that their file's name asks for."""

import json
from collections.abc import Callable
from typing import Any

from optkit.errors import InputError
from optkit.files import PathLike, extension, write_file
from optkit.formats.printing import escaped
from optkit.formats.table import csv_text
from optkit.formats.workbook import workbook_bytes
from optkit.problems.base import Problem, S

# Programs go by these extensions. Others, such as .txt, promise nothing.
_TELLING = (
    *(".csv", ".tsv", ".json", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".feather", ".npy"),
    *(".npz", ".pkl", ".xml", ".yaml", ".html", ".md", ".tex", ".docx", ".pdf", ".png", ".svg"),
    *(".jpg", ".lp", ".mps", ".graphml", ".gml", ".geojson", ".kml", ".shp", ".zip", ".vipr"),
)


def check_extension(path: PathLike, what: str, honoured: list[str]) -> None:
    """Refuse a name that promises a kind of file which `what` cannot be written as."""
    if (asked := extension(path)) in _TELLING and asked not in honoured:
        raise InputError(
            f"{path}: {what} cannot be written as {asked}; "
            f"end the name in {', '.join(honoured)}{' or ' * bool(honoured)}.txt"
        )


def check_solution_name(path: PathLike) -> None:
    check_extension(path, "a solution", list(_WRITERS))


def write_solution(problem: Problem[S], solution: S, path: PathLike) -> None:
    check_solution_name(path)
    write = _WRITERS.get(extension(path), _csv)
    if extension(path) == ".sol" and problem.name == "program":
        write = _named_values
    write_file(path, write(problem, solution))


def _csv(problem: Problem, solution: Any, delimiter: str = ",") -> str:
    # Without the byte-order mark, Excel reads UTF-8 names in the local code page.
    text = csv_text(problem.table_header, problem.table(solution), delimiter)
    return text if text.isascii() else f"\ufeff{text}"


def _json(problem: Problem, solution: Any) -> str:
    objective = problem.objective(problem.cost(solution))
    return json.dumps({"objective": objective, "solution": problem.encode(solution, True)}) + "\n"


def _workbook(problem: Any, solution: Any) -> bytes:
    rows = problem.table(solution)
    if problem.name == "program":  # its table has exact fractions, as text
        rows = problem.encode(solution, ids=True)["values"].items()
    own = problem.sheets(solution) if hasattr(problem, "sheets") else {}
    return workbook_bytes(own | {"solution": [problem.table_header, *rows]})


def _named_values(problem: Any, solution: Any) -> str:
    """As Gurobi and SCIP read a solution."""
    names = problem.variables.labels(range(problem.variables.count), ids=True)
    pairs = zip(names, solution.floats.tolist(), strict=True)
    return "".join(f"{escaped(str(name))} {value!r}\n" for name, value in pairs)


_WRITERS: dict[str, Callable[[Problem, Any], str | bytes]] = {
    ".csv": _csv,
    ".tsv": lambda problem, solution: _csv(problem, solution, "\t"),
    ".xlsx": _workbook,
    ".json": _json,
}
