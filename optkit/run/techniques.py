"""Techniques as plug-ins: each has a name, can be switched off, and is counted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from optkit import registry
from optkit.errors import InputError
from optkit.parameters import unknown

F = TypeVar("F")

_NAMES: set[str] = set()


@dataclass(frozen=True)
class Technique(Generic[F]):
    """A presolve rule, separator, branching rule, primal heuristic or pricing oracle.

    Its kind's list says what `apply` takes, and what model `suits` is asked about.
    """

    name: str
    apply: F
    suits: Callable[[Any], bool] = lambda model: True
    portable: bool = True  # whether its proof steps can be written as VIPR

    def __post_init__(self) -> None:
        _NAMES.add(self.name)


class Ledger(Protocol):
    """What a roster needs of a run."""

    def uses(self, technique: Technique[Any]) -> bool: ...

    def count(self, technique: Technique[Any], success: bool, work: float = ...) -> None: ...


class Roster(Generic[F]):
    """The techniques that are on and suit the model. One that fails rests, for ever longer."""

    def __init__(self, run: Ledger, techniques: Iterable[Technique[F]], model: Any) -> None:
        self._run = run
        self.members = [each for each in techniques if run.uses(each) and each.suits(model)]
        self._failures = {each.name: 0 for each in self.members}  # in a row
        self._rest = dict(self._failures)  # turns

    def due(self) -> Iterator[Technique[F]]:
        """Those whose turn it is, in their list's order."""
        for technique in self.members:
            if self._rest[technique.name]:
                self._rest[technique.name] -= 1
            else:
                yield technique

    def report(self, technique: Technique[F], success: bool, work: float = 0.0) -> None:
        self._run.count(technique, success, work)
        failures = 0 if success else self._failures[technique.name] + 1
        self._failures[technique.name] = failures
        self._rest[technique.name] = 2 ** max(failures - 1, 0) - 1


def all_names() -> list[str]:
    for problem in registry.PROBLEMS:
        registry.part("solvers", problem)
    return sorted(_NAMES)


def checked_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """From a list, or from text with commas."""
    listed = given.split(",") if isinstance(given, str) else given
    names = tuple(filter(None, (str(name).strip() for name in listed)))
    for name in names:
        if name not in _NAMES and name not in (known := all_names()):
            raise InputError(f"off: there is no {unknown('technique', name, known)}")
    return names
