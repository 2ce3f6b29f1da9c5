"""Find a file's format from its content and the user's options, and read or write it."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from optkit import registry
from optkit.errors import FileError, InputError
from optkit.files import PathLike, extension, write_file
from optkit.formats import diagnosis, workbook
from optkit.formats.base import Format
from optkit.formats.choices import TABLE_OPTIONS, choices_of, unmet
from optkit.formats.outputs import check_extension
from optkit.formats.source import Source
from optkit.formats.table import is_table, peek
from optkit.parameters import bind, convert, declared, unknown
from optkit.problems import earlier
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.problems.remarks import Remarks, listing, note, remarked, warn, withheld
from optkit.problems.tables.names import LOOK_ALIKE

Candidates = dict[str, Format]  # by "problem format"

_LISTS = ("ignore", "forced", "forbidden", "terminals", "unknown")  # also taken as "a,b,c"
_REREAD: WeakKeyDictionary[Problem, Callable[..., Problem]] = WeakKeyDictionary()


@remarked
def read(
    path: Any,
    problem: str | None = None,
    format: str | None = None,
    *,
    encoding: str | None = None,
    as_in_version: int | None = None,
    **options: Any,
) -> Problem:
    """Read an instance from a file (plain, compressed or .xlsx) or a pandas-like frame.

    `problem` and `format` are needed only where the content fits several. `options` go to
    the reader, such as `k=2`, or say how to read a table, such as `cost="Price (EUR)"`.
    The problem's `reading` says how the input was understood, and `warnings` what was not.
    `as_in_version` reads it as the release did that wrote certificates of that version.
    """
    if hasattr(path, "columns"):
        source = Source("the data frame", frame=path)
    elif isinstance(path, str | os.PathLike):
        source = Source.open(path, convert(encoding, str | None, "encoding"))
    else:
        raise InputError(f"expected a path or a data frame, not {type(path).__name__}")
    as_in_version = convert(as_in_version, int | None, "as_in_version")
    try:
        with earlier.as_in_version(as_in_version):
            instance = read_source(source, problem, format, options)
            instance = instance if as_in_version is None else instance.as_it_was()
    except MemoryError:
        raise source.error(0, "the instance does not fit in memory") from None
    given = {"format": format, "encoding": encoding, "as_in_version": as_in_version, **options}
    place = path if source.frame is not None else Path(path).absolute()
    if source.frame is not None or place.is_file():  # a pipe can be read only once
        _REREAD[instance] = partial(read, place, instance.name, **given)
    recorded = {
        n: _as_recorded(v)
        for n, v in given.items()
        if n in _LISTS or not isinstance(v, list | tuple)
    }
    instance.read_options.update({n: v for n, v in recorded.items() if v is not None})
    return instance


def reread(problem: Problem, version: int) -> Problem | None:
    """The file or frame behind `problem` as that version read it, if it is still what it was."""
    try:
        with withheld():
            if (
                again := _REREAD.get(problem)
            ) is None or again().fingerprint != problem.fingerprint:
                return None
        return again(as_in_version=version)
    except InputError:
        return None


def _as_recorded(value: Any) -> str | int | float | None:
    """An option as the command line would give it; None if it cannot."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple) and all(isinstance(item, str | int) for item in value):
        text = ",".join(map(str, value))
        return text if value and text.count(",") == len(value) - 1 else None
    return value if isinstance(value, str | int | float) else None


@remarked
def read_source(
    source: Source, problem: str | None, format: str | None, options: dict[str, Any]
) -> Problem:
    if source.frame is None and not source.content.strip():
        raise source.error(0, "the file is empty")
    diagnosis.refuse_foreign(source)
    formats = _formats(problem, format)
    given = {
        name: os.fspath(value) if isinstance(value, os.PathLike) else value
        for name, value in options.items()
        if value is not None
    }
    source.problem, source.format, source.choices = problem, format, choices_of(given)
    source.options = {name: value for name, value in given.items() if name not in TABLE_OPTIONS}
    if {"p", "radius"} <= given.keys():
        raise source.error(0, diagnosis.MEANING_OF_P)
    if not workbook.is_workbook(source):
        if "sheet" in given:
            raise source.error(0, "the option sheet is for .xlsx workbooks")
        return _read(source, formats)
    sheets = {name: workbook.on_sheet(source, name) for name in workbook.sheets(source)}
    if "sheet" in given:
        return _read(workbook.on_sheet(source, given["sheet"]), formats)
    sheet = max(sheets.values(), key=lambda each: _promise(each, formats))
    instance = _read(sheet, formats)
    if sheet.name not in source.choices.met:
        note(f"sheet {sheet.sheet!r}")
    used = {sheet.name, *source.choices.met}
    if others := [name for name, each in sheets.items() if each.name not in used]:
        warn(f"{sheet.name} is read, and not {listing(others)}; choose with sheet=NAME")
    return instance


def _promise(sheet: Source, formats: Candidates) -> tuple[bool, bool]:
    """A sheet whose headings name a problem goes before one that is merely a table."""
    head = peek(sheet)
    named = any(not each.generic for each in _resembling(sheet, formats).values())
    return named, len(head.rows) > 1 and len(head.headings) > 1


def _resembling(source: Source, formats: Candidates) -> Candidates:
    with withheld():
        similar = {key: each for key, each in formats.items() if each.resembles(source)}
    return {key: each for key, each in similar.items() if not each.generic} or similar


def _read(source: Source, formats: Candidates) -> Problem:
    format_named = source.format is not None
    candidates = formats if format_named and len(formats) == 1 else _resembling(source, formats)
    if not candidates and not format_named:
        raise _misnamed_column(source) or diagnosis.unrecognised(source, formats)
    candidates = _suiting_options(source, candidates or formats)
    readings: dict[str, tuple[Problem, Remarks, set[str]]] = {}
    errors: list[FileError] = []
    for key, candidate in candidates.items():
        try:
            with withheld() as remarks:
                readings[key] = _attempt(source, key, candidate), remarks, set(source.choices.met)
        except InputError as error:
            errors.append(_placed(source, error, remarks))
    if not readings:
        guessed = all(each.generic for each in candidates.values()) and not format_named
        raise _likeliest(source, formats, errors, guessed)
    key, (instance, remarks, source.choices.met) = next(iter(readings.items()))
    if any(other.fingerprint != instance.fingerprint for other, *_ in list(readings.values())[1:]):
        raise source.error(
            0, f"it can be read as {' or as '.join(readings)}: name the problem or the format"
        )
    note(f"format {candidates[key].name}")
    remarks.repeat()
    return instance


def _placed(source: Source, error: InputError, remarks: Remarks) -> FileError:
    """With the file's name, and with any warning that is then the likely cause."""
    placed = error if isinstance(error, FileError) else source.error(0, str(error))
    causes = (LOOK_ALIKE, workbook.NEVER_COMPUTED)
    for sentence in [each for each in remarks.warnings if any(c in each for c in causes)][:1]:
        placed.args = (f"{placed} ({sentence.removeprefix(f'{source.name}: ')})",)
    return placed


def _suiting_options(source: Source, candidates: Candidates) -> Candidates:
    """Those that take all the options given, and need no more, if there are any such."""
    taking, content = {}, {}
    for key, candidate in candidates.items():
        parameters = declared(candidate.read)
        if set(source.options) <= set(parameters):
            taking[key] = candidate
            if all(p.default is not p.empty or n in source.options for n, p in parameters.items()):
                content[key] = candidate
    return content or taking or candidates


def _attempt(source: Source, key: str, candidate: Format) -> Problem:
    source.choices.met = set()
    settings = bind(candidate.read, source.options, f"the {key} reader")
    instance = candidate.read(source, **settings)
    if cause := unmet(source.choices, peek(source)):
        raise source.error(0, cause)
    return instance


def _misnamed_column(source: Source) -> FileError | None:
    table = peek(source)
    for title in source.choices.headings.values():
        if table.rows and table.find(title) is None:
            cause = unknown("column", title, map(str, table.headings))
            return source.error(0, f"there is no {cause}")
    return None


def _likeliest(
    source: Source, formats: Candidates, errors: list[FileError], guessed: bool
) -> FileError:
    """The error of the reader that got furthest, unless all were guesses at a bare matrix."""
    furthest = max(errors, key=lambda error: error.line)
    if not guessed or not is_table(source) or workbook.NEVER_COMPUTED in str(furthest):
        return furthest
    if cause := diagnosis.nearest_table(source, formats):
        return _misnamed_column(source) or source.error(0, cause)
    takers = [
        key for key, each in formats.items() if set(source.options) <= set(declared(each.read))
    ]
    if source.options and takers and not set(takers) & set(_resembling(source, formats)):
        options = ", ".join(source.options)
        return source.error(
            0, f"{options} goes with {', '.join(takers)}; this table is none of them"
        )
    if len(errors) == 1 or source.problem is not None:
        return furthest
    return source.error(
        0,
        f"nothing names its problem, and its first line is {listing(peek(source).headings)}: "
        "name the problem (a matrix of distances needs p=), or give the columns their roles",
    )


def write(problem: Problem, path: PathLike, format: str | None = None) -> None:
    """Write an instance in the format that its name asks for, or else in its problem's first."""
    problem = as_problem(problem)
    named = {f.suffix: f.name for f in _formats(problem.name, None).values() if f.suffix}
    check_extension(path, f"an instance of {problem.name}", list(named))
    write_file(path, serialize(problem, format or named.get(extension(path))))


def serialize(problem: Problem, format: str | None = None) -> str | bytes:
    problem = as_problem(problem)
    writers = {f.name: f.write for f in _formats(problem.name, None).values() if f.write}
    if format is not None and format not in writers:
        raise InputError(f"cannot write {problem.name} in the {unknown('format', format, writers)}")
    return writers[format or next(iter(writers))](problem)


def _formats(problem: str | None, format: str | None) -> Candidates:
    known = {
        f"{name} {candidate.name}": candidate
        for name in ([problem] if problem else registry.PROBLEMS)
        for candidate in registry.part("formats", name).FORMATS
    }
    chosen = {key: f for key, f in known.items() if format in (None, f.name)}
    if not chosen:
        names = dict.fromkeys(candidate.name for candidate in known.values())
        raise InputError(f"unknown {unknown('format', format, names)}")
    return chosen
