"""Fourteen textbook models in PuLP, as a beginner writes them. Each takes a seed."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Any

import networkx as nx
import pulp
from pulp import LpProblem
from pulp import lpSum as total

from optkit import IntegerProgram


def variables(
    lp: LpProblem,
    prefix: str,
    keys: Iterable[Any],
    kind: str = "Binary",
    lower: float = 0,
    upper: float | None = None,
) -> dict[Any, Any]:
    def name(key: Any) -> str:
        return "_".join(map(str, (prefix, *key) if isinstance(key, tuple) else (prefix, key)))

    upper = 1 if kind == "Binary" else upper
    return {key: lp.add_variable(name(key), lower, upper, kind) for key in keys}


def grid(*sizes: int) -> list[tuple[int, ...]]:
    return list(product(*map(range, sizes)))


def distances(rng: random.Random, n: int) -> dict[tuple[int, int], int]:
    places = [(rng.random() * 1000, rng.random() * 1000) for _ in range(n)]
    return {(i, j): round(math.dist(places[i], places[j])) for i, j in grid(n, n) if i != j}


def packing_model(weights: Sequence[int], capacity: int, bins: int) -> LpProblem:
    lp, items = LpProblem("bin_packing"), range(len(weights))
    x, y = variables(lp, "x", grid(len(items), bins)), variables(lp, "y", range(bins))
    lp += total(y.values())
    for i in items:
        lp += total(x[i, b] for b in y) == 1, f"item_{i}"
    for b in y:
        lp += total(weights[i] * x[i, b] for i in items) <= capacity * y[b], f"bin_{b}"
    return lp


def colouring_model(graph: nx.Graph, colours: int) -> LpProblem:
    lp = LpProblem("colouring")
    x, y = variables(lp, "x", product(graph, range(colours))), variables(lp, "y", range(colours))
    lp += total(y.values())
    for v in graph:
        lp += total(x[v, k] for k in y) == 1, f"vertex_{v}"
    for (u, v), k in product(graph.edges, y):
        lp += x[u, k] + x[v, k] <= y[k], f"edge_{u}_{v}_{k}"
    return lp


def bin_packing(seed: int, n: int = 80) -> LpProblem:
    rng = random.Random(seed)
    return packing_model([rng.randint(25, 75) for _ in range(n)], 120, int(0.7 * n))


def cutting_stock(seed: int, n: int = 20) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("cutting_stock")
    widths = [rng.randint(180, 620) for _ in range(n)]
    orders = [rng.randint(4, 20) for _ in range(n)]
    rolls = int(1.35 * sum(a * b for a, b in zip(widths, orders, strict=True)) / 1000)
    x, y = variables(lp, "x", grid(n, rolls), "Integer"), variables(lp, "y", range(rolls))
    lp += total(y.values())
    for i in range(n):
        lp += total(x[i, k] for k in y) >= orders[i], f"order_{i}"
    for k in y:
        lp += total(widths[i] * x[i, k] for i in range(n)) <= 1000 * y[k], f"roll_{k}"
    return lp


def colouring(seed: int, n: int = 50, colours: int = 13) -> LpProblem:
    return colouring_model(nx.gnp_random_graph(n, 0.5, seed=seed), colours)


def lot_sizing(seed: int, n: int = 20, periods: int = 20) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("lot_sizing")
    demand = {key: rng.randint(0, 180) * (rng.random() > 0.15) for key in grid(n, periods)}
    setup_time, setup_cost, holding = (
        [rng.randint(*limits) for _ in range(n)] for limits in ((10, 50), (200, 1000), (1, 5))
    )
    capacity = int(1.12 * (sum(demand.values()) / periods + 0.6 * sum(setup_time)))
    for i in range(n):
        demand[i, 0] //= 2
    make, stock = (variables(lp, name, demand, "Continuous") for name in ("make", "stock"))
    setup = variables(lp, "setup", demand)
    lp += total(setup_cost[i] * setup[i, t] + holding[i] * stock[i, t] for i, t in demand)
    for i, t in demand:
        before, to_come = stock.get((i, t - 1), 0), sum(demand[i, u] for u in range(t, periods))
        lp += before + make[i, t] == demand[i, t] + stock[i, t], f"balance_{i}_{t}"
        lp += make[i, t] <= to_come * setup[i, t], f"force_{i}_{t}"
    for t in range(periods):
        used = total(make[i, t] + setup_time[i] * setup[i, t] for i in range(n))
        lp += used <= capacity, f"capacity_{t}"
    return lp


def _arcs_with_degrees(lp: LpProblem, lengths: dict[Any, int], n: int, first: int) -> Any:
    x = variables(lp, "x", lengths)
    lp += total(lengths[arc] * x[arc] for arc in x)
    for i in range(first, n):
        lp += total(x[i, j] for j in range(n) if j != i) == 1, f"out_{i}"
        lp += total(x[j, i] for j in range(n) if j != i) == 1, f"in_{i}"
    return x


def tsp(seed: int, n: int = 50) -> LpProblem:
    lp = LpProblem("tsp")
    x = _arcs_with_degrees(lp, distances(random.Random(seed), n), n, first=0)
    order = variables(lp, "u", range(1, n), "Continuous", 1, n - 1)
    for i, j in x:
        if i and j:
            lp += order[i] - order[j] + (n - 1) * x[i, j] <= n - 2, f"order_{i}_{j}"
    return lp


def vehicle_routing(seed: int, n: int = 26, capacity: int = 100) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("vehicle_routing")
    x = _arcs_with_degrees(lp, distances(rng, n), n, first=1)
    demand = {i: rng.randint(5, 30) for i in range(1, n)}
    load = {i: lp.add_variable(f"load_{i}", demand[i], capacity) for i in demand}
    for i, j in x:
        if i and j:
            lp += load[i] - load[j] + capacity * x[i, j] <= capacity - demand[j], f"load_{i}_{j}"
    return lp


def job_shop(seed: int, n: int = 7, machines: int = 7) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("job_shop")
    length = {key: rng.randint(1, 99) for key in grid(n, machines)}
    start, end = variables(lp, "start", length, "Continuous"), lp.add_variable("makespan", 0)
    before = variables(lp, "before", [(i, j, k) for i, j, k in grid(n, n, machines) if i < j])
    lp += end
    for j in range(n):
        route = rng.sample(range(machines), machines)
        for a, b in pairwise(route):
            lp += start[j, b] >= start[j, a] + length[j, a]
        lp += end >= start[j, route[-1]] + length[j, route[-1]]
    big = sum(length.values())
    for i, j, k in before:
        lp += start[j, k] >= start[i, k] + length[i, k] - big * (1 - before[i, j, k])
        lp += start[i, k] >= start[j, k] + length[j, k] - big * before[i, j, k]
    return lp


def network_design(seed: int, n: int = 20, arc_count: int = 120, goods: int = 30) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("network_design")
    drawn: set[Any] = {(i, (i + 1) % n) for i in range(n)}
    while len(drawn) < arc_count:
        drawn.add(tuple(rng.sample(range(n), 2)))
    arcs = sorted(drawn)
    orders = [(*rng.sample(range(n), 2), rng.randint(5, 25)) for _ in range(goods)]
    built = variables(lp, "open", arcs)
    flow = variables(lp, "flow", [(*arc, k) for arc in arcs for k in range(goods)], "Continuous")
    unit = {arc: rng.randint(1, 10) for arc in arcs}
    building = total(rng.randint(100, 400) * built[arc] for arc in arcs)
    lp += building + total(unit[key[:2]] * flow[key] for key in flow)
    for k, (origin, destination, amount) in enumerate(orders):
        for v in range(n):
            out, into = (total(flow[*arc, k] for arc in arcs if arc[end] == v) for end in (0, 1))
            lp += out - into == amount * ((v == origin) - (v == destination)), f"flow_{v}_{k}"
    for u, v in arcs:
        carried = total(flow[u, v, k] for k in range(goods))
        lp += carried <= rng.randint(60, 150) * built[u, v], f"capacity_{u}_{v}"
    return lp


def rostering(seed: int, n: int = 24, days: int = 28) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("rostering")
    x = variables(lp, "work", grid(n, days, 3))
    short = variables(lp, "short", grid(days, 3), "Continuous")
    weekend = variables(lp, "weekend", grid(n, days // 7))
    lp += total(rng.randint(0, 4) * shift for shift in x.values()) + 30 * total(short.values())
    for d, s in short:
        staff = total(x[i, d, s] for i in range(n))
        lp += staff + short[d, s] >= rng.randint(4, 7) - (s == 2), f"staff_{d}_{s}"
    for i in range(n):
        on = [total(x[i, d, s] for s in range(3)) for d in range(days)]
        lp += total(on) <= rng.randint(16, 20)
        lp += total(weekend[i, week] for week in range(days // 7)) <= 2
        for d in range(days):
            lp += on[d] <= (weekend[i, d // 7] if d % 7 > 4 else 1)
            if d + 1 < days:
                lp += x[i, d, 2] + x[i, d + 1, 0] + x[i, d + 1, 1] <= 1
            if d + 6 <= days:
                lp += total(on[d : d + 6]) <= 5
            if d + 2 < days:
                lp += on[d] - on[d + 1] + on[d + 2] >= 0
                lp += on[d] - on[d + 1] + on[d + 2] <= 1
    return lp


def unit_commitment(seed: int, n: int = 40, hours: int = 24) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("unit_commitment")
    top = [rng.choice((55, 80, 130, 160, 455)) for _ in range(n)]
    on, up = variables(lp, "on", grid(n, hours)), variables(lp, "up", grid(n, hours))
    power = variables(lp, "power", on, "Continuous")
    cost = [
        (round(rng.uniform(16, 28), 2), rng.randint(2, 6) * most, rng.randint(3, 10) * most)
        for most in top
    ]
    lp += total(
        cost[g][0] * power[g, t] + cost[g][1] * on[g, t] + cost[g][2] * up[g, t] for g, t in on
    )
    for t in range(hours):
        share = 0.6 - 0.22 * math.cos(t * math.pi / 12) + rng.uniform(-0.04, 0.04)
        load = round(sum(top) * share)
        lp += total(power[g, t] for g in range(n)) == load, f"load_{t}"
        lp += total(top[g] * on[g, t] for g in range(n)) >= round(1.1 * load), f"reserve_{t}"
    for g, t in on:
        lp += power[g, t] <= top[g] * on[g, t]
        lp += power[g, t] >= 0.3 * top[g] * on[g, t]
        lp += up[g, t] >= on[g, t] - on.get((g, t - 1), 0)
        lp += total(up[g, u] for u in range(max(0, t - top[g] // 60), t + 1)) <= on[g, t]
        if t:
            lp += power[g, t] - power[g, t - 1] <= 0.5 * top[g]
    return lp


def _points(rng: random.Random, count: int) -> list[tuple[float, float]]:
    return [(rng.random(), rng.random()) for _ in range(count)]


def max_cover(seed: int, n: int = 1000, m: int = 300) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("max_cover", pulp.LpMaximize)
    clients, sites = _points(rng, n), _points(rng, m)
    opened, served = variables(lp, "open", range(m)), variables(lp, "served", range(n))
    lp += total(rng.randint(10, 500) * served[i] for i in served)
    lp += total(rng.randint(80, 120) * opened[j] for j in opened) <= 2500, "budget"
    for i in served:
        near = total(opened[j] for j in opened if math.dist(clients[i], sites[j]) < 0.1)
        lp += served[i] <= near, f"reach_{i}"
    return lp


def p_center(seed: int, n: int = 60) -> LpProblem:
    lengths, lp = distances(random.Random(seed), n), LpProblem("p_center")
    x, y = variables(lp, "x", grid(n, n)), variables(lp, "y", range(n))
    worst = lp.add_variable("worst", 0)
    lp += worst
    lp += total(y.values()) == 6
    for i in y:
        lp += total(x[i, j] for j in y) == 1
        lp += total(lengths.get((i, j), 0) * x[i, j] for j in y) <= worst
        for j in y:
            lp += x[i, j] <= y[j]
    return lp


def parallel_machines(seed: int, n: int = 60, machines: int = 8) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("parallel_machines")
    length = {key: rng.randint(10, 100) for key in grid(n, machines)}
    x, end = variables(lp, "x", length), lp.add_variable("makespan", 0)
    lp += end
    for j in range(n):
        lp += total(x[j, k] for k in range(machines)) == 1
    for k in range(machines):
        lp += total(length[j, k] * x[j, k] for j in range(n)) <= end
    return lp


def warehouses(seed: int, n: int = 100, m: int = 30) -> LpProblem:
    rng, lp = random.Random(seed), LpProblem("warehouses")
    clients, sites = _points(rng, n), _points(rng, m)
    demand, room = [rng.randint(5, 35) for _ in clients], [rng.randint(100, 300) for _ in sites]
    y, x = variables(lp, "open", range(m)), variables(lp, "ship", grid(n, m), "Continuous")
    opening = total(round(100 * room[j] ** 0.5 + rng.uniform(0, 90)) * y[j] for j in y)
    lp += opening + total(round(10 * math.dist(clients[i], sites[j]), 2) * x[i, j] for i, j in x)
    for i in range(n):
        lp += total(x[i, j] for j in y) == demand[i]
    for j in y:
        lp += total(x[i, j] for i in range(n)) <= room[j] * y[j]
    return lp


MODELS: list[Callable[..., LpProblem]] = [
    *(bin_packing, cutting_stock, colouring, lot_sizing, tsp, vehicle_routing, job_shop),
    *(network_design, rostering, unit_commitment, max_cover, p_center, parallel_machines),
    warehouses,
]


def program(name: str, *arguments: int) -> IntegerProgram:
    """The model of this name, from its seed and sizes."""
    return IntegerProgram.from_pulp(next(m for m in MODELS if m.__name__ == name)(*arguments))
