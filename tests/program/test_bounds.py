"""The Lagrangean relaxation: what is relaxed, the blocks' solvers, and their lemmas."""

import copy
import itertools

import numpy as np
import pytest
from scipy import optimize, sparse

import optkit
from optkit import InputError, IntegerProgram
from optkit.bounds.program.knapsack import empty_states, pack
from optkit.run.context import Run
from optkit.solvers.program.relaxing import limited_prover, relaxation_of
from tests.program.oracle import drawn

ASSIGNMENT = optkit.generate("program", "assignment", agents=4, jobs=14, family="d", seed=1)


def lemmas_of(result):
    steps = result.certificate["proof"]["steps"]
    return [lemma for step in steps if step["kind"] == "lemmas" for lemma in step["witnesses"]]


def test_the_knapsack_solver_agrees_with_enumeration():
    rng, states = np.random.default_rng(0), empty_states()
    choices = np.array(list(itertools.product((0, 1), repeat=10)))
    for _ in range(200):
        weights = rng.integers(1, 10 ** rng.integers(1, 9), 10) * 1.0
        gains = weights * rng.uniform(1, rng.choice([1.01, 5]), 10)
        order, capacity = np.argsort(-gains / weights), rng.random() * weights.sum()
        gains, weights = gains[order], weights[order]
        taken = 1.0 * (weights.cumsum() <= capacity)
        most, _ = pack(gains, weights, capacity, taken, states)
        assert most == pytest.approx((choices @ gains)[choices @ weights <= capacity].max())
        assert taken @ weights <= capacity and taken @ gains == pytest.approx(most)


@pytest.mark.parametrize("kind", ["binary", "knapsacks", "assignment", "location", "partition"])
def test_the_lagrangean_function_agrees_with_enumeration(kind):
    for seed in range(20):
        run, rng = Run(drawn(kind, seed).program()), np.random.default_rng(seed)
        some = np.flatnonzero(rng.random(run.problem.constraints.count) < 0.6)
        lagrangean = relaxation_of(run, limited_prover(run), some if seed % 4 == 0 else None)
        linear, rows = lagrangean.linear, lagrangean.rows
        points = np.array(list(itertools.product((0, 1), repeat=len(linear.costs))))
        shortfalls = linear.rhs - points @ linear.matrix.T
        holds = np.where(linear.equal, shortfalls == 0, shortfalls <= 0) | (linear.sizes == 0)
        allowed = np.delete(holds, rows, axis=1).all(axis=1)
        multipliers = rng.uniform(-1.0 * linear.equal[rows], 1) * np.abs(linear.costs).max()
        values = points @ linear.costs + shortfalls[:, rows] @ (multipliers / lagrangean.norms)
        least = linear.offset + values[allowed].min(initial=np.inf)
        assert lagrangean(multipliers)[0] == pytest.approx(min(least, lagrangean.ceiling)), seed


@pytest.mark.parametrize(
    ("kind", "options", "report"),
    [
        ("assignment", {}, "16 constraint(s) (assign_*), leaving 4 knapsack(s)"),
        ("location", {}, "14 constraint(s) (assign_*), leaving 6 site(s) with their clients"),
        ("location", {"occupancy": 0.4}, "6 site(s) with their clients, 6 knapsack(s)"),
        ("median", {}, "(assign_*), leaving 8 site(s) with their clients, 1 greedy choice(s)"),
    ],
)
def test_the_choice_of_rows_is_the_textbooks_and_is_reported(kind, options, report):
    result = optkit.bound(optkit.generate("program", kind, **options), "lagrangean", iterations=1)
    assert report in result.statistics["relaxed"] and report in str(result)


@pytest.mark.parametrize(
    "relax", ["capacity_*", ["cap*"], range(14, 18), "14, 15,capacity_2 capacity_3", ["capacity_?"]]
)
def test_relax_takes_names_patterns_and_positions(relax):
    result = optkit.bound(ASSIGNMENT, "lagrangean", relax=relax, iterations=1)
    assert "4 constraint(s) (capacity_*), leaving 14 greedy" in result.statistics["relaxed"]


@pytest.mark.parametrize(
    ("relax", "cause"), [("demand*", r"there are assign_\*, capacity_\*"), ([18], "0 to 17")]
)
def test_relax_must_match(relax, cause):
    with pytest.raises(InputError, match=cause):
        optkit.lagrasp(ASSIGNMENT, relax=relax)


def test_the_bound_reaches_that_of_the_knapsacks_hulls_and_is_verified():
    costs, rows = ASSIGNMENT.c.reshape(4, 14), ASSIGNMENT.rows
    loads = rows.matrix[14:].sum(axis=0).reshape(4, 14)
    choices = np.array(list(itertools.product((0, 1), repeat=14)))
    packings = [choices[choices @ loads[i] <= rows.upper[14 + i]] for i in range(4)]
    one_each = sparse.block_diag([np.ones((1, len(each))) for each in packings])
    hull = optimize.linprog(
        np.concatenate([each @ cost for each, cost in zip(packings, costs, strict=True)]),
        A_eq=sparse.vstack((sparse.csr_array(np.vstack(packings).T), one_each)),
        b_eq=np.ones(18),
    ).fun
    result = optkit.bound(ASSIGNMENT, "lagrangean")
    assert optkit.bound(ASSIGNMENT, "lp").verified_bound + 3 < result.verified_bound
    assert hull - 1 < result.unrounded_bound <= hull + 1e-6
    assert optkit.verify(ASSIGNMENT, result.certificate).verified_bound == result.verified_bound
    forged = copy.deepcopy(result)
    lemmas_of(forged)[0]["rhs"] += 2**20
    assert "lemma" in optkit.verify(ASSIGNMENT, forged.certificate).reason


def test_blocks_that_are_not_plain_go_to_the_oracles_and_are_proved_by_lemmas():
    """A triangle's cover needs two vertices, and its LP three halves."""
    triangles = sparse.block_diag([1 - np.eye(3)] * 3)
    constraints = [(triangles, 1, None), (np.arange(9) % 3 == 0, None, 2)]
    program = IntegerProgram([4, 5, 6] * 3, constraints=constraints, integrality=1, bounds=(0, 1))
    result = optkit.bound(program, "lagrangean", relax=[9])
    assert "leaving 3 identical" in result.statistics["relaxed"] and len(lemmas_of(result)) == 1
    assert (optkit.bound(program, "lp").verified_bound, result.verified_bound) == (23, 29)


def test_the_tree_builds_on_the_lemmas():
    program = optkit.generate("program", "assignment", agents=4, jobs=14, family="d")
    result = optkit.solve(program, "exact")
    assert result.certificate["status"] == "optimal" and lemmas_of(result)


def test_cuts_lift_the_lp():
    lp, cuts = (optkit.bound(ASSIGNMENT, name).verified_bound for name in ("lp", "cuts"))
    assert lp < cuts <= optkit.solve(ASSIGNMENT).objective


def test_only_a_cover_has_a_covers_proof():
    matrix, costs = 1 - np.eye(3), [4, 5, 6]
    cover = IntegerProgram(costs, constraints=(matrix, 1, None), integrality=1, bounds=(0, 1))
    result = optkit.solve(cover)
    assert (result.statistics["solved_as"], result.verified_bound) == ("kcover", 9)
    for change in ({"integrality": [1, 1, 0]}, {"bounds": (0, 2)}, {"sense": "max"}):
        arguments = {"constraints": (matrix, 1, None), "integrality": 1, "bounds": (0, 1)} | change
        own = optkit.solve(other := IntegerProgram(costs, **arguments)).certificate
        forged = own | {"proof": result.certificate["proof"]}
        assert "no cover" in optkit.verify(other, forged).reason


def test_a_site_with_continuous_clients_is_open_or_shut():
    """With one row for all of a site's clients the LP opens sites in part, and is far off."""
    strong = optkit.generate("program", "location", sites=8, clients=20, split=True)
    matrix, sums = strong.rows.matrix, sparse.kron(sparse.eye_array(8), np.ones((1, 20)))
    constraints = [(matrix[:20], 1, 1), (sums @ matrix[20:], None, 0)]
    weak = IntegerProgram(
        strong.c, constraints=constraints, integrality=strong.integer, bounds=(0, 1)
    )
    result, ideal = optkit.bound(weak, "lagrangean"), optkit.bound(strong, "lp").verified_bound
    assert optkit.bound(weak, "lp").verified_bound < 0.9 * ideal
    assert result.verified_bound == pytest.approx(ideal, rel=1e-4)
    assert {lemma["steps"][0]["kind"] for lemma in lemmas_of(result)} == {"branch"}


@pytest.mark.parametrize("seed", range(3))
def test_a_leaf_closes_though_its_variables_are_unlimited(seed):
    """The best fit, in absolute errors, by two of five columns."""
    rng, errors, eye = np.random.default_rng(seed), np.eye(30), np.eye(5)
    data = rng.normal(size=(30, 5)).round(3)
    wanted = (data[:, :2].sum(axis=1) + rng.normal(0, 0.3, 30)).round(3)
    blocks = [[errors, data, None], [errors, -data, None], [None, eye, 100 * eye]]
    blocks += [[None, -eye, 100 * eye], [None, None, -np.ones((1, 5))]]
    part = np.repeat([0, 1, 2], [30, 5, 5])
    arguments = {
        "constraints": (sparse.block_array(blocks), [*wanted, *-wanted, *[0] * 10, -2], np.inf),
        "integrality": part == 2,
        "bounds": (np.where(part == 1, -np.inf, 0), np.where(part == 2, 1, np.inf)),
    }
    result = optkit.solve(IntegerProgram(1.0 * (part == 0), **arguments), "exact", iterations=500)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimize.milp(1.0 * (part == 0), **arguments).fun)


def test_a_leaf_closes_though_the_data_differ_by_less_than_the_lps_tolerance(instances):
    program = optkit.read(instances / "programs/miplib3-mixed/rgn.mps.gz")
    result = optkit.solve(program, "exact", iterations=20_000)
    assert (result.status, result.objective) == ("optimal", 82.19999924)
