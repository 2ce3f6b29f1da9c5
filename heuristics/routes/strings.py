"""Ruin and recreate under annealing, by Christiaens and Vanden Berghe's "Slack induction by
string removals for vehicle routing problems".

A plan is one list of all routes, with the depot before and after each; a route may be empty.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.randomness import random_below, random_float

# The paper's values.
_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_SPLIT_RATE, _SPLIT_DEPTH, _BLINK_RATE = 0.5, 0.01, 0.01


class Roads(NamedTuple):
    """Matrices by tail and head; the depot is the last vertex. Resources come first in an index.

    A missing arc costs `penalty`, and so does each route too few and each that breaks a limit.
    A customer left out costs its `absence`. `orders` has keys by which to insert customers.
    """

    cost: np.ndarray
    rise: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    nearest: np.ndarray
    orders: np.ndarray
    absence: np.ndarray
    penalty: float
    fewest_routes: int


class Plan(NamedTuple):
    """The list is `stops[:length[0]]`, and the customers that are left out follow it.

    `earliest` and `latest` are the range of each resource at a customer that keeps its route legal.
    """

    stops: np.ndarray
    length: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    cost: np.ndarray


def empty_plan(roads: Roads, routes: int) -> Plan:
    depot = len(roads.absence)
    return Plan(
        stops=np.append(np.full(routes + 1, depot), np.arange(depot)),
        length=np.array([routes + 1]),
        earliest=roads.lower.copy(),
        latest=roads.upper.copy(),
        cost=np.array([np.inf]),
    )


@kernel
def anneal(
    roads: Roads, current: Plan, trial: Plan, best: Plan, heats: np.ndarray, state: np.ndarray
) -> None:
    """One ruin and recreation of `current` at each of these temperatures."""
    for heat in heats:
        _copy(current, trial)
        broken = _ruin(roads, trial, state)
        _recreate(roads, trial, state)
        trial.cost[0] = _cost(roads, trial) + broken * roads.penalty
        if trial.cost[0] < current.cost[0] - heat * np.log(1 - random_float(state)):
            _copy(trial, current)
            if current.cost[0] < best.cost[0]:
                _copy(current, best)


@kernel
def _ruin(roads: Roads, plan: Plan, state: np.ndarray) -> int:
    """Take a string out of each of a few routes near one customer.

    Returns how many routes then break a limit, as they can if a shortcut raises a resource more.
    """
    stops, length, depot = plan.stops, plan.length[0], len(roads.absence)
    place, routes = np.full(depot + 1, -1), 0
    for at in range(1, length):
        place[stops[at]] = at
        routes += stops[at] == depot and stops[at - 1] != depot
    longest = min(_LONGEST_STRING, depot / max(routes, 1))
    strings = int(1 + random_float(state) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    taken, broken = np.zeros(len(stops), dtype=np.bool_), 0
    ruined = np.zeros(length, dtype=np.bool_)  # at the depot that begins the route
    for customer in roads.nearest[random_below(state, depot)]:
        if strings == 0:
            break
        if place[customer] < 0:
            continue
        first, last = _ends(stops, place[customer], depot)
        if ruined[first]:
            continue
        ruined[first], strings, size = True, strings - 1, last - first - 1
        removed, spared = min(int(1 + random_float(state) * min(size, longest)), size), 0
        if 1 < removed < size and random_float(state) < _SPLIT_RATE:
            spared = 1
            while removed + spared < size and random_float(state) > _SPLIT_DEPTH:
                spared += 1
        least = max(first + 1, place[customer] - removed - spared + 1)
        begin = least + random_below(
            state, min(place[customer], last - removed - spared) - least + 1
        )
        gap = begin + (1 + random_below(state, removed - 1) if spared else 0)
        taken[begin:gap], taken[gap + spared : begin + removed + spared] = True, True
    kept, was = 0, stops[:length].copy()
    for at in range(length):
        if taken[at]:
            plan.length[0] -= 1
            stops[plan.length[0]] = was[at]
        else:
            stops[kept], kept = was[at], kept + 1
    for at in range(kept - 1):
        if stops[at] == depot and stops[at + 1] != depot:
            broken += not _schedule(roads, plan, at + 1)
    return broken


@kernel
def _recreate(roads: Roads, plan: Plan, state: np.ndarray) -> None:
    """Put each absent customer at its cheapest legal place, now and then overlooking one."""
    stops, depot, cost = plan.stops, len(roads.absence), roads.cost
    absent, left_out = stops[plan.length[0] :].copy(), 0
    order = random_below(state, 2 * len(roads.orders))
    keys = np.empty(len(absent))
    for at, customer in enumerate(absent):
        keys[at] = (
            roads.orders[order, customer] if order < len(roads.orders) else random_float(state)
        )
    lacking = roads.fewest_routes
    for at in range(1, plan.length[0]):
        lacking -= stops[at] == depot and stops[at - 1] != depot
    for customer in absent[np.argsort(keys, kind="mergesort")]:
        length, place, least = plan.length[0], -1, np.inf
        for at in range(1, length):
            before, after = stops[at - 1], stops[at]
            extra = cost[before, customer] + cost[customer, after] - cost[before, after]
            if before == after and lacking > 0:
                extra -= roads.penalty
            is_better = extra < least and _fits(roads, plan, before, customer, after)
            if is_better and random_float(state) >= _BLINK_RATE:
                place, least = at, extra
        if place < 0:
            left_out += 1
            stops[len(stops) - left_out] = customer
            continue
        lacking -= stops[place - 1] == stops[place]
        for at in range(length, place, -1):
            stops[at] = stops[at - 1]
        stops[place], plan.length[0] = customer, length + 1
        _schedule(roads, plan, place)


@inlined
def _fits(roads: Roads, plan: Plan, before: int, customer: int, after: int) -> bool:
    for resource in range(len(roads.rise)):
        arrival = plan.earliest[resource, before] + roads.rise[resource, before, customer]
        departure = plan.latest[resource, after] - roads.rise[resource, customer, after]
        lower, upper = roads.lower[resource, customer], roads.upper[resource, customer]
        if max(arrival, lower) > min(departure, upper):
            return False
    return True


@kernel
def _schedule(roads: Roads, plan: Plan, place: int) -> bool:
    """Work out the ranges on the route through this place; false if one is empty."""
    stops, is_legal = plan.stops, True
    first, last = _ends(stops, place, len(roads.absence))
    for resource in range(len(roads.rise)):
        level = 0.0
        for at in range(first + 1, last):
            level += roads.rise[resource, stops[at - 1], stops[at]]
            level = plan.earliest[resource, stops[at]] = max(
                level, roads.lower[resource, stops[at]]
            )
        level = 0.0
        for at in range(last - 1, first, -1):
            level -= roads.rise[resource, stops[at], stops[at + 1]]
            level = plan.latest[resource, stops[at]] = min(level, roads.upper[resource, stops[at]])
            is_legal &= plan.earliest[resource, stops[at]] <= level
    return is_legal


@inlined
def _ends(stops: np.ndarray, place: int, depot: int) -> tuple[int, int]:
    first = last = place
    while stops[first] != depot:
        first -= 1
    while stops[last] != depot:
        last += 1
    return first, last


@inlined
def _cost(roads: Roads, plan: Plan) -> float:
    stops, depot, total, lacking = plan.stops, len(roads.absence), 0.0, roads.fewest_routes
    for at in range(1, plan.length[0]):
        total += roads.cost[stops[at - 1], stops[at]]
        lacking -= stops[at] == depot and stops[at - 1] != depot
    for at in range(plan.length[0], len(stops)):
        total += roads.absence[stops[at]]
    return total + max(lacking, 0) * roads.penalty


@inlined
def _copy(source: Plan, target: Plan) -> None:
    """The ranges are left behind: ruining a plan works them out anew."""
    for at in range(len(source.stops)):
        target.stops[at] = source.stops[at]
    target.length[0], target.cost[0] = source.length[0], source.cost[0]
