"""A set of open facilities, with what opening or closing each one would change."""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.indexed_list import IndexedList, delist, enlist, indexed_list, item_at
from optkit.problems.opm import ObnoxiousPMedian

NOBODY = -1


class Distances(NamedTuple):
    by_client: np.ndarray
    by_facility: np.ndarray
    farthest: np.ndarray  # per client; stands in for a facility where too few are open


class Siting(NamedTuple):
    opened: IndexedList
    nearest: np.ndarray  # per client, as are the next three
    second: np.ndarray
    nearest_distance: np.ndarray
    second_distance: np.ndarray
    gain: np.ndarray  # of closing an open facility
    loss: np.ndarray  # of opening a closed one
    value: np.ndarray


def distances_of(problem: ObnoxiousPMedian) -> Distances:
    """Capped at each client's reach, which changes no objective and keeps outliers out of sums."""
    capped = np.minimum(problem.distances, problem.reach[:, None], dtype=np.float64)
    return Distances(capped, np.ascontiguousarray(capped.T), capped.max(axis=1))


def siting_of(distances: Distances, opened: np.ndarray) -> Siting:
    clients, facilities = distances.by_client.shape
    siting = Siting(
        opened=indexed_list(facilities, opened),
        nearest=np.full(clients, NOBODY),
        second=np.full(clients, NOBODY),
        nearest_distance=np.zeros(clients),
        second_distance=np.zeros(clients),
        gain=np.zeros(facilities),
        loss=np.zeros(facilities),
        value=np.zeros(1),
    )
    _assign_all(distances, siting)
    return siting


@kernel
def _assign_all(distances: Distances, siting: Siting) -> None:
    """Find each client's nearest and second nearest open facility afresh."""
    for client in range(len(siting.nearest)):
        facility, distance = _nearest_but(distances, siting, client, NOBODY)
        _move_client(distances, siting, client, facility, distance)
        runner_up, distance = _nearest_but(distances, siting, client, facility)
        _set_second(siting, client, runner_up, distance)


@kernel
def open_facility(distances: Distances, siting: Siting, facility: int) -> int:
    """Returns the number of clients that it became the nearest of."""
    enlist(siting.opened, facility)
    siting.gain[facility] = 0
    row, second_distance, moved = distances.by_facility[facility], siting.second_distance, 0
    for client in range(len(row)):
        distance = row[client]
        if distance < second_distance[client]:
            former, former_distance = siting.nearest[client], siting.nearest_distance[client]
            if former != NOBODY:
                siting.gain[former] -= second_distance[client] - former_distance
            if distance < former_distance:
                _move_client(distances, siting, client, facility, distance)
                _set_second(siting, client, former, former_distance)
                moved += 1
            else:
                _set_second(siting, client, facility, distance)
    return moved


@kernel
def close_facility(distances: Distances, siting: Siting, facility: int) -> int:
    """Returns the number of clients that needed a new second nearest facility."""
    delist(siting.opened, facility)
    nearest, second, touched = siting.nearest, siting.second, 0
    for client in range(len(nearest)):
        if nearest[client] == facility:
            _move_client(distances, siting, client, second[client], siting.second_distance[client])
        elif second[client] == facility:
            lead = siting.second_distance[client] - siting.nearest_distance[client]
            siting.gain[nearest[client]] -= lead
        else:
            continue
        runner_up, distance = _nearest_but(distances, siting, client, nearest[client])
        _set_second(siting, client, runner_up, distance)
        touched += 1
    return touched


@inlined
def _nearest_but(
    distances: Distances, siting: Siting, client: int, excluded: int
) -> tuple[int, float]:
    """The client's nearest open facility other than `excluded`, and its distance."""
    best, least = NOBODY, distances.farthest[client]
    for place in range(siting.opened.size[0]):
        facility = item_at(siting.opened, place)
        distance = distances.by_client[client, np.uint64(facility)]
        if distance < least and facility != excluded:
            best, least = facility, distance
    return best, least


@inlined
def _move_client(
    distances: Distances, siting: Siting, client: int, facility: int, distance: float
) -> None:
    """Give a client a new nearest facility, and keep the value and the losses current."""
    former, loss = siting.nearest_distance[client], siting.loss
    siting.nearest[client], siting.nearest_distance[client] = facility, distance
    siting.value[0] += distance - former
    if distance != former:
        for other in range(len(loss)):
            away = distances.by_client[client, other]
            # Unlike `max`, these comparisons compile to vector instructions.
            now = distance if distance > away else away
            before = former if former > away else away
            loss[other] += now - before


@inlined
def _set_second(siting: Siting, client: int, facility: int, distance: float) -> None:
    """The client's former share of `gain` must have been taken back."""
    siting.second[client], siting.second_distance[client] = facility, distance
    if siting.nearest[client] != NOBODY:
        siting.gain[siting.nearest[client]] += distance - siting.nearest_distance[client]
