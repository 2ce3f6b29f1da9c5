"""The table of a batch: an instance per row, with a solution or the value of one."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optkit import registry
from optkit.errors import InputError, InputWarning
from optkit.experiments.study import Case, is_path
from optkit.files import PathLike
from optkit.formats.choices import choices_of
from optkit.formats.source import Source
from optkit.formats.table import read_table
from optkit.parameters import declared
from optkit.problems.tables.numerals import is_numeral

_ROLES = {
    "instance": ("instance", "file", "path"),
    "solution": ("solution", "solution_file", "answer"),
    "objective": ("objective", "value", "cost", "best"),
    "name": ("name", "label"),
}
_RUN_OPTIONS = ("time_limit", "iterations")
_NUMBERS = ("k", "p", "radius", "missing", "cluster_size", *_RUN_OPTIONS, *_ROLES["objective"])
_GENERAL_READING = ("problem", "format", "encoding", "sheet", "ignore", "decimal", "header")
_SECOND_FILES = ("clients", "sites", "costs")
_REMARKS = ("note", "notes", "comment", "seconds", "time", "method", "algorithm", "seed", "source")


@dataclass(frozen=True)
class Answer:
    """`solution` is a path, a solution or None; `remarks` are copied to the report."""

    name: str
    case: Case
    solution: Any
    objective: Any
    remarks: dict[str, Any]


def read_answers(answers: Any, reading: Mapping[str, Any]) -> list[Answer]:
    """From a table's path, a data frame or dicts. A row's reader options go before `reading`."""
    if is_path(answers):
        where, folder, rows = str(answers), Path(answers).parent, _rows_of_file(answers, reading)
    else:
        where, folder, rows = "the answers", Path(), _rows_of_records(answers)
    if not rows:
        raise InputError(f"{where}: there is no answer to judge")
    headings = list(dict.fromkeys(heading for row in rows.values() for heading in row))
    roles = _roles(headings, where)
    readers = _reader_options()
    others = [heading for heading in headings if heading not in roles.values()]
    remarks = [heading for heading in others if heading not in (*readers, *_RUN_OPTIONS)]
    if unknown := [heading for heading in remarks if heading not in _REMARKS]:
        warnings.warn(
            f"{where}: the column(s) {', '.join(map(repr, unknown))} are only copied to the "
            "report; to have effect, one needs the name of a reader's option, such as k",
            InputWarning,
            stacklevel=3,
        )
    found = []
    for place, row in rows.items():
        filled = {heading: cell for heading, cell in row.items() if not _is_blank(cell)}
        instance, solution, objective, name = (filled.get(roles.get(role, "")) for role in _ROLES)
        if instance is None or (solution is None and objective is None):
            raise InputError(f"{where}, {place}: give an instance, and a solution or an objective")
        own = {
            option: filled[option] for option in others if option in readers and option in filled
        }
        limits = {option: filled[option] for option in _RUN_OPTIONS if option in filled}
        if name is None:
            name = Path(instance).name if is_path(instance) else place
            name = " ".join((name, *(f"{option}={value}" for option, value in own.items())))
        for option in _SECOND_FILES:
            if is_path(file := own.get(option)) and (folder / str(file)).is_file():
                own[option] = str(folder / str(file))
        found.append(
            Answer(
                str(name),
                Case(_located(instance, folder), {**reading, **own}, limits),
                _located(solution, folder),
                objective,
                {heading: filled.get(heading) for heading in remarks},
            )
        )
    return _named_apart(found)


def _rows_of_file(path: PathLike, reading: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    source = Source.open(path)
    source.choices = choices_of({"decimal": reading.get("decimal")})
    table = read_table(source)
    headings = [_plain(heading) for heading in table.header]
    for column, heading in enumerate(headings):
        if heading in _NUMBERS:  # a column's cells settle its decimal mark together
            rows = [row for row in table.body if not _is_blank(row.cells[column])]
            if heading not in _ROLES["objective"]:  # an option may be a word, as in k=max
                rows = [row for row in rows if is_numeral(row.cells[column])]
            values = table.values(rows, [column], f"the {heading}")[:, 0].tolist()
            for row, value in zip(rows, values, strict=True):
                digits = str(row.cells[column]).removeprefix("-")  # more than a float holds
                exact = digits.isdecimal() and len(digits) < 100
                row.cells[column] = int(row.cells[column]) if exact else _whole(value)
    return {
        f"line {row.line}": {h: cell for h, cell in zip(headings, row.cells, strict=True) if h}
        for row in table.body
    }


def _rows_of_records(answers: Any) -> dict[str, dict[str, Any]]:
    records = answers.to_dict("records") if hasattr(answers, "columns") else answers
    records = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("give the answers as a table's path, a data frame, or a list of dicts")
    return {
        f"row {number}": {_plain(key): _whole(cell) for key, cell in record.items()}
        for number, record in enumerate(records)
    }


def _roles(headings: list[str], where: str) -> dict[str, str]:
    """The heading that plays each role; the first synonym that is there wins."""
    roles = {
        role: present[0]
        for role, synonyms in _ROLES.items()
        if (present := [synonym for synonym in synonyms if synonym in headings])
    }
    if roles.get("instance") == "instance" and "file" in headings and "name" not in roles:
        roles |= {"instance": "file", "name": "instance"}
    if "instance" not in roles or not {"solution", "objective"} & set(roles):
        raise InputError(f"{where}: the columns must include instance, and solution or objective")
    return roles


def _reader_options() -> set[str]:
    formats = (f for name in registry.PROBLEMS for f in registry.part("formats", name).FORMATS)
    return {*_GENERAL_READING, *(option for f in formats for option in declared(f.read))}


def _located(cell: Any, folder: Path) -> Any:
    """A path is relative to the table or, where there is no such file, to the working folder."""
    if not is_path(cell):
        return cell
    return Path(cell) if Path(cell).exists() and not (folder / cell).exists() else folder / cell


def _named_apart(answers: list[Answer]) -> list[Answer]:
    seen: Counter[str] = Counter()
    apart = []
    for answer in answers:
        name = answer.name
        while seen[name]:
            seen[answer.name] += 1
            name = f"{answer.name} #{seen[answer.name]}"
        seen[name] += 1
        apart.append(replace(answer, name=name))
    return apart


def _plain(heading: Any) -> str:
    return str(heading).strip().lower().replace(" ", "_").replace("-", "_")


def _whole(cell: Any) -> Any:
    """A frame's column of integers turns to floats where it has a blank."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str | float) and (cell in ("", "-") or cell != cell))
