"""Two sets of points, such as clients and sites, from arrays, frames or dicts by name."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from optkit.errors import InputError
from optkit.problems.labels import frame_names
from optkit.problems.numbers import cost_array


class Points(NamedTuple):
    coordinates: np.ndarray
    names: list[Hashable] | None


def clients_and_sites(clients: Any, sites: Any, kind: str) -> tuple[Points, Points]:
    """`kind` is what the problem calls its sites."""
    first, second = _points(clients, "clients"), _points(sites, kind)
    if first.coordinates.shape[1] != second.coordinates.shape[1] or not second.coordinates.shape[1]:
        raise InputError(f"clients and {kind} must have the same number of coordinates")
    return first, second


def _points(points: Any, what: str) -> Points:
    if isinstance(points, Mapping):
        return Points(cost_array(list(points.values()), what, 2, negative=True), list(points))
    return Points(cost_array(points, what, 2, negative=True), frame_names(points)[0])
