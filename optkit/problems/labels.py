"""Translation between positions and what users call their items."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from optkit.errors import InputError

Names = Iterable[Hashable] | None


class Labels:
    """The names of `count` items of one `kind`, such as "column".

    Python code sees the user's names, or positions from 0. With `ids=True`, files and the
    command line see the names as JSON can hold them, or numbers from `first_id`.
    """

    def __init__(
        self, kind: str, count: int, names: Iterable[Hashable] | None = None, first_id: int = 1
    ) -> None:
        self.kind, self.count, self.first_id = kind, count, first_id
        self.names = None if names is None else tuple(_plain(name) for name in names)
        if self.names is None:
            return
        if len(self.names) != count:
            raise InputError(f"{len(self.names)} {kind} names were given for {count} items")
        if len(self._position_of_name) < count:
            twice = next(n for i, n in enumerate(self.names) if self._position_of_name[n] != i)
            raise InputError(f"the {kind} name {twice!r} is used twice")

    def label(self, position: Any, ids: bool) -> Any:
        names = self._ids if ids else self.names
        if names is None:
            return int(position) + (self.first_id if ids else 0)
        return names[position]

    def labels(self, positions: Iterable[Any], ids: bool) -> list[Any]:
        return [self.label(position, ids) for position in positions]

    def describe(self, position: Any, ids: bool) -> str:
        return f"{self.kind} {self.label(position, ids)!r}"

    def position(self, label: Any, ids: bool) -> int:
        if (self._ids if ids else self.names) is None:
            return self._numbered_position(label, ids)
        try:
            return self._position_of_id[str(label)] if ids else self._position_of_name[label]
        except (KeyError, TypeError):
            raise InputError(f"there is no {self.kind} {label!r}") from None

    def positions(self, labels: Iterable[Any], ids: bool) -> np.ndarray:
        return np.array([self.position(label, ids) for label in labels], dtype=np.int64)

    def _numbered_position(self, label: Any, ids: bool) -> int:
        first = self.first_id if ids else 0
        if ids and isinstance(label, str) and label.isdecimal() and len(label) < 19:
            label = int(label)
        if (
            isinstance(label, int | float | np.integer | np.floating)
            and not isinstance(label, bool)
            and first <= label < first + self.count
            and float(label).is_integer()
        ):
            return int(float(label)) - first
        raise InputError(
            f"there is no {self.kind} {_plain(label)!r}: "
            f"they are numbered {first} to {first + self.count - 1}"
        )

    @cached_property
    def _ids(self) -> tuple[int | str, ...] | None:
        """None where the names cannot be told apart as text, so that numbers stand in."""
        if self.names is None:
            return None
        ids = tuple(name if type(name) is int else str(name) for name in self.names)
        return ids if len(set(map(str, ids))) == self.count else None

    @cached_property
    def _position_of_name(self) -> dict[Hashable, int]:
        return {name: position for position, name in enumerate(self.names or ())}

    @cached_property
    def _position_of_id(self) -> dict[str, int]:
        return {str(name): position for position, name in enumerate(self._ids or ())}


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.generic) else name


def frame_names(data: Any) -> tuple[list[Hashable] | None, list[Hashable] | None]:
    """Row and column names of a pandas-like frame; None for an axis that is merely numbered."""
    if not hasattr(data, "columns"):
        return None, None
    rows, columns = (
        None if list(axis) == list(range(len(axis))) else list(axis)
        for axis in (data.index, data.columns)
    )
    return rows, columns
