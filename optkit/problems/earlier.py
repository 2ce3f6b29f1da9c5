"""Reading an input as an earlier release did, so that the certificates made then still verify.

Code that gives an input a new meaning declares a `Change`, and keeps the old meaning behind
`if change.undone():`. It asks while the problem is being made, and only where the two differ.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from optkit.problems.remarks import note

_MARK = "as in an earlier release, "

_version: ContextVar[int | None] = ContextVar("version", default=None)


class Change(NamedTuple):
    """`since` is the first certificate version with today's reading; `before` tells the old one."""

    since: int
    before: str

    @property
    def is_to_come(self) -> bool:
        """Whether the old reading is asked for."""
        return (version := _version.get()) is not None and version < self.since

    def undone(self) -> bool:
        """The same; and if so, the problem's `reading` will say it."""
        if self.is_to_come:
            note(_MARK + self.before)
        return self.is_to_come


@contextmanager
def as_in_version(version: int | None) -> Iterator[None]:
    """Within, inputs mean what they did to the release that wrote certificates of this version."""
    token = _version.set(_version.get() if version is None else version)
    try:
        yield
    finally:
        _version.reset(token)


def undone_in(reading: Iterable[str]) -> tuple[str, ...]:
    """The old readings among a problem's notes."""
    notes = dict.fromkeys(reading)
    return tuple(phrase.removeprefix(_MARK) for phrase in notes if phrase.startswith(_MARK))
