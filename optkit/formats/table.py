"""Tables from text with any delimiter, workbooks and frames, and tables as CSV."""

import csv
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from typing import Any

from optkit.errors import InputError
from optkit.formats import workbook
from optkit.formats.source import Source
from optkit.problems.earlier import Change
from optkit.problems.remarks import note, warn, withheld
from optkit.problems.tables import margins, roles
from optkit.problems.tables.grid import Row, Table
from optkit.problems.tables.numerals import is_number, is_numeral

SecondTable = str | Iterable[Any]  # a file, a sheet or a frame

_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 2**18, 50
_SHORT_HEADER = Change(3, "a first line that is one cell short of the numbered rows is a title")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


def is_table(source: Source) -> bool:
    """Whether commas or semicolons, or tabs with text, split the file into columns."""
    if source.frame is not None or workbook.is_workbook(source):
        return True
    if source.text[:200].lstrip().startswith("<"):
        return False
    head = peek(source)
    return len(head.header) > 1 and (
        head.delimiter != "\t" or not all(is_number(cell) for cell in head.header)
    )


def peek(source: Source) -> Table:
    """The table's first rows, unchecked: enough to look at its header."""
    if "head" not in source.parsed:
        with withheld():
            source.parsed["head"] = _head(source)
    return replace(source.parsed["head"], choices=source.choices)


def read_table(source: Source, *, ragged: bool = False) -> Table:
    """With `ragged`, rows may go on beyond the headings."""
    if source.frame is not None:
        return peek(source)
    delimiter = peek(source).delimiter
    table = _table(source, _rows(source, delimiter), delimiter)
    if ragged and table.rows and max(len(row.cells) for row in table.rows) > len(table.headings):
        width = max(len(row.cells) for row in table.rows)
        table.rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in table.rows]
    return _checked(table)


def read_grid(source: Source) -> Table:
    """A table that is to hold a matrix: spaces may separate it, and its corner may be left out."""
    if source.frame is not None:
        return peek(source)
    if is_table(source):
        delimiter = peek(source).delimiter
        rows = _rows(source, delimiter)
    else:
        delimiter, rows = " ", [Row(*line) for line in source.lines("#")]
    if _lacks_corner(rows):
        rows[0] = Row(rows[0].line, ["", *rows[0].cells])
    return _checked(_table(source, rows, delimiter))


def second_table(source: Source, given: Any, option: str) -> Table:
    """The frame, sheet or file that an option names. A file may lie beside the first one."""
    if hasattr(given, "columns"):
        other = Source(f"the frame of {option}", frame=given)
    elif not isinstance(given, str):
        raise InputError(f"{option} must be a file, a sheet or a frame, not {type(given).__name__}")
    elif workbook.is_workbook(source) and workbook.find_sheet(source, given):
        other = workbook.on_sheet(source, given)
    else:
        places = Path(given), Path(source.name).parent / given
        path = next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113
        if path is None:
            raise source.error(0, f"{option}: there is no file or sheet {str(given)!r:.200}")
        other = Source.open(path, source.encoding)
        if workbook.is_workbook(other):
            other = workbook.on_sheet(other, 1)
    other.choices = source.choices
    if other.sheet is not None:
        source.choices.met.add(other.name)
    return read_table(other)


def _head(source: Source) -> Table:
    if source.frame is not None:
        return Table.of_frame(source.frame, source.name)
    if workbook.is_workbook(source):
        return _table(source, _rows(source, ",")[:_SAMPLE_ROWS], ",")
    text = source.text
    if len(text) > _SAMPLE_CHARACTERS:
        text = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or len(text)]
    declared = re.match(r"sep=(.)\n", text, re.I)
    candidates = [
        _table(source, _split(source, text, mark, _SAMPLE_ROWS), mark)
        for mark in (declared[1] if declared else "\t;,")
        if mark in text
    ]
    # The first of equals wins, as decimal commas split a table of semicolons evenly too.
    return max(candidates, key=_evenness, default=Table(source.name, []))


def _table(source: Source, rows: list[Row], delimiter: str) -> Table:
    if _numbered_by_r(rows) and not _SHORT_HEADER.undone():
        note("the first column numbers the rows, as R writes them")
        rows = [rows[0], *(Row(line, cells[1:]) for line, cells in rows[1:])]
    return Table(source.name, margins.trimmed(rows), delimiter, source.choices)


def _rows(source: Source, delimiter: str) -> list[Row]:
    if workbook.is_workbook(source):
        return workbook.rows_of(source)
    rows = _split(source, source.text, delimiter, None)
    if source.guessed_code_page:
        warn(
            f"{source.name} is not UTF-8, so its names were read as Windows-1252; "
            "if they look wrong, give the option encoding"
        )
    return rows


def _checked(table: Table) -> Table:
    width = len(table.headings)
    for row in table.rows:
        if len(row.cells) != width:
            cause = f"{len(row.cells)} cell(s), but the table has {width} columns"
            raise table.error(row.line, cause)
    return table


def _lacks_corner(rows: list[Row]) -> bool:
    """As R writes a matrix, and as pandas prints one."""
    return (
        len(rows) > 1
        and len(rows[0].cells) + 1 == len(rows[1].cells) > 2
        and not is_numeral(rows[1].cells[0])
        and all(map(is_numeral, rows[1].cells[1:]))
    )


def _numbered_by_r(rows: list[Row]) -> bool:
    """`write.table` numbers the rows, and gives that column no heading."""
    header, body = rows[0].cells if rows else [], rows[1:]
    return (
        len(header) > 1
        and all(
            len(cells) == len(header) + 1 and cells[0] == str(number)
            for number, (_, cells) in enumerate(body, start=1)
        )
        and any(cells[-1] != "" for _, cells in body)
        and not any(cell == "" or is_numeral(cell) for cell in header)
        and not (roles.is_plural(header[-1]) and roles.means(header[-1], roles.ELEMENT, roles.SET))
    )


def _evenness(table: Table) -> float:
    width = len(table.header)
    return sum(len(row.cells) == width for row in table.rows) / len(table.rows) if width > 1 else 0


def _split(source: Source, text: str, delimiter: str, most_rows: int | None) -> list[Row]:
    reader = csv.reader(
        StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=not most_rows
    )
    guarded = "'" in text
    rows: list[Row] = []
    try:
        for cells in reader:
            trimmed = list(map(str.strip, cells))
            if any(trimmed):
                rows.append(
                    Row(reader.line_num, list(map(_unguard, trimmed)) if guarded else trimmed)
                )
            if len(rows) == most_rows:
                break
    except csv.Error as error:
        if not most_rows:
            raise source.error(reader.line_num, f"not a valid table: {error}") from None
    return rows


def csv_text(header: Sequence[Any], rows: Iterable[Sequence[Any]], delimiter: str = ",") -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""
    stream = StringIO()
    writer = csv.writer(stream, delimiter=delimiter)
    writer.writerows([_guard(cell) for cell in row] for row in (header, *rows))
    return stream.getvalue()


def _guard(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS) else cell


def _unguard(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_SIGNS) else cell
