"""Read an instance for `verify`: the user's flags win, and a certificate's options are exposed.

A certificate records how its instance was read. It comes from someone else, so its options must
not quietly turn the user's file into another question.
"""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from optkit.certificate.checker import check_header
from optkit.certificate.claims import VERSION
from optkit.certificate.fields import Rejected, field
from optkit.cli.options import read_instance
from optkit.errors import InputError
from optkit.problems.base import Problem

Options = dict[str, Any]

_DEMAND_OPTIONS = {"k", "missing", "demand"}  # each of them sets how often a row is covered
_COVERAGE_OPTIONS = {*_DEMAND_OPTIONS, "partial"}


class Reading(NamedTuple):
    """Of all the `options`, the `borrowed` ones are the certificate's and change the instance.

    `replaced` has a sentence for each of those that overrules the file.
    """

    problem: Problem
    options: Options
    borrowed: Options
    replaced: dict[str, str]


def read_for(certificate: Any, file: str, given: Options) -> Reading:
    """Raises Rejected where the certificate is to blame, and InputError where the file is."""
    check_header(certificate)
    recorded = field(certificate, "options", dict)
    if not all(_is_plain(value) for value in recorded.values()):
        raise Rejected("its options must be numbers or text")
    overruled = {"problem", *given, *(_DEMAND_OPTIONS if _DEMAND_OPTIONS & set(given) else ())}
    offered = {name: value for name, value in recorded.items() if name not in overruled}
    own = {"problem": field(certificate, "problem", str)} | given
    if certificate["version"] < VERSION and Path(file).is_file():  # a pipe can be read only once
        own = _for_its_release(certificate, file, own, offered)
    try:
        problem = read_instance(file, own | offered)
    except InputError as error:
        if _probe(file, given) is None and _probe(file, own) is None:
            raise
        raise Rejected(f"it does not fit the instance: {error}") from None
    plain = _probe(file, own) if offered else problem
    borrowed = {} if _same(plain, problem) else _needed(file, own, offered, problem)
    for name in given if borrowed else ():
        if recorded.get(name) != given[name] and _is_masked(name, file, own, borrowed, problem):
            raise Rejected(f"its options, {listed(borrowed)}, undo your {name} = {given[name]}")
    replaced = {
        name: f"the certificate's {name} = {value} replaces what the file states"
        + (f" ({name}: {without.summary()[name]})" if name in without.summary() else "")
        for name, value in borrowed.items()
        for without in [plain if len(borrowed) == 1 else _probe(file, own | _apart(borrowed, name))]
        if without is not None and _states(without, name)
    }
    return Reading(problem, offered | given, borrowed, replaced)


def listed(options: Options) -> str:
    return ", ".join(f"{name} = {value}" for name, value in options.items())


def _for_its_release(certificate: Any, file: str, own: Options, offered: Options) -> Options:
    """`own`, asking for the earlier reading if only that gives the certificate's instance."""
    for options in own, {"as_in_version": certificate["version"]} | own:
        problem = _probe(file, options | offered)
        if problem is not None and problem.fingerprint == field(certificate, "fingerprint"):
            return options
    return own


def _needed(file: str, own: Options, offered: Options, problem: Problem) -> Options:
    """`offered` without those that make no difference. A k may merely follow from the others."""
    needed = offered
    for name in sorted(offered, key=lambda name: name != "k"):
        if len(needed) > 1 and _same(_probe(file, own | _less(needed, name)), problem):
            needed = _less(needed, name)
    return needed


def _is_masked(name: str, file: str, own: Options, borrowed: Options, problem: Problem) -> bool:
    """Whether the user's flag changes the instance, but not beside the certificate's options."""
    if name in ("problem", "format") or not _same(
        _probe(file, _less(own, name) | borrowed), problem
    ):
        return False
    flagged = _probe(file, own)
    return flagged is not None and not _same(_probe(file, _less(own, name)), flagged)


def _states(problem: Problem, name: str) -> bool:
    """Whether the file has its own say on an option; a cover's k is 1 for lack of a demand."""
    if name in _COVERAGE_OPTIONS and problem.options().get("k") == 1:
        return any(re.match(r"(columns:.* )?demand\b", line) for line in problem.reading)
    return True


def _probe(file: str, options: Options) -> Problem | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return read_instance(file, options)
    except InputError:
        return None


def _same(first: Problem | None, second: Problem) -> bool:
    if first is None:
        return False
    return first.fingerprint == second.fingerprint and first.widened == second.widened


def _less(options: Options, name: str) -> Options:
    return {key: value for key, value in options.items() if key != name}


def _apart(options: Options, name: str) -> Options:
    """Without `name`, and without the others that would hide the file's say on the same matter."""
    dropped = _COVERAGE_OPTIONS if name in _COVERAGE_OPTIONS else {name}
    return {key: value for key, value in options.items() if key not in dropped}


def _is_plain(value: Any) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and abs(value) < float("inf"))
