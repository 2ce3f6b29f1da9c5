"""A program in the arrays that its search kernels take."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.kernels.compiler import inlined, kernel
from optkit.problems.program import IntegerProgram

TOLERANCE = 1e-11  # relative to a row's terms; solutions are checked exactly afterwards


class Columns(NamedTuple):
    """The matrix by column, each row divided by its mean coefficient.

    A *choice* is a constraint that picks exactly one of some 0/1 variables, none of which is in
    another. Choices always hold, and are not among the rows; `choice_of` is -1 outside them.
    """

    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    choice_of: np.ndarray
    start: np.ndarray
    rows: np.ndarray
    entries: np.ndarray
    least: np.ndarray
    most: np.ndarray


class Core(NamedTuple):
    """The `variables` that may move, also by row and by choice."""

    variables: np.ndarray
    row_start: np.ndarray
    row_variables: np.ndarray
    row_entries: np.ndarray
    choice_start: np.ndarray
    choice_variables: np.ndarray


class Point(NamedTuple):
    """Values, each row's sum and weight, each choice's variable, and the number of broken rows."""

    values: np.ndarray
    activity: np.ndarray
    weights: np.ndarray
    chosen: np.ndarray
    broken: np.ndarray


class SearchArrays:
    """Row i of `columns` is the program's constraint `constraints[i]` divided by `norms[i]`."""

    def __init__(self, program: IntegerProgram, keep_choices: bool = True) -> None:
        rows, count = program.rows, program.variables.count
        choices = _choices(program) & keep_choices
        self.choice_count = int(choices.sum())
        picked = rows.matrix[choices]
        choice_of = np.full(count, -1)
        choice_of[picked.indices] = np.repeat(np.arange(self.choice_count), np.diff(picked.indptr))
        self.constraints = np.flatnonzero(~choices & (np.diff(rows.matrix.indptr) > 0))
        matrix = rows.matrix[self.constraints]
        self.norms = abs(matrix).sum(axis=1) / np.diff(matrix.indptr)
        self.matrix = sparse.csc_array(sparse.diags_array(1 / self.norms) @ matrix)
        least, most = (side[self.constraints] / self.norms for side in (rows.lower, rows.upper))
        self.columns = Columns(
            costs=program.costs.copy(),
            lower=program.lower.copy(),
            upper=program.upper.copy(),
            integer=program.integer.copy(),
            choice_of=choice_of,
            start=self.matrix.indptr.astype(np.uint32),
            rows=self.matrix.indices.astype(np.uint32),
            entries=self.matrix.data,
            least=least - TOLERANCE * (1 + np.abs(least)),
            most=most + TOLERANCE * (1 + np.abs(most)),
        )

    def core(self, movable: np.ndarray) -> Core:
        variables = np.flatnonzero(movable & (self.columns.lower < self.columns.upper))
        return Core(variables, *_by_row(self.columns, variables, self.choice_count))

    def point(self, values: np.ndarray, weights: np.ndarray) -> Point:
        columns, activity = self.columns, self.matrix @ values
        chosen = np.full(self.choice_count, -1)
        picked = np.flatnonzero((values != 0) & (columns.choice_of >= 0))
        chosen[columns.choice_of[picked]] = picked
        broken = np.count_nonzero((activity < columns.least) | (activity > columns.most))
        return Point(values.copy(), activity, weights, chosen, np.array([broken]))


@inlined
def violation(columns: Columns, row: int, activity: float) -> float:
    """By how much an activity lies outside the row's sides."""
    return max(columns.least[row] - activity, activity - columns.most[row], 0.0)


@inlined
def penalty_change(columns: Columns, point: Point, variable: int, step: float) -> float:
    """What a step would add to the weighted violations."""
    change = 0.0
    for entry in range(columns.start[variable], columns.start[variable + 1]):
        row = columns.rows[entry]
        before = point.activity[row]
        after = violation(columns, row, before + step * columns.entries[entry])
        change += point.weights[row] * (after - violation(columns, row, before))
    return change


@inlined
def move(columns: Columns, point: Point, variable: int, step: float) -> float:
    """Take a step; returns what it adds to the weighted violations."""
    change = 0.0
    point.values[variable] += step
    if step > 0 and columns.choice_of[variable] >= 0:
        point.chosen[columns.choice_of[variable]] = variable
    for entry in range(columns.start[variable], columns.start[variable + 1]):
        row = columns.rows[entry]
        before = violation(columns, row, point.activity[row])
        point.activity[row] += step * columns.entries[entry]
        after = violation(columns, row, point.activity[row])
        point.broken[0] += int(after > 0) - int(before > 0)
        change += point.weights[row] * (after - before)
    return change


def unit_rows(program: IntegerProgram) -> np.ndarray:
    """Which constraints have only ones, on variables from 0, and ask for at least 1."""
    matrix, sizes = program.rows.matrix, np.diff(program.rows.matrix.indptr)
    plain = (matrix.data == 1) & ((program.lower == 0) & (program.upper >= 1))[matrix.indices]
    ones = sparse.csr_array((plain * 1, matrix.indices, matrix.indptr), matrix.shape).sum(axis=1)
    return (ones == sizes) & (sizes > 0) & (program.rows.lower == 1)


def _choices(program: IntegerProgram) -> np.ndarray:
    matrix = program.rows.matrix
    picks = unit_rows(program) & (program.rows.upper == 1)
    shared = picks @ matrix > 1
    return picks & (matrix @ (shared | ~program.integer) == 0)


@kernel
def _by_row(columns: Columns, variables: np.ndarray, choices: int) -> tuple[np.ndarray, ...]:
    """Two counting sorts, whose starts are one place late until they have been filled."""
    row_start, choice_start = (
        np.zeros(len(columns.least) + 2, np.int64),
        np.zeros(choices + 2, np.int64),
    )
    for j in variables:
        for entry in range(columns.start[j], columns.start[j + 1]):
            row_start[columns.rows[entry] + 2] += 1
        if columns.choice_of[j] >= 0:
            choice_start[columns.choice_of[j] + 2] += 1
    for starts in (row_start, choice_start):
        for place in range(1, len(starts)):
            starts[place] += starts[place - 1]
    row_variables, row_entries = np.empty(row_start[-1], np.int64), np.empty(row_start[-1])
    choice_variables = np.empty(choice_start[-1], np.int64)
    for j in variables:
        for entry in range(columns.start[j], columns.start[j + 1]):
            place = row_start[columns.rows[entry] + 1]
            row_variables[place], row_entries[place] = j, columns.entries[entry]
            row_start[columns.rows[entry] + 1] += 1
        if columns.choice_of[j] >= 0:
            choice_variables[choice_start[columns.choice_of[j] + 1]] = j
            choice_start[columns.choice_of[j] + 1] += 1
    return row_start, row_variables, row_entries, choice_start, choice_variables
