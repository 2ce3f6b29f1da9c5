"""Traffic matrices: plain text, tables with or without names, and .npy."""

from typing import Any

import numpy as np

from optkit.formats.base import Format
from optkit.formats.npy import npy_bytes, read_npy, resembles_npy
from optkit.formats.source import Source, is_number
from optkit.formats.table import csv_text, is_table, peek, read_grid, read_table
from optkit.limits import check_size
from optkit.problems.tables import names, roles
from optkit.problems.tables.block import Block
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.points import has_coordinates
from optkit.problems.tables.roles import SOURCE, TARGET, TRAFFIC, Layout
from optkit.problems.tdma import MAX_STATIONS, TDMA

FLOWS = Layout((SOURCE, TARGET, TRAFFIC))

_KEYWORD = "tdma"
_OF_OTHER_PROBLEMS = (
    *(roles.SET, roles.ELEMENT, roles.TARGET, roles.COST, roles.DISTANCE),
    *(roles.LATITUDE, roles.CLUSTER),
)


def read_text(source: Source) -> TDMA:
    """n lines of n numbers, optionally after a line `tdma n` or `n`; `#` starts a comment line."""
    lines = list(source.lines("#"))
    if not lines:
        raise source.error(0, "the file holds only comments")
    line, first = lines[0]
    count = len(first)
    if (count == 2 and first[0].lower() == _KEYWORD) or (count == 1 and len(lines) > 1):
        count = source.integer(first[-1], line, "the number of stations", 0, MAX_STATIONS)
        del lines[0]
    rows: list[list[float]] = []
    for line, tokens in lines:
        if len(rows) == count:
            raise source.error(line, f"a matrix of {count} columns has only {count} rows")
        if len(tokens) != count:
            raise source.error(line, f"expected {count} numbers, found {len(tokens)}")
        rows.append([source.cost(token, line, "the traffic") for token in tokens])
    if len(rows) < count:
        raise source.error(source.last_line, f"the file ends after {len(rows)} of {count} rows")
    if first[0].lower() != _KEYWORD:
        _warn_of_guess(source)
    return TDMA(np.reshape(rows, (count, count)))


def read_matrix(source: Source) -> TDMA:
    """A square block, with names above it and to its left or without; an empty cell is 0."""
    table = read_grid(source)
    block = Block(table, square=True)
    values, row_names, column_names = (
        block.costs("the traffic", 0),
        block.row_names(),
        block.column_names(),
    )
    if not roles.means(block.corner, TRAFFIC):
        _warn_of_guess(source)
    if values.shape[0] != values.shape[1]:
        shape = "{} row(s) and {} column(s)".format(*values.shape)
        raise source.error(
            table.rows[-1].line, f"the traffic matrix has {shape}; it must be square"
        )
    return TDMA(values, row_names=row_names, column_names=column_names)


def read_flows(source: Source) -> TDMA:
    """Columns `source`, `target` and `traffic`; a pair that is not listed has none."""
    with Columns(read_table(source), FLOWS) as columns:
        columns.require_rows("traffic")
        ends = names.unified(columns.names(SOURCE) + columns.names(TARGET))
        amounts = columns.numbers(TRAFFIC)
    stations = {name: at for at, name in enumerate(dict.fromkeys(ends))}
    check_size(len(stations), "stations", MAX_STATIONS)
    names.warn_of_lookalikes(source.name, stations, "stations")
    traffic = np.full((len(stations), len(stations)), np.nan)
    for row, sender, receiver, amount in zip(
        columns.rows, ends, ends[len(amounts) :], amounts, strict=False
    ):
        cell = stations[sender], stations[receiver]
        if not np.isnan(traffic[cell]):
            raise source.error(row.line, f"a second entry from {sender!r} to {receiver!r}")
        traffic[cell] = amount
    return TDMA(np.nan_to_num(traffic), row_names=stations, column_names=stations)


def read_array(source: Source) -> TDMA:
    """A square array saved by NumPy."""
    _warn_of_guess(source)
    return TDMA(read_npy(source, 2))


def _warn_of_guess(source: Source) -> None:
    if source.problem is None and source.format is None:
        source.warn("read as TDMA traffic only because the matrix is square; name the problem")


def _resembles_headed_text(source: Source) -> bool:
    head = source.head(1, "#")
    return bool(head) and head[0][0] == _KEYWORD and len(head[0]) == 2 and is_number(head[0][1])


def _resembles_text(source: Source) -> bool:
    head = source.head(2, "#")
    if not head or not all(is_number(token) for tokens in head for token in tokens):
        return False
    return len(head[0]) == len(head[-1]) or head[0] == [str(len(head[-1]))]


def _resembles_headed_matrix(source: Source) -> bool:
    corner = peek(source).headings[:1]
    headed = any(roles.rank(heading, TRAFFIC) for heading in corner)
    return headed and not _resembles_headed_text(source) and not _resembles_flows(source)


def _resembles_flows(source: Source) -> bool:
    """Not a matrix with stations called "Start" and "End", nor a graph that options ask for."""
    table = peek(source)
    stations = {str(row.cells[0]) for row in table.body}
    is_matrix = all(str(heading) in stations for heading in table.headings[1:])
    return fits(table, *FLOWS.needs) and not is_matrix and not source.options


def _resembles_matrix(source: Source) -> bool:
    """Headings that mean something speak against a matrix, unless they name its rows too."""
    table = peek(source)
    if source.asked_for("tdma"):
        return is_table(source) or (bool(source.text) and not _resembles_text(source))
    stations = {str(row.cells[0]) for row in table.body}
    words = [heading for heading in table.headings if str(heading) not in stations]
    telling = any(roles.plainly_means(word, *_OF_OTHER_PROBLEMS) for word in words)
    return is_table(source) and not telling and not (has_coordinates(table) and len(words) > 1)


def write_text(problem: TDMA) -> str:
    lines = [(_KEYWORD, problem.rows.count), *problem.traffic.tolist()]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write_matrix(problem: TDMA) -> str:
    stations = range(problem.rows.count)
    names = problem.rows.labels(stations, ids=True)
    rows: list[list[Any]] = [
        [name, *row] for name, row in zip(names, problem.traffic.tolist(), strict=True)
    ]
    return csv_text(["traffic", *problem.columns.labels(stations, ids=True)], rows)


FORMATS = (
    Format("tdma", _resembles_headed_text, read_text, write_text),
    Format("traffic", _resembles_headed_matrix, read_matrix, write_matrix, suffix=".csv"),
    Format("flows", _resembles_flows, read_flows, layout=FLOWS),
    Format("square", _resembles_text, read_text, generic=True),
    Format("matrix", _resembles_matrix, read_matrix, generic=True),
    Format("npy", resembles_npy, read_array, lambda p: npy_bytes(p.traffic), True, suffix=".npy"),
)
