"""A table with a record in each row, seen through the roles of its columns."""

from collections.abc import Callable, Hashable
from copy import copy
from typing import Any, Self

import numpy as np

from optkit.errors import FileError
from optkit.limits import MAX_ITEMS
from optkit.problems.earlier import Change
from optkit.problems.remarks import listing, note
from optkit.problems.tables import margins, names, roles
from optkit.problems.tables.grid import Row, Table, filled, is_empty
from optkit.problems.tables.numerals import is_numeral
from optkit.problems.tables.roles import Layout, Role

# The first release knew these optional columns under few headings, or none, and skipped the rest.
_FIRST_HEADINGS = {
    roles.COST: ("cost", "costs"),
    roles.EDGE_COST: ("cost", "weight", "length", "distance"),
    roles.DEMAND: ("demand", "demands", "k"),
    **dict.fromkeys((roles.DISTANCE, roles.MEMBER, roles.STATUS, roles.BUILT, roles.BANNED), ()),
}


def candidates(table: Table, layout: Layout) -> dict[Role, list[int]]:
    """For each role, the columns whose headings name it, the likeliest first."""
    chosen = {role: at for role in layout.roles if (at := table.chosen(role)) is not None}
    taken = table.dismissed() | set(chosen.values())
    found = {role: [at] for role, at in chosen.items()}
    ranked = sorted(
        (rank, order, at)
        for order, role in enumerate(layout.roles)
        for at, heading in enumerate(table.headings)
        if role not in chosen and at not in taken and (rank := roles.rank(heading, role))
        if role in layout.needs or not _was_skipped(heading, role)
    )
    leaders: dict[int, Role] = {}
    for _, order, at in sorted(ranked, key=lambda match: match[1] >= len(layout.needs)):
        role = layout.roles[order]
        if role not in found and at not in leaders:
            found[role], leaders[at] = [at], role
    for _, order, at in ranked:
        if at not in leaders:
            found[layout.roles[order]].append(at)
    return found


def _was_skipped(heading: Any, role: Role) -> bool:
    known = role not in _FIRST_HEADINGS or str(heading).lower() in _FIRST_HEADINGS[role]
    return not known and Change(2, f"the column {heading!r} is skipped").undone()


def fits(table: Table, *needs: Role) -> bool:
    """Whether the table has a column for each of these roles."""
    return len(candidates(table, Layout(needs))) == len(needs)


def lists_pairs(table: Table, first: Role, second: Role) -> bool:
    """Like `fits`, but not for a matrix with a column for an item called "Depot" or "Town"."""
    found = candidates(table, Layout((first, second)))
    if len(found) < 2:
        return False
    loose = [
        columns[0]
        for role, columns in found.items()
        if table.chosen(role) is None and not roles.plainly_means(table.headings[columns[0]], role)
    ]
    rows = [row.cells for row in table.body if len(row.cells) == len(table.headings)]
    return not (
        any(
            all(is_numeral(cells[at]) or is_empty(cells[at]) for cells in rows)
            for at in loose
            if at
        )
        and len({str(cells[0]) for cells in rows}) == len(rows)
        and (
            any(len(columns) > 1 for columns in found.values())
            or not all(roles.means(heading, *roles.USABLE) for heading in filled(table.headings))
        )
    )


class Columns:
    """Within `with`, ask for columns by role; at its end, those not asked for are named."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table, self.layout = table, layout
        found = candidates(table, layout)
        for role in layout.needs:
            if role not in found:
                raise table.header_error(
                    f"no column is headed {role.words[0]} or the like, among "
                    f"{listing(table.headings)}; name it with {role.name}=HEADING"
                )
        live = margins.live_columns(table)
        self.rows: list[Row] = margins.without_totals(table, table.body, live)
        self._filled = [at for at in live if any(not is_empty(r.cells[at]) for r in self.rows)]
        self._at = {
            role: self._likeliest(role, usable or columns)
            for role, columns in found.items()
            if (usable := [at for at in columns if at in self._filled]) or role in layout.needs
        }
        self._used: dict[int, str] = {}
        self.how_to_use = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type | None, *_: object) -> None:
        if failure is None:
            self.account()

    def __contains__(self, role: Role) -> bool:
        return role in self._at

    @property
    def given(self) -> list[int]:
        """The columns that have a role."""
        return list(self._at.values())

    def account(self) -> None:
        """Say which part each column played, and warn of those that played none."""
        if parts := [self._described(at, part) for at, part in sorted(self._used.items())]:
            note(f"columns: {', '.join(parts)}")
        offered = dict.fromkeys(role.name for role in self.layout.roles)
        if any(roles.means(self.table.headings[at], roles.FACTS) for at in self.spare()):
            offered.pop(roles.DEMAND.name, None)  # a count of sites, which no population is
        options = ", ".join(offered)
        advice = self.how_to_use or f"give a role ({options}) with ROLE=HEADING"
        margins.warn_of_unused(self.table, self.spare(), advice)

    def spare(self) -> list[int]:
        """The filled columns that have not been asked for, and do not just number the rows."""
        return [
            at
            for at in self._filled
            if at not in self._used and not margins.is_row_number(self.table, at, self.cells_at(at))
        ]

    def adopt(self, role: Role, test: Callable[[int], bool]) -> None:
        """Give a role that no heading names to the one free column that passes the test."""
        free = [at for at in self._filled if at not in self.given]
        passing = [] if role in self._at else list(filter(test, free))
        if len(passing) == 1 and not _was_skipped(self.table.title(passing[0]), role):
            self._at[role] = passing[0]

    def among(self, marks: np.ndarray) -> Self:
        """The marked rows alone; what is asked of them counts as asked of the whole."""
        part = copy(self)
        part.rows = [row for row, marked in zip(self.rows, marks, strict=True) if marked]
        return part

    def release(self, role: Role) -> None:
        """The column does not hold what its heading suggests."""
        self._used.pop(self._at[role], None)
        self._at = {other: at for other, at in self._at.items() if other != role}

    def heading(self, role: Role) -> Any:
        return self.table.title(self._at[role])

    def position(self, role: Role) -> int:
        """Asking for it counts as using the column."""
        self._used[self._at[role]] = role.name
        return self._at[role]

    def cells_at(self, column: int, part: str | None = None) -> list[Any]:
        if part is not None:
            self._used[column] = part
        return [row.cells[column] for row in self.rows]

    def cells(self, role: Role) -> list[Any]:
        return self.cells_at(self.position(role))

    def names(self, role: Role, *, blanks: bool = False) -> list[Any]:
        cells = self.cells(role)
        for place, cell in enumerate(cells):
            if not isinstance(cell, Hashable) or (is_empty(cell) and not blanks):
                raise self.error(place, role, "is empty" if is_empty(cell) else "is no name")
        return names.unified(cells)

    def numbers(self, role: Role, blank: float | None = None, negative: bool = False) -> np.ndarray:
        column = [self.position(role)]
        return self.table.costs(self.rows, column, f"the {role.name}", blank, negative=negative)[
            :, 0
        ]

    def counts(self, role: Role, blank: float | None = None) -> np.ndarray:
        values = self.numbers(role, blank)
        for place in np.flatnonzero((values % 1 > 0) | (values > MAX_ITEMS)):
            raise self.error(place, role, f"is {values[place]:g}; it must be a whole number")
        return values

    def marks(self, role: Role) -> np.ndarray:
        cells = self.cells(role)
        marks = [names.mark(cell) for cell in cells]
        if None in marks:
            place = marks.index(None)
            raise self.error(place, role, f"must be 0 or 1, not {cells[place]!r:.42}")
        return np.array(marks, dtype=bool)

    def error(self, place: Any, role: Role, cause: str) -> FileError:
        return self.table.cell_error(self.rows, [self._at[role]], place, f"the {role.name}", cause)

    def require_rows(self, plural: str) -> None:
        if not self.rows:
            raise self.table.header_error(f"the table has no {plural} under its header")

    def _described(self, column: int, part: str) -> str:
        title = self.table.title(column)
        return part if str(title).lower() == part else f"{part} {title!r}"

    def _likeliest(self, role: Role, columns: list[int]) -> int:
        if len(columns) == 1:
            return columns[0]
        headings = self.table.headings
        if role.kind == "numbers":
            numeric = [at for at in columns if any(map(is_numeral, filled(self.cells_at(at))[:1]))]
            columns = numeric or columns
        ranks = {at: roles.rank(headings[at], role) or (0, 0) for at in columns}
        if role.kind == "names":
            # Of an id and a name, the one that tells more items apart.
            same = [
                at for at in columns if role is roles.NAME or ranks[at][0] == ranks[columns[0]][0]
            ]
            columns = (
                same if len({str(headings[at]).lower() for at in same}) == len(same) else columns
            )
            if columns is same:
                return max(same, key=lambda at: (self._distinct(at), roles.is_a_name(headings[at])))
        if len(columns) > 1 and ranks[columns[0]] == ranks[columns[1]]:
            raise self.table.header_error(
                f"the headings {headings[columns[0]]!r} and {headings[columns[1]]!r} "
                f"mean the same: choose one with {role.name}=HEADING, or by its number"
            )
        return columns[0]

    def _distinct(self, column: int) -> int:
        return len(set(map(str, filled(self.cells_at(column)))))
