"""The search on routes: annealing in ever longer cycles, whose best plans become solutions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from optkit.bounds.routes.recognition import Routes
from optkit.heuristics.routes.completion import Completion
from optkit.heuristics.routes.strings import Roads, anneal, empty_plan
from optkit.kernels.randomness import random_state
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.run.turns import Slices

Context = tuple[Run[IntegerProgram], Routes]


@dataclass(frozen=True)
class _Tuning:
    first_cycle: int = 100  # ruins for each customer
    longest_cycle: int = 3200
    cooling: float = 100.0  # the first temperature of a cycle over its last
    neighbours: int = 10  # the first temperature is the spread of so many cheapest arcs
    completing: float = 0.1  # the most of the work that goes to solutions within a cycle
    failures: int = 3  # plans in a row that break rows which the search does not see, and end it
    cells_per_arc: int = 100  # in a sparser graph, the matrices would outgrow the model


_TUNING = _Tuning()
_SLICE_WORK, _RUIN_WORK, _STOP_WORK = 2e7, 3000, 100  # nanoseconds
_ROUNDING = 1e-10  # relative; routes that are exactly full must fit


def _suits(context: Context) -> bool:
    graph = context[1].graph
    return graph.customers**2 <= _TUNING.cells_per_arc * len(graph.arcs.variables)


def _search(context: Context) -> Slices:
    run, routes = context
    roads, n = _roads(run.problem, routes), routes.graph.customers
    current, trial, best = (empty_plan(roads, max(routes.fleet[1], 1)) for _ in range(3))
    complete, state = Completion(run, routes.graph.arcs), random_state(run.rng("routes"))
    ruin_work = _RUIN_WORK + _STOP_WORK * n
    offered, failures, credit = math.inf, 0, 0.0
    for heats, is_last in _temperatures(roads, math.ceil(_SLICE_WORK / ruin_work)):
        anneal(roads, current, trial, best, heats, state)
        work = float(ruin_work * len(heats))
        credit += _TUNING.completing * work
        is_due = is_last or credit >= complete.work
        if is_due and best.cost[0] < min(offered, roads.penalty / 2) and not run.should_stop():
            offered, stops = best.cost[0], best.stops
            solution = complete(stops[:-1], stops[1:], directed=True)
            work, credit = work + complete.work, 0.0
            failures = failures + 1 if solution is None else 0
            if solution is not None:
                run.offer(solution)
        yield work
        if failures >= _TUNING.failures:
            return


ROUTE_SEARCH: Technique[Callable[[Context], Slices]] = Technique("route-search", _search, _suits)


def first_cycle_work(routes: Routes) -> float:
    n = routes.graph.customers
    return _TUNING.first_cycle * n * (_RUIN_WORK + _STOP_WORK * n)


def _temperatures(roads: Roads, batch: int) -> Iterator[tuple[np.ndarray, bool]]:
    """In batches, each with whether it ends a cycle."""
    n, length = len(roads.absence), _TUNING.first_cycle
    cheapest = np.sort(roads.cost, axis=1)[:, : _TUNING.neighbours]
    spreads = (cheapest - cheapest[:, :1])[cheapest < roads.penalty]
    hottest = 2 * spreads.mean() or 1.0
    while True:
        for done in range(0, length * n, batch):
            progress = np.arange(done, min(done + batch, length * n)) / (length * n)
            yield hottest * _TUNING.cooling**-progress, done + batch >= length * n
        length = min(2 * length, _TUNING.longest_cycle)


def _roads(program: IntegerProgram, routes: Routes) -> Roads:
    """Of parallel arcs, the least cost and the least rise. Costs are moved to lie from 0 to 1."""
    graph, n = routes.graph, routes.graph.customers
    variables, tails, heads, _ = graph.arcs
    # A path that may begin or end anywhere does so by a free arc of the depot.
    first, last = np.flatnonzero(~graph.always_entered), np.flatnonzero(~graph.always_left)
    tails = np.concatenate((tails, np.full(len(first), n), last))
    heads = np.concatenate((heads, first, np.full(len(last), n)))

    def matrix(of_arcs: np.ndarray, at_first: np.ndarray, at_last: np.ndarray) -> np.ndarray:
        least = np.full((n + 1, n + 1), np.inf)
        np.minimum.at(least, (tails, heads), np.concatenate((of_arcs, at_first, at_last)))
        np.fill_diagonal(least, np.inf)
        return least

    cost = matrix(program.costs[variables], 0.0 * first, 0.0 * last)
    exists = np.isfinite(cost)
    cost[:, :n] -= cost[exists].min()  # each customer is entered once
    cost /= np.abs(cost[exists]).max() or 1.0
    penalty = 8.0 * (n + 1)
    cost[~exists], cost[n, n] = penalty, 0.0
    lower, upper = np.stack([each.limits for each in routes.resources], axis=1)
    rise = np.array(
        [
            matrix(each.rises, each.limits[0, first], -each.limits[1, last])
            for each in routes.resources
        ]
    )
    rise = np.where(exists, rise, 0.0)
    loads, apart = (graph.loads / graph.capacity).astype(np.float64), cost + cost.T
    np.fill_diagonal(apart, -np.inf)
    return Roads(
        cost=cost,
        rise=rise - _ROUNDING * np.abs(rise),
        lower=lower.copy(),
        upper=upper.copy(),
        nearest=np.argsort(apart[:n, :n], axis=1, kind="stable"),
        orders=np.array([-loads, -apart[n, :n], apart[n, :n]]),
        absence=penalty * (2 + np.maximum(loads, 0)),
        penalty=penalty,
        fewest_routes=routes.fleet[0],
    )
