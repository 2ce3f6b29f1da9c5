"""The one message for a file that no reader takes."""

from collections.abc import Mapping

from optkit.errors import FileError
from optkit.formats.base import Format
from optkit.formats.source import ZIP_START, Source
from optkit.formats.table import is_table, peek
from optkit.formats.workbook import is_workbook
from optkit.problems.remarks import listing
from optkit.problems.tables import names, points, roles
from optkit.problems.tables.columns import candidates
from optkit.problems.tables.grid import Table
from optkit.problems.tables.numerals import is_numeral

MEANING_OF_P = (
    "p= asks for the obnoxious p-median, which puts p sites as far from the clients as it can. "
    "To cover the most with p sites or on a budget, see docs/recipes.md; to cover all at the "
    "least cost, give radius= alone"
)

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office file: save it as .xlsx or CSV",
    b"PAR1": "a Parquet file: pass optkit.read the data frame, or save it as CSV",
    b"%PDF": "a PDF document, not data",
    b"\x80\x04\x95": "a pickle, which is never opened: save the data as CSV or .npy",
    b"\x80\x05\x95": "a pickle, which is never opened: save the data as CSV or .npy",
    ZIP_START: "a zip archive, or a workbook that is not .xlsx: unpack it, or save it as CSV",
}


def refuse_foreign(source: Source) -> None:
    for start, what in _FOREIGN.items():
        if source.content.startswith(start) and not is_workbook(source):
            raise source.error(0, f"this is {what}")


def unrecognised(source: Source, formats: Mapping[str, Format]) -> FileError:
    """`formats` are those that were looked for, by "problem format"."""
    if cause := nearest_table(source, formats):
        return source.error(0, cause)
    if source.problem is None and is_table(source):
        return source.error(
            0,
            f"no problem is known by the headings {listing(peek(source).headings)}: "
            "name the problem, and give the columns their roles, as in cost=HEADING",
        )
    known = dict.fromkeys(candidate.name for candidate in formats.values())
    return source.error(0, f"the format is not recognised; name one of: {', '.join(known)}")


def nearest_table(source: Source, formats: Mapping[str, Format]) -> str | None:
    """What a table lacks for the layout that its headings come nearest to."""
    table = peek(source)
    if source.problem is None and points.has_coordinates(table):
        return (
            "this is a table of points: give radius= to cover them, p= for obnoxious facilities, "
            "or cluster=HEADING for a spanning tree"
        )
    # With its problem named, a table that has text where a matrix has numbers just lacks roles.
    is_list = source.problem is not None and _text_columns(table) > 1
    nearest, most = None, -1 if is_list else 0 if source.problem else 1
    for key, layout in ((key, each.layout) for key, each in formats.items() if each.layout):
        found = candidates(table, layout)
        missing = [role.name for role in layout.needs if role not in found]
        count = sum(roles.surely_means(table.headings[at[0]], role) for role, at in found.items())
        if missing and count > most and (is_list or len(missing) < len(layout.needs)):
            options = " and ".join(f"{name}=HEADING" for name in missing)
            nearest, most = f"{key} needs {options}, one of {listing(table.headings)}", count
    return nearest and f"the headings fit no table; as the nearest, {nearest}"


def _text_columns(table: Table) -> int:
    columns = zip(*(row.cells for row in table.body), strict=False)
    return sum(all(not is_numeral(c) and names.mark(c) is None for c in cells) for cells in columns)
