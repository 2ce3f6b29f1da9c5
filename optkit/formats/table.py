"""Tables as spreadsheets save them: any delimiter, decimal commas, a title above the header."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from io import StringIO
from typing import Any, NamedTuple

import numpy as np

from optkit.formats.source import Source, is_number
from optkit.problems.labels import frame_names

_SAMPLE_CHARACTERS = 2**18
_TOTALS = ("total", "totals", "sum", "grand total")
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed text; a frame's own objects; "" where empty


class Matrix(NamedTuple):
    values: np.ndarray
    row_names: list[Any] | None
    column_names: list[Any] | None


@dataclass
class Table:
    """Rows of equal width. The first may or may not be a header: the format decides."""

    source: Source
    rows: list[Row]
    delimiter: str = ","

    @cached_property
    def header(self) -> list[str]:
        """The first row in lower case."""
        return [str(cell).lower() for cell in self.rows[0].cells] if self.rows else []

    @property
    def body(self) -> list[Row]:
        return self.rows[1:]

    def column(self, *names: str) -> int | None:
        """The position of the column that has one of these headings."""
        found = [position for position, name in enumerate(self.header) if name in names]
        if len(found) > 1:
            both = " and ".join(repr(self.header[position]) for position in found)
            raise self.source.error(self.rows[0].line, f"the headings {both} mean the same")
        return found[0] if found else None

    def require(self, *names: str) -> int:
        position = self.column(*names)
        if position is None:
            line = self.rows[0].line if self.rows else 0
            raise self.source.error(line, f"no column is headed {' or '.join(names)}")
        return position

    def name(self, row: Row, column: int, what: str) -> Any:
        if row.cells[column] == "":
            raise self.source.error(row.line, f"the {what} in column {column + 1} is empty")
        return row.cells[column]

    def number(self, row: Row, column: int, what: str) -> float:
        return self.source.number(self._token(row, column), row.line, _at(what, column))

    def cost(self, row: Row, column: int, what: str, negative: bool = False) -> float:
        return self.source.cost(self._token(row, column), row.line, _at(what, column), negative)

    def integer(self, row: Row, column: int, what: str, low: int = 0) -> int:
        return self.source.integer(self._token(row, column), row.line, _at(what, column), low)

    def matrix(self, what: str, negative: bool = False) -> Matrix:
        """A block of costs, with a header row and a column of names where text shows them."""
        if not self.rows:
            raise self.source.error(0, "the table is empty")
        corner, *top = self.rows[0].cells
        named_rows = corner == "" or all(
            self._is_text(row.cells[0]) for row in self.body or self.rows
        )
        named_columns = (
            self.source.frame is not None
            or corner == ""
            or all(map(self._is_text, top if named_rows else [corner, *top]))
        )
        for named, row, at in ((named_rows, self.rows[-1], 0), (named_columns, self.rows[0], -1)):
            if named and str(row.cells[at]).lower() in _TOTALS:
                cause = f"{row.cells[at]!r} looks like a line of totals: remove it"
                raise self.source.error(row.line, cause)
        rows = self.body if named_columns else self.rows
        columns = range(named_rows, len(top) + 1)
        values = [[self.cost(row, j, what, negative) for j in columns] for row in rows]
        column_names = [self.name(self.rows[0], j, "name") for j in columns]
        numbered = column_names == list(range(len(columns)))
        return Matrix(
            np.array(values, dtype=np.float64).reshape(len(rows), len(columns)),
            [self.name(row, 0, "name") for row in rows] if named_rows else None,
            column_names if named_columns and not numbered else None,
        )

    def _is_text(self, cell: Any) -> bool:
        return isinstance(cell, str) and cell != "" and not is_number(cell.replace(",", "."))

    def _token(self, row: Row, column: int) -> str:
        cell = row.cells[column]
        if not isinstance(cell, str):
            return str(int(cell) if isinstance(cell, bool | np.bool_) else cell)
        # 1,234 and 1.234 are each a thousand in one convention and about one in the other.
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell):
            mark = "," if "," in cell else "."
            usual = {",": ".", ";": ","}.get(self.delimiter, ".")
            if self._decimal_marks != {mark} and (self._decimal_marks or mark != usual):
                raise self.source.error(
                    row.line,
                    f"{cell!r} in column {column + 1} is ambiguous: "
                    "save the table without thousands separators",
                )
        return cell.replace(",", ".") if cell.count(",") == 1 and "." not in cell else cell

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell uses in a way that only a decimal mark can be used."""
        plain = re.compile(r"[+-]?(\d*[.,](\d{1,2}|\d{4,})|(0|\d{4,})[.,]\d{3})")
        cells = (str(cell) for row in self.rows for cell in row.cells)
        return {"," if "," in cell else "." for cell in cells if plain.fullmatch(cell)}


def _at(what: str, column: int) -> str:
    return f"{what} (column {column + 1})"


def is_table(source: Source) -> bool:
    """Whether commas or semicolons, or tabs with text, split the file into columns."""
    if source.frame is not None:
        return True
    head = peek(source)
    return len(head.header) > 1 and (
        head.delimiter != "\t" or not all(is_number(cell) for cell in head.header)
    )


def peek(source: Source) -> Table:
    """The table's first rows, unchecked: enough to look at its header."""
    if source.frame is not None:
        return _frame_table(source)
    text = source.text
    if len(text) > _SAMPLE_CHARACTERS:
        text = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or len(text)]
    if declared := re.match(r"sep=(.)\n", text, re.I):
        return _split(source, text, declared[1], 50)
    candidates = [_split(source, text, mark, 50) for mark in "\t;," if mark in text]
    # The first of equals wins, as decimal commas split a table of semicolons evenly too.
    return max(candidates, key=_evenness, default=Table(source, []))


def read_table(source: Source) -> Table:
    if source.frame is not None:
        return _frame_table(source)
    table = _split(source, source.text, peek(source).delimiter, None)
    for row in table.rows:
        if len(row.cells) != len(table.header):
            raise source.error(
                row.line, f"{len(row.cells)} cell(s), but the table has {len(table.header)} columns"
            )
    if source.guessed_code_page:
        warnings.warn(
            f"{source.name} is not UTF-8, so its names were read as Windows-1252; "
            "if they look wrong, give the option encoding",
            stacklevel=2,
        )
    return table


def _evenness(table: Table) -> float:
    width = len(table.header)
    return sum(len(row.cells) == width for row in table.rows) / len(table.rows) if width > 1 else 0


def _split(source: Source, text: str, delimiter: str, most_rows: int | None) -> Table:
    reader = csv.reader(
        StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=not most_rows
    )
    rows: list[Row] = []
    try:
        for cells in reader:
            trimmed = [_unguard(cell.strip()) for cell in cells]
            if any(trimmed):
                rows.append(Row(reader.line_num, trimmed))
            if len(rows) == most_rows:
                break
    except csv.Error as error:
        if not most_rows:
            raise source.error(reader.line_num, f"not a valid table: {error}") from None
    return Table(source, _without_margins(_without_title(rows)), delimiter)


def _without_title(rows: list[Row]) -> list[Row]:
    """Drop leading lines of text that fill one cell, or fewer than the table's width."""
    usual = Counter(len(row.cells) for row in reversed(rows)).most_common(1)
    for position, row in enumerate(rows[:10]):
        filled = [cell for cell in row.cells if cell]
        lone = len(filled) == 1 and row.cells[0] != ""
        if is_number(filled[0]) or not (lone or len(row.cells) < usual[0][0]):
            return rows[position:]
    return rows


def _without_margins(rows: list[Row]) -> list[Row]:
    """Drop columns on the right that are empty throughout."""
    width = max((max(j for j, c in enumerate(row.cells) if c) + 1 for row in rows), default=0)
    return [Row(row.line, row.cells[:width]) for row in rows]


def _frame_table(source: Source) -> Table:
    frame = source.frame
    index = frame_names(frame)[0]
    if frame.index.name is None and frame.index.dtype.kind in "iu":
        index = None  # left over from filtering or sorting
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [list(frame.columns), *cells]
    if index is not None or frame.index.name is not None:
        names = [frame.index.name or "", *frame.index]
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    return Table(source, [Row(line, row) for line, row in enumerate(rows, start=1)])


def csv_text(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""
    stream = StringIO()
    writer = csv.writer(stream)
    writer.writerows([_guard(cell) for cell in row] for row in (header, *rows))
    return stream.getvalue()


def _guard(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS) else cell


def _unguard(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_SIGNS) else cell
