"""Solutions in files: result JSON, ids, 0/1 vectors, tables, and other solvers' output."""

import math
import re
from io import BytesIO
from typing import Any

import numpy as np

from optkit import registry
from optkit.errors import FileError, InputError
from optkit.files import PathLike
from optkit.formats import workbook
from optkit.formats.solver_output import Answer, solver_answer
from optkit.formats.source import Source, is_number, read_json
from optkit.formats.table import csv_text, peek, read_table
from optkit.problems.base import Problem, S
from optkit.problems.remarks import warn
from optkit.problems.solutions.flags import are_labels, as_flags, chosen_from
from optkit.problems.solutions.tables import HEADINGS, of_columns

_SOLVERS_JSON = re.compile(r'\s*\{\s*"(SolutionInfo|CPLEXSolution)"')
_TOKEN = re.compile(r'"([^"]*)"|([^\s,;]+)')


def read_solution(problem: Problem[S], path: PathLike) -> S:
    source = Source.open(path)
    try:
        items, stated = _answer(problem, source)
        solution = problem.parse(items, ids=True)
    except FileError:
        raise
    except InputError as error:
        raise source.error(0, str(error)) from None
    if stated is not None:
        compare_stated_value(problem, solution, stated, f"the value that {source.name} states")
    return solution


def compare_stated_value(problem: Problem[S], solution: S, stated: float, what: str) -> None:
    actual = problem.objective(problem.cost(solution))
    if not math.isclose(stated, actual, rel_tol=1e-12):
        warn(f"{what}, {stated:.15g}, is not the solution's own, {actual}, which counts")


def _answer(problem: Problem, source: Source) -> Answer:
    if source.content.startswith(np.lib.format.MAGIC_PREFIX):
        try:
            return Answer(np.load(BytesIO(source.content), allow_pickle=False))
        except (ValueError, EOFError, MemoryError) as error:
            raise source.error(0, f"not a readable .npy file: {error}") from None
    if workbook.is_workbook(source):
        source = _sheet_as_text(problem, source)
    of_a_solver = problem.name == "program" and _SOLVERS_JSON.match(source.text)
    if source.text.lstrip().startswith(("{", "[")) and not of_a_solver:
        return _of_json(read_json(source))
    if own_reader := getattr(registry.part("formats", problem.name), "read_solution", None):
        return Answer(own_reader(problem, source))
    return solver_answer(problem, source) or Answer(_table_or_list(problem, source))


def _sheet_as_text(problem: Problem, source: Source) -> Source:
    """The sheet with the headings that optkit writes, or else the first."""
    heads = {name: peek(workbook.on_sheet(source, name)).header for name in workbook.sheets(source)}
    name = max(heads, key=lambda name: heads[name] == list(problem.table_header))
    first, *rows = (row.cells for row in read_table(workbook.on_sheet(source, name)).rows)
    return Source(source.name, csv_text(first, rows).encode())


def _of_json(document: Any) -> Answer:
    if not isinstance(document, dict) or "solution" not in document:
        return Answer(document)
    stated = document.get("objective")
    usable = isinstance(stated, int | float) and abs(stated) < 1e300
    return Answer(document["solution"], stated if usable else None)


def _table_or_list(problem: Problem, source: Source) -> Any:
    header = peek(source).header
    if header == list(problem.table_header):
        rows = [row.cells for row in read_table(source).body]
        return {problem.solution_key: problem.from_table(rows)}
    if len(header) > 1 and _is_heading(problem, header):
        table = read_table(source)
        return of_columns(problem, table.header, [row.cells for row in table.body], ids=True)
    lines = [line.strip() for line in source.text.splitlines() if line.strip()]
    rows = [_tokens(problem, line) for line in lines if not _is_comment(problem, line)]
    if rows and len(rows[0]) == 1 and _is_heading(problem, [rows[0][0].lower()]):
        rows = rows[1:]
    ids = [token for row in rows for token in row]
    labels, width = chosen_from(problem), problem.item_width
    if labels is not None and {len(row) for row in rows} == {2}:
        names, values = map(list, zip(*rows, strict=True))
        by_label = as_flags(values, ids=True) and are_labels(labels, names, ids=True)
        if by_label and not are_labels(labels, ids, ids=True):
            return dict(zip(names, values, strict=True))
    if problem.solution_key == "edges" and _are_edges(problem, rows):
        return [[*row[:2], *(float(t) if is_number(t) else t for t in row[2:])] for row in rows]
    if len(ids) % width:
        raise source.error(source.last_line, f"{len(ids)} ids do not make groups of {width}")
    return ids if width == 1 else [ids[i : i + width] for i in range(0, len(ids), width)]


def _tokens(problem: Problem, line: str) -> list[str]:
    if " " in line and _is_name(problem, line):
        return [line]
    line = line.removesuffix(" {}")  # networkx's write_edgelist
    return [quoted or bare for quoted, bare in _TOKEN.findall(line)]


def _is_name(problem: Problem, text: str) -> bool:
    labels = chosen_from(problem) or getattr(problem, "vertices", None)
    return labels is not None and are_labels(labels, [text], ids=True)


def _is_comment(problem: Problem, line: str) -> bool:
    return line.startswith("#") and not _is_name(problem, _tokens(problem, line)[0])


def _is_heading(problem: Problem, cells: list[str]) -> bool:
    """Whether some cell is a usual heading, and no item's name."""
    single = chosen_from(problem) or getattr(problem, "vertices", None)
    groups = getattr(problem, "sets", [single])
    names = (name for labels in groups if labels is not None for name in labels.names or ())
    usual = {*HEADINGS, problem.solution_key, *problem.table_header[:1]}
    return bool(usual & set(cells) - {str(name).lower() for name in names} - {""}) or not cells[0]


def _are_edges(problem: Problem, rows: list[list[str]]) -> bool:
    """Whether each line is an edge, perhaps with a cost or key, and not part of a flat list."""
    widths = {len(row) for row in rows}
    if len(rows) < 2 or widths not in ({2}, {3}):
        return False
    if problem.name == "gmst":  # a list of vertices has none twice
        ends = [end for row in rows for end in row[:2]]
        return len(set(ends)) < len(ends)
    return all(is_number(row[2]) for row in rows if len(row) == 3)
