"""A program as an MPS file that reads back the same, or as an LP file that all solvers read."""

import math
from collections.abc import Iterator

from optkit.formats.program import portable
from optkit.formats.program.draft import decimal_sum
from optkit.problems.labels import Labels
from optkit.problems.program import IntegerProgram


def mps_text(program: IntegerProgram) -> str:
    return "\n".join(_mps_lines(program)) + "\n"


def lp_text(program: IntegerProgram) -> str:
    rows, names = program.rows, (_names(program.variables), _names(program.constraints))
    constraints = rows.matrix, (rows.lower, rows.upper), (program.lower, program.upper)
    offset = program.sign * program.constant
    listing = portable.Listing(program.costs, *constraints, program.integer, offset, names)
    return portable.lp_text(listing, program.name, program.sense == "max", [])


def _mps_lines(program: IntegerProgram) -> Iterator[str]:
    columns, rows = _mps_names(program.variables, "x"), _mps_names(program.constraints, "r")
    objective = "objective"
    while objective in rows:
        objective += "_"
    sides = list(zip(rows, program.rows.lower.tolist(), program.rows.upper.tolist(), strict=True))
    yield "NAME program FREE"
    yield from ("OBJSENSE", "    MAX") if program.sense == "max" else ()
    yield from ("ROWS", f" N {objective}")
    for row, lower, upper in sides:
        yield f" {'E' if lower == upper else 'L' if lower == -math.inf else 'G'} {row}"
    yield "COLUMNS"
    matrix, marked = program.rows.matrix.tocsc(), False
    for j, column in enumerate(columns):
        if program.integer[j] != marked:
            marked = not marked
            yield f" MARKER 'MARKER' '{'INTORG' if marked else 'INTEND'}'"
        yield f" {column} {objective} {_text(program.c[j])}"
        for entry in range(*matrix.indptr[j : j + 2]):
            yield f" {column} {rows[matrix.indices[entry]]} {_text(matrix.data[entry])}"
    yield from [" MARKER 'MARKER' 'INTEND'"] * marked
    yield "RHS"
    yield from [f" RHS {objective} {_text(-program.constant)}"] * bool(program.constant)
    for row, lower, upper in sides:
        yield f" RHS {row} {_text(upper if lower == -math.inf else lower)}"
    yield "RANGES"
    for row, lower, upper in sides:
        if -math.inf < lower < upper < math.inf:
            yield f" RANGE {row} {_text(decimal_sum(upper, -lower))}"
    yield "BOUNDS"
    for column, lower, upper in zip(columns, program.lower, program.upper, strict=True):
        yield f" MI BOUND {column}" if lower == -math.inf else f" LO BOUND {column} {_text(lower)}"
        yield f" PL BOUND {column}" if upper == math.inf else f" UP BOUND {column} {_text(upper)}"
    yield "ENDATA"


def _names(labels: Labels) -> list[str]:
    return [str(name) for name in labels.labels(range(labels.count), ids=True)]


def _mps_names(labels: Labels, prefix: str) -> list[str]:
    """Numbered if the user's do not all fit."""
    names = _names(labels)
    if all(name.split() == [name] != ["'MARKER'"] for name in names):
        return names
    return [f"{prefix}{number}" for number in range(1, len(names) + 1)]


def _text(number: float) -> str:
    return "1e+30" if math.isinf(number) else repr(float(number) + 0.0).removesuffix(".0")
