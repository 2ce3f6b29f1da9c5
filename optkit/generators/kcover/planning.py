"""Covers from rostering and from software testing."""

import numpy as np

from optkit.generators.kcover.assembly import coverable, matrix_of, uniform_costs
from optkit.limits import MAX_ENTRIES, check_size
from optkit.parameters import Count
from optkit.problems.kcover.instance import KCover

_DAY = 48  # periods of half an hour
_SHORTEST_SHIFT, _LONGEST_SHIFT, _BREAKS = 12, 18, (-1, 0, 1)  # breaks: periods off the middle
_CALL_OUT = 4  # the cost of a shift beyond its periods
_TASKS_PER_STATION, _LONGEST_DUTY, _CHOICES = 40, 8, 4
_FUNCTIONS_PER_MODULE = 25


def shifts(rng: np.random.Generator, *, days: Count = 1, peak: Count = 16) -> KCover:
    """A cyclic roster of half hours: shifts of 12 to 18 with a break; demands 2 to `peak`.

    days: the length of the cycle
    peak: the demand at noon
    """
    periods = days * _DAY
    check_size(periods * _LONGEST_SHIFT**2, "nonzeros", MAX_ENTRIES)
    patterns = [
        np.delete(np.arange(length), length // 2 + offset)
        for length in range(_SHORTEST_SHIFT, _LONGEST_SHIFT + 1)
        for offset in _BREAKS
    ]
    worked = [(start + pattern) % periods for start in range(periods) for pattern in patterns]
    costs = np.array([len(shift) for shift in worked]) + _CALL_OUT
    costs += uniform_costs(rng, len(worked), 0, 2)
    daylight = np.sin(np.pi * np.arange(periods) / _DAY) ** 2
    demand = np.clip(np.rint(2 + (peak - 2) * daylight + rng.normal(0, 1, periods)), 2, peak)
    return coverable(matrix_of(worked, periods).T, costs, demand)


def duties(rng: np.random.Generator, *, tasks: Count = 40, duties: Count = 200) -> KCover:
    """Crew duties: chains of timed tasks between stations, paid by their length in time.

    tasks: how many tasks need a crew
    duties: how many chains are drawn, besides one for each task alone
    """
    check_size(max(tasks, duties), "tasks or duties")
    stations = 1 + tasks // _TASKS_PER_STATION
    start = np.sort(rng.integers(0, 1200, tasks))
    end = start + rng.integers(30, 120, tasks)
    origin = rng.integers(stations, size=tasks)
    destination = (origin + rng.integers(-2, 3, tasks)) % stations
    leaving = [np.flatnonzero(origin == station) for station in range(stations)]
    onward = [
        later[start[later] >= arrival][:_CHOICES]
        for later, arrival in zip((leaving[s] for s in destination), end, strict=True)
    ]
    chains = [[task] for task in range(tasks)]  # so that every task can be covered
    for first in rng.integers(tasks, size=duties).tolist():
        chain, length = [first], rng.integers(2, _LONGEST_DUTY, endpoint=True)
        while len(chain) < length and len(onward[chain[-1]]):
            chain.append(int(rng.choice(onward[chain[-1]])))
        chains.append(chain)
    costs = np.array([240 + end[chain[-1]] - start[chain[0]] for chain in chains])
    return coverable(matrix_of(chains, tasks).T, costs, 1)


def regression_tests(
    rng: np.random.Generator, *, functions: Count = 100, tests: Count = 60, k: Count = 1
) -> KCover:
    """Tests that each run part of a few modules, some far more popular than others.

    functions: how many functions the program has; those that no test runs are left out
    tests: how many tests there are to choose from
    """
    check_size(max(functions, tests * _FUNCTIONS_PER_MODULE), "functions or calls")
    modules = -(-functions // _FUNCTIONS_PER_MODULE)
    popularity = np.cumsum(1 / np.arange(1, modules + 1) ** 0.7)
    reach = rng.beta(0.8, 1.6, modules * _FUNCTIONS_PER_MODULE)
    reached = []
    for _ in range(tests):
        called = popularity.searchsorted(rng.random(rng.integers(1, 4)) * popularity[-1])
        within = (called[:, None] + modules * np.arange(_FUNCTIONS_PER_MODULE)).ravel()
        reached.append(within[(rng.random(len(within)) < reach[within]) & (within < functions)])
    seconds = np.ceil(rng.lognormal(0, 0.5, tests) * [5 + len(each) for each in reached])
    return coverable(matrix_of(reached, functions).T, seconds, k)
