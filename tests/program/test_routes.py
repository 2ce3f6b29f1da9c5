"""Routes in plain models: the same answer as HiGHS's or brute force's, whatever the wording."""

import itertools
import math

import numpy as np
import pulp
import pytest
from scipy import sparse
from scipy.optimize import milp

import optkit
from benchmarks import textbook_models
from benchmarks.route_models import WORDINGS, routing
from optkit import IntegerProgram
from optkit.bounds.routes.recognition import find_routes, may_have_routes


def instance(seed, count=8, rounded=True):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 100, (count, 2))
    costs = np.linalg.norm(points[:, None] - points, axis=2)
    return (costs.round() if rounded else costs).tolist(), [
        0,
        *rng.integers(2, 9, count - 1).tolist(),
    ]


def best_plan(costs, loads, capacity, fleet):
    """Every order of the customers, cut in every way."""
    best, customers = math.inf, range(1, len(costs))
    for order in itertools.permutations(customers):
        for cuts in itertools.combinations(range(1, len(order)), fleet - 1):
            routes = [order[a:b] for a, b in itertools.pairwise([0, *cuts, len(order)])]
            if all(sum(loads[v] for v in route) <= capacity for route in routes):
                arcs = (arc for route in routes for arc in itertools.pairwise([0, *route, 0]))
                best = min(best, sum(costs[i][j] for i, j in arcs))
    return best


def disguised(program, seed, factors):
    """With no names, its rows and columns shuffled, and each row times one of the factors."""
    rng, rows = np.random.default_rng(seed), program.rows
    down, across = rng.permutation(len(rows.lower)), rng.permutation(len(program.c))
    scales = rng.choice(factors, len(down))
    sides = np.sort([rows.lower[down] * scales, rows.upper[down] * scales], axis=0)
    matrix = sparse.diags_array(scales) @ rows.matrix[down][:, across]
    return IntegerProgram(
        program.c[across],
        constraints=(matrix, *sides),
        integrality=program.integer[across],
        bounds=(program.lower[across], program.upper[across]),
    )


def solved(program, **options):
    result = optkit.solve(program, time_limit=300, **options)
    assert result.certificate["status"] in ("optimal", "infeasible")
    assert optkit.verify(program, result.certificate).valid
    return result


@pytest.mark.parametrize("wording", WORDINGS)
def test_each_wording_in_disguise_gives_the_graph_and_the_optimum(wording):
    costs, loads = instance(1, 7)
    plain = IntegerProgram.from_pulp(routing(costs, loads, 14, 3, wording))
    program = disguised(plain, 0, [1, -1, 0.25, -3, 1000, 0.1, math.pi])
    routes = find_routes(program)
    assert (routes.graph.customers, routes.fleet) == (6, (3, 3))
    assert sorted(14 * routes.graph.loads / routes.graph.capacity) == pytest.approx(
        sorted(loads[1:])
    )
    result = solved(program)
    assert result.objective == best_plan(costs, loads, 14, 3)
    assert result.statistics["structure"].startswith("3 routes from a depot through 6 stops")
    assert "undirected" in result.certificate["proof"]["settings"]


def arcs_of(lp):
    named = (v for v in lp.variables() if v.name.startswith("x_"))
    return {tuple(map(int, v.name.split("_")[1:3])): v for v in named}


def loads_of(lp):
    return {int(v.name[5:]): v for v in lp.variables() if v.name.startswith("load_")}


def one_way_streets(costs, loads):
    tolls = np.random.default_rng(0).integers(0, 40, np.shape(costs))
    return routing((costs + tolls).tolist(), loads, 15)


def with_a_cost_per_vehicle(costs, loads):
    return routing([[c + 55.5 for c in costs[0]], *costs[1:]], loads, 15)


def with_fractional_loads(costs, loads):
    return routing(costs, [load / 10 for load in loads], 1.5)


def with_a_zero_load(costs, loads):
    return routing(costs, [0, 0, 0, *loads[3:]], 15)


def with_a_zero_load_in_a_flow(costs, loads):
    return routing(costs, [0, 0, 0, *loads[3:]], 15, wording="flow")


def with_whole_loads_limited_by_rows(costs, loads):
    lp = routing(costs, loads, 15)
    for v, load in loads_of(lp).items():
        load.lowBound, load.upBound, load.cat = 0, None, "Integer"
        lp += load >= loads[v] * arcs_of(lp)[0, v]
        lp += load <= 15
    return lp


def with_time_windows(costs, loads):
    lp, opens = routing(costs, loads, 20), np.random.default_rng(0).integers(0, 200, len(costs))
    times = {v: lp.add_variable(f"t_{v}", opens[v], opens[v] + 120) for v in loads_of(lp)}
    for (i, j), arc in arcs_of(lp).items():
        if j:
            lp += times[j] >= (times[i] if i else 0) + costs[i][j] + 10 - 1e4 * (1 - arc)
    return lp


def with_side_rows(costs, loads):
    lp = routing(costs, loads, 15)
    x, u = arcs_of(lp), loads_of(lp)
    lp += x[1, 2] + x[2, 1] + x[3, 4] >= 2
    lp += u[5] >= u[6] + 1
    return lp


def with_forbidden_arcs(costs, loads):
    lp = routing(costs, loads, 15)
    for (i, j), arc in arcs_of(lp).items():
        if (2 * i + j) % 5 == 1:
            lp += arc == 0
    return lp


def with_a_cost_on_loads(costs, loads):
    lp = routing(costs, loads, 15)
    lp.setObjective(lp.objective + 3 * pulp.lpSum(loads_of(lp).values()))
    return lp


def open_routes_with_loops(costs, loads):
    lp, vertices = pulp.LpProblem("open", pulp.LpMaximize), range(len(costs))
    x = {
        (i, j): lp.add_variable(f"x_{i}_{j}", 0, 1, "Binary")
        for i in vertices
        for j in vertices[1:]
    }
    u = {v: lp.add_variable(f"u_{v}", loads[v], 15) for v in vertices[1:]}
    lp += 1000 - pulp.lpSum((costs[i][j] + 60 * (i == j)) * arc for (i, j), arc in x.items())
    for v in u:
        lp += pulp.lpSum(x[i, v] for i in vertices) == 1
        lp += pulp.lpSum(x[v, j] for j in u) <= 1
    for i, j in itertools.permutations(u, 2):
        lp += u[j] >= u[i] + loads[j] - 15 * (1 - x[i, j])
    return lp


def with_a_knapsack_for_each_vehicle(costs, loads):
    lp = routing(costs, [0] + [1] * (len(costs) - 1), len(costs), 3, "vehicles")
    for vehicle in "012":
        arcs = [(v.name.split("_"), v) for v in lp.variables() if v.name.startswith("x_")]
        lp += pulp.lpSum(loads[int(j)] * arc for (_, _, j, k), arc in arcs if k == vehicle) <= 13
    return lp


NEIGHBOURS = [
    with_a_knapsack_for_each_vehicle,
    one_way_streets,
    with_a_cost_per_vehicle,
    with_fractional_loads,
    with_a_zero_load,
    with_a_zero_load_in_a_flow,
    with_whole_loads_limited_by_rows,
    with_time_windows,
    with_side_rows,
    with_forbidden_arcs,
    with_a_cost_on_loads,
    open_routes_with_loops,
]


@pytest.mark.parametrize("build", NEIGHBOURS)
def test_neighbours_are_recognised_and_agree_with_highs(build):
    program = IntegerProgram.from_pulp(build(*instance(2, 7, rounded=False)))
    rows, bounds = program.rows, (program.lower, program.upper)
    constraints = rows.matrix, rows.lower, rows.upper
    truth = milp(program.costs, constraints=constraints, integrality=program.integer, bounds=bounds)
    result = solved(program)
    assert "through 6 stops" in result.statistics["structure"]
    assert result.objective == pytest.approx(program.sign * truth.fun + program.constant)


def test_too_small_a_fleet_is_proved_infeasible():
    costs, loads = instance(3, 12)
    assert solved(routing(costs, loads, sum(loads) // 2 - 1, 2)).status == "infeasible"


def test_the_bound_by_cuts_gains():
    program = IntegerProgram.from_pulp(textbook_models.vehicle_routing(1, 14))
    with_cuts, optimum = optkit.bound(program, "cuts"), solved(program).objective
    assert 0.97 * optimum <= with_cuts.verified_bound <= optimum
    assert "out_1" in with_cuts.multipliers
    assert "through 13 stops" in str(with_cuts)
    assert optkit.bound(program, "cuts", off=["routes"]).verified_bound < 0.8 * optimum


def test_the_textbook_model_needs_few_nodes_only_with_its_routes():
    program = IntegerProgram.from_pulp(textbook_models.vehicle_routing(1, 14))
    assert optkit.solve(program, iterations=60).status == "optimal"
    plain = optkit.solve(program, iterations=60, off=["routes"])
    assert plain.gap > 0.1
    assert "structure" not in plain.statistics


@pytest.mark.filterwarnings("ignore:no solution was found")
def test_the_search_alone_finds_the_optimum():
    costs, loads = instance(4)
    program = IntegerProgram.from_pulp(routing(costs, loads, 18, 2 + (sum(loads) > 36)))
    found = optkit.solve(program, iterations=1)
    assert found.objective == best_plan(costs, loads, 18, 2 + (sum(loads) > 36))
    assert optkit.solve(program, iterations=1, off=["route-search"]).objective != found.objective


@pytest.mark.parametrize("name", ["job_shop", "lot_sizing", "network_design", "unit_commitment"])
def test_other_models_have_no_routes(name):
    program = IntegerProgram.from_pulp(getattr(textbook_models, name)(1, 12))
    assert not may_have_routes(program) or find_routes(program) is None
