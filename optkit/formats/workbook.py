"""The sheets of an .xlsx workbook, as rows of cells, in and out."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import Any, NamedTuple

from optkit import limits
from optkit.errors import InputError
from optkit.formats.printing import escaped
from optkit.formats.source import ZIP_START, Source
from optkit.parameters import unknown
from optkit.problems.earlier import Change
from optkit.problems.remarks import Remarks, listing, note, warn, withheld
from optkit.problems.tables.grid import Row, filled
from optkit.problems.tables.names import mark
from optkit.problems.tables.numerals import is_numeral

NEVER_COMPUTED = "never computed"

Cells = list[list[Any]]

_FORMULA_WITHOUT_RESULT = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")
_FORMULA = re.compile(rb"<f[ >]")
_TO_BE_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_STORED_ZEROS = Change(3, "a formula that was never computed is 0")
_MERGED_ONCE = Change(3, "merged cells are empty, but for the first")
_WIDEST_COLUMN = 50


class Sheet(NamedTuple):
    """`remarks` are made when the sheet is read, as they do not concern the others."""

    rows: list[Row]
    remarks: Remarks


def is_workbook(source: Source) -> bool:
    return source.content.startswith(ZIP_START) and b"xl/workbook.xml" in source.content


def sheets(source: Source) -> dict[str, Sheet]:
    """The visible sheets that hold anything, by name."""
    if "sheets" not in source.parsed:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
                source.parsed["sheets"] = _load(source)
        except InputError as error:
            raise source.error(0, str(error)) from None
        except Exception as error:  # openpyxl and its parsers raise many kinds
            raise source.error(0, f"the workbook is damaged: {error}") from None
    if not source.parsed["sheets"]:
        raise source.error(0, "the workbook is empty")
    return source.parsed["sheets"]


def rows_of(source: Source) -> list[Row]:
    """Those of the sheet at which the workbook is open, or of the first."""
    sheet = sheets(source)[source.sheet or next(iter(sheets(source)))]
    Remarks(
        [f"{source.name}: {each}" for each in sheet.remarks.warnings], sheet.remarks.reading
    ).repeat()
    return list(sheet.rows)


def find_sheet(source: Source, wanted: object) -> str | None:
    """By its name in any case, or by its number from 1."""
    names = list(sheets(source))
    by_title = {str(number): name for number, name in enumerate(names, start=1)}
    by_title |= {name.lower(): name for name in names}
    return by_title.get(str(wanted).lower())


def on_sheet(source: Source, wanted: object) -> Source:
    """The same workbook, opened at one sheet."""
    if (name := find_sheet(source, wanted)) is None:
        raise source.error(0, f"there is no {unknown('sheet', wanted, sheets(source))}")
    book = source.parsed.get("book", source.name)
    opened = Source(f"{book}, sheet {name!r}", source.content)
    opened.problem, opened.options, opened.choices = source.problem, source.options, source.choices
    opened.format = source.format
    opened.sheet, opened.parsed = name, {"sheets": sheets(source), "book": book}
    return opened


def workbook_bytes(tables: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    """A sheet for each table, whose first row holds its headings. No text becomes a formula."""
    import openpyxl

    book, stream = openpyxl.Workbook(), BytesIO()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([escaped(cell) or None if isinstance(cell, str) else cell for cell in row])
        for column in sheet.columns:
            for cell in (cell for cell in column if isinstance(cell.value, str)):
                cell.data_type = "s"
            width = max(len(str(cell.value or "")) for cell in column) + 3
            sheet.column_dimensions[column[0].column_letter].width = min(width, _WIDEST_COLUMN)
            column[0].font = openpyxl.styles.Font(bold=True)
        sheet.freeze_panes = "A2"
    book.save(stream)
    return stream.getvalue()


def _load(source: Source) -> dict[str, Sheet]:
    from openpyxl.reader.workbook import WorkbookParser

    with zipfile.ZipFile(BytesIO(source.content)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_size(size, "bytes of unpacked workbook", limits.MAX_FILE_BYTES)
        book, parser = _cells(source, formulas=False), WorkbookParser(archive, "xl/workbook.xml")
        parser.parse()
        xml = {s.name: archive.read(to.target) for s, to in parser.find_sheets() if s.name in book}
        stale = _TO_BE_COMPUTED.search(archive.read("xl/workbook.xml")) is not None
    doubtful = any(map((_FORMULA if stale else _FORMULA_WITHOUT_RESULT).search, xml.values()))
    formulas = _cells(source, formulas=True) if doubtful else book
    found = {}
    for name, cells in book.items():
        with withheld() as remarks:
            if doubtful:
                _expose_formulas(cells, formulas[name], stale)
            _spread(cells, [area.decode() for area in _MERGED.findall(xml[name])])
        found[name] = Sheet(_rows(cells), remarks)
    return {name: sheet for name, sheet in found.items() if sheet.rows}


def _expose_formulas(cells: Cells, formulas: Cells, stale: bool) -> None:
    """One with no result would pass for an empty cell, or for 0, so its text stands in.

    A library that cannot compute stores nothing or 0, and marks the workbook as `stale`.
    """
    from openpyxl.utils import get_column_letter

    places = [
        (r, c) for r, row in enumerate(formulas) for c, f in enumerate(row) if f != cells[r][c]
    ]
    missing = [(r, c) for r, c in places if cells[r][c] is None]
    if stale and len(missing) < len(places) and not any(cells[r][c] for r, c in places):
        missing = missing if _STORED_ZEROS.undone() else places
    for r, c in missing:
        cells[r][c] = formulas[r][c]
    if named := [(r, c) for r, c in places if (stale and cells[r][c] == 0)] + missing:
        warn(
            f"the formulas in {listing(f'{get_column_letter(c + 1)}{r + 1}' for r, c in named)} "
            f"were {NEVER_COMPUTED}: recalculate the workbook in a spreadsheet program, and save it"
        )


def _spread(cells: Cells, areas: list[str]) -> None:
    """A merged value counts in each of its cells, but a title or a label does not spread across."""
    from openpyxl.utils import range_boundaries

    used = [sum(cell is not None for cell in row) for row in cells]
    width, count, spread, across = max(map(len, cells), default=0), 0, [], []
    for area in areas:
        left, top, right, bottom = range_boundaries(area)
        first = cells[top - 1][left - 1 : left] if top <= len(cells) else []
        if first in ([], [None]) or used[top - 1] == 1:
            continue
        if right > left and not is_numeral(first[0]) and mark(first[0]) is None:
            across.append(area)
            right = left
        right, bottom = min(right, width), min(bottom, len(cells))
        limits.check_size(count := count + (bottom - top + 1) * right, "merged cells")
        lines = [line for line in range(top - 1, bottom) if used[line]]
        if len(lines) * (right - left + 1) > 1 and not _MERGED_ONCE.undone():
            spread.append(area)
            for row in (cells[line] for line in lines):
                row += [None] * (right - len(row))
                row[left - 1 : right] = first * (right - left + 1)
    if spread:
        note(f"a merged value counts in each cell: {listing(spread)}")
    if across:
        warn(f"the text merged over {listing(across)} counts in its first column only; unmerge it")


def _cells(source: Source, formulas: bool) -> dict[str, Cells]:
    import openpyxl

    book = openpyxl.load_workbook(BytesIO(source.content), read_only=True, data_only=not formulas)
    cells: dict[str, Cells] = {}
    count = 0
    for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
        sheet.reset_dimensions()  # the declared size is often wrong, and may be huge
        cells[sheet.title] = []
        for row in sheet.iter_rows(values_only=True):
            count += len(row) + 1
            limits.check_size(count, "cells")
            cells[sheet.title].append(list(row))
    return cells


def _rows(cells: Cells) -> list[Row]:
    rows = [Row(line, [_plain(cell) for cell in row]) for line, row in enumerate(cells, start=1)]
    rows = [row for row in rows if filled(row.cells)]
    width = max((len(row.cells) for row in rows), default=0)
    limits.check_size(width * len(rows), "cells")
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _plain(cell: Any) -> Any:
    if cell is None:
        return ""
    return cell if isinstance(cell, int | float) else " ".join(str(cell).split())
