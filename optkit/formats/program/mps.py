"""MPS files, free or in fixed columns."""

import math
import re
from collections.abc import Callable

from optkit.formats.program.draft import USER_CUTS, Draft, decimal_sum, filled_lines
from optkit.formats.program.mps_conventions import apply_conventions, follow_pulps_comment
from optkit.formats.source import FileError, Source, is_number
from optkit.problems.program import IntegerProgram

_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SIDES = {"L": (-math.inf, 0.0), "G": (0.0, math.inf), "E": (0.0, 0.0)}
_SENSES = {"MIN": False, "MINIMIZE": False, "MAX": True, "MAXIMIZE": True}
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS", "'SOSORG'"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SC": "semi-continuous variables",
    "SI": "semi-integer variables",
}
_BOUNDS_WITHOUT_VALUE = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}


def resembles(source: Source) -> bool:
    head = source.head(8, comments="*")
    return ["rows"] in head and head[0][0] in ("name", "objsense", "objname", "rows")


def read(source: Source) -> IntegerProgram:
    """An integer program in MPS form."""
    try:
        return _Reader(source, str.split).read()
    except FileError as free_error:
        try:
            return _Reader(source, _fixed_fields).read()
        except FileError as fixed_error:
            raise max(free_error, fixed_error, key=lambda error: error.line) from None


def _fixed_fields(text: str) -> list[str]:
    """Here names may hold spaces. Nothing if the line does not keep to the columns."""
    fields = [text[start:end].strip() for start, end in _FIELDS]
    aligned = "".join("".join(fields).split()) == "".join(text.split())
    return [field for field in fields if field] if aligned else []


class _Reader:
    def __init__(self, source: Source, split: Callable[[str], list[str]]) -> None:
        self._draft, self._split, self._error = Draft(source), split, source.error
        self._objective: str | None = None
        self._free_rows: list[str] = []
        self._kinds: list[str] = []
        self._column, self._column_rows = "", set[str]()
        self._in_integers, self._marked = False, set[int]()
        self._given: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        self._section, self._has_sense = "", False
        self._sections: dict[str, Callable[[list[str], int], None]] = {
            "NAME": self._unexpected,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "LAZYCONS": self._row,
            "USERCUTS": self._row,
            "COLUMNS": self._entries,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
        }

    def read(self) -> IntegerProgram:
        take: Callable[[list[str], int], None] = self._unexpected
        for line, text in filled_lines(self._draft.source.text):
            if text.startswith("*"):
                continue
            text = self._uncommented(text) if "$" in text else text
            if text[0].isspace() or not self._is_heading(words := text.split(), line):
                take(self._split(text), line)
            elif (heading := words[0].upper()) == "ENDATA":
                return self._finish()
            else:
                self._section, take = heading, self._sections[heading]
                self._draft.warnings += [USER_CUTS] * (heading == "USERCUTS")
                if heading in ("OBJSENSE", "OBJNAME") and words[1:]:
                    take(words[1:], line)
        raise self._error(self._draft.source.last_line, "the file ends before ENDATA")

    def _uncommented(self, text: str) -> str:
        """From the third field on, a $ starts a comment, unless it starts a known name."""
        for word in list(re.finditer(r"\S+", text))[2:]:
            known = (self._draft.rows, self._free_rows, self._draft.variables)
            in_a_name = self._split is _fixed_fields and word.start() < _FIELDS[2][0]
            if word[0][0] == "$" and not in_a_name and not any(word[0] in each for each in known):
                return text[: word.start()]
        return text

    def _is_heading(self, words: list[str], line: int) -> bool:
        word = words[0].upper()
        if word == "LAZYCONS" and len(words) == 2:  # with Gurobi's level of laziness
            return words[1].isdecimal()
        if word in _REFUSED and len(words) <= 2:
            raise self._draft.refusal(line, _REFUSED[word])
        if word in ("NAME", "OBJSENSE", "OBJNAME"):
            return not self._draft.variables or (word != "NAME" and len(words) <= 2)
        return len(words) == 1 and (word in self._sections or word == "ENDATA")

    def _unexpected(self, fields: list[str], line: int) -> None:
        place = f"in the section {self._section}" if self._section else "before the first section"
        raise self._error(line, f"{' '.join(fields)[:60]!r} cannot stand {place}")

    def _sense(self, fields: list[str], line: int) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise self._error(line, "the sense must be MIN or MAX")
        self._draft.maximise, self._has_sense = _SENSES[fields[0].upper()], True

    def _objective_name(self, fields: list[str], line: int) -> None:
        if len(fields) != 1 or self._objective is not None:
            raise self._error(line, "OBJNAME must name one row, and come before ROWS")
        self._objective = fields[0]

    def _row(self, fields: list[str], line: int) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", *_SIDES):
            raise self._error(line, "expected a row's kind (N, L, G or E) and its name")
        kind, name = fields[0].upper(), fields[1]
        if name in self._free_rows or name in self._draft.rows:
            raise self._error(line, f"the row name {name!r} is used twice")
        if kind == "N":
            self._free_rows.append(name)
            self._objective = self._objective or name
        else:
            self._draft.add_row(name, *_SIDES[kind], line)
            self._kinds.append(kind)

    def _entries(self, fields: list[str], line: int) -> None:
        draft = self._draft
        if "'MARKER'" in fields:
            if fields[-1] in _REFUSED:
                raise draft.refusal(line, _REFUSED[fields[-1]])
            if fields[-1] not in ("'INTORG'", "'INTEND'"):
                raise self._error(line, "a marker must be 'INTORG' or 'INTEND'")
            self._in_integers = fields[-1] == "'INTORG'"
            return
        if len(fields) not in (3, 5):
            raise self._error(line, "expected a column, and one or two pairs of row and number")
        if fields[0] != self._column:
            if fields[0] in draft.variables:
                raise self._error(line, f"the entries of column {fields[0]!r} are not together")
            self._column, self._column_rows = fields[0], set()
            if self._in_integers:
                self._marked.add(draft.variable(self._column))
        variable = draft.variable(self._column)
        for name, token in zip(fields[1::2], fields[2::2], strict=True):
            if name in self._column_rows:
                raise self._error(line, f"column {self._column!r} has two entries in {name!r}")
            self._column_rows.add(name)
            value = draft.coefficient(token, line)
            if name in draft.rows:
                draft.add_entry(draft.rows[name], variable, value)
            elif name not in self._free_rows:
                raise self._error(line, f"there is no row {name[:40]!r}")
            elif name == self._objective:
                draft.costs[variable] = value

    def _side(self, fields: list[str], line: int) -> None:
        if not 2 <= len(fields) <= 5:
            raise self._error(line, "expected one or two pairs of row and number")
        named, given = len(fields) % 2, self._given[self._section]
        self._check_set(fields[0] if named else "", line)
        for name, token in zip(fields[named::2], fields[named + 1 :: 2], strict=True):
            if name not in self._draft.rows and name not in self._free_rows:
                raise self._error(line, f"there is no row {name[:40]!r}")
            if name in given:
                raise self._error(line, f"row {name!r} is in {self._section} twice")
            given[name] = self._draft.limit(token, line)

    def _bound(self, fields: list[str], line: int) -> None:
        draft, kind, rest = self._draft, "".join(fields[:1]).upper(), fields[1:]
        if kind in _REFUSED:
            raise draft.refusal(line, _REFUSED[kind])
        if kind in _BOUNDS_WITHOUT_VALUE and 1 <= len(rest) <= 2 + is_number(fields[-1]):
            lower, upper = _BOUNDS_WITHOUT_VALUE[kind]
            if len(rest) == 3 or (rest[-1] not in draft.variables and is_number(rest[-1])):
                rest = rest[:-1] or rest
        elif kind in ("LO", "LI", "UP", "UI", "FX") and len(rest) in (2, 3):
            value = draft.limit(rest.pop(), line)
            lower, upper = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        else:
            raise self._error(line, "expected a bound's kind, such as UP, its column and its value")
        self._check_set("".join(rest[:-1]), line)
        draft.set_bounds(variable := draft.listed_variable(rest[-1], line), lower, upper, line)
        if kind in ("BV", "LI", "UI"):
            draft.integer.add(variable)

    def _check_set(self, name: str, line: int) -> None:
        if name and (first := self._set_names.setdefault(self._section, name)) != name:
            raise self._error(line, f"{self._section} has two sets, {first!r} and {name!r}")

    def _finish(self) -> IntegerProgram:
        draft, sides, ranges = self._draft, self._given["RHS"], self._given["RANGES"]
        if self._objective is not None and self._objective not in self._free_rows:
            raise self._error(0, f"there is no N row {self._objective!r}, which OBJNAME names")
        draft.constant = -sides.get(self._objective or "", 0.0)
        draft.sides = [
            _limits(kind, sides.get(name, 0.0), ranges.get(name))
            for name, kind in zip(draft.rows, self._kinds, strict=True)
        ]
        draft.integer |= self._marked
        apply_conventions(draft, self._marked, self._objective, self._free_rows)
        if not self._has_sense:
            follow_pulps_comment(draft)
        return draft.program()


def _limits(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None or math.isinf(side):
        return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
    if kind == "L" or (kind == "E" and width < 0):
        return decimal_sum(side, -abs(width)), side
    return side, decimal_sum(side, abs(width))
