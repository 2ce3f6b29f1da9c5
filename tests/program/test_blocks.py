"""Blocks: finding them, their oracles, the bound, the tree and the dives."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import optimize, sparse

import optkit
from optkit.bounds.columns.oracles.base import Block
from optkit.bounds.columns.pricing import Pricer
from optkit.certificate.rules.part import PartRules
from optkit.run.context import Run
from optkit.solvers.program.blocks import found_linking_rows
from tests.engine.programs import any_run, floor_of, least_cost, rules_of
from tests.program import block_models as models
from tests.support import assert_proved, assert_sound

WEIGHTS = [61, 58, 55, 53, 52, 51, 49, 47, 45, 33]
GROETZSCH = nx.mycielski_graph(4)  # needs 4 colours, and 2.9 in fractions


def rng(seed=0):
    return np.random.default_rng(seed)


def kinds_of(result):
    return {step["kind"] for step in result.certificate["proof"]["steps"]}


PLAIN = {
    "tight": (models.packing(WEIGHTS, 100, 8), "8 identical knapsacks, linked by item_*"),
    "big-M": (models.packing(WEIGHTS, 100, 8, "big-M"), "8 identical knapsacks, linked by item_*"),
    "links": (models.packing(WEIGHTS, 100, 8, "links"), "8 identical knapsacks, linked by item_*"),
    "cover": (models.packing(WEIGHTS, 100, 8, served=(1, np.inf)), "8 identical knapsacks"),
    "rolls": (models.cutting([51, 37, 26], [4, 5, 7], 100, 9), "9 identical knapsacks"),
    "edges": (models.colouring(GROETZSCH, 5), "5 identical stable sets, linked by item_*"),
    "uses": (models.colouring(GROETZSCH, 5, "links"), "5 identical stable sets, linked by item_*"),
    "roster": (models.roster(rng(2)), "4 sequences, linked by staff_*"),
    "lots": (models.lots(rng()), "3 blocks, linked by capacity_*"),
}


@pytest.mark.parametrize("name", PLAIN)
def test_the_blocks_and_their_bound_do_not_depend_on_names_order_or_scale(name):
    draft, sentence = PLAIN[name]
    result = optkit.bound(draft.program(), "lagrangean")
    assert result.statistics["structure"].startswith(sentence) and sentence in str(result)
    assert result.unrounded_bound > optkit.bound(draft.program(), "lp").unrounded_bound + 0.1
    other = optkit.bound(draft.disguised(1).program(), "lagrangean")
    assert other.statistics["structure"].split(",")[0] == sentence.split(",")[0]
    assert other.unrounded_bound == pytest.approx(result.unrounded_bound, rel=1e-6)
    assert optkit.verify(other.problem, other.certificate).valid


def test_the_bound_is_that_of_all_patterns_and_the_multipliers_are_their_prices():
    patterns = np.array(
        [p for p in itertools.product((0, 1), repeat=10) if np.dot(p, WEIGHTS) <= 100]
    )
    ideal = optimize.linprog(np.ones(len(patterns)), A_eq=patterns.T, b_eq=np.ones(10)).fun
    result = optkit.bound(PLAIN["tight"][0].program(), "lagrangean")
    prices = np.array([result.multipliers[f"item_{i}"] for i in range(10)])
    assert result.unrounded_bound == pytest.approx(ideal) == prices.sum()
    assert (patterns @ prices).max() == pytest.approx(1)


@pytest.mark.parametrize("name", ["tight", "roster", "lots"])
def test_lagrasp_has_the_same_blocks_and_finds_the_optimum(name):
    draft = PLAIN[name][0]
    found = optkit.lagrasp(draft.program(), iterations=150)
    bound = optkit.bound(draft.program(), "lagrangean")
    assert found.statistics["relaxed"] == bound.statistics["relaxed"]
    assert found.verified_bound == pytest.approx(bound.verified_bound)
    assert found.objective == draft.optimum()


def drawn(kind, seed):
    draw = rng(seed)
    pairs = [tuple(draw.choice(7, 2, replace=False)) for _ in range(4)]
    draft = {
        "packing": lambda: models.packing(draw.integers(20, 70, 7), 100, 3 + seed % 3),
        "resources": lambda: models.packing(draw.integers(10, 70, (2, 7)), 100, 5, "links"),
        "conflicts": lambda: models.packing(draw.integers(9, 50, 7), 100, 4, conflicts=set(pairs)),
        "colouring": lambda: models.colouring(nx.gnp_random_graph(8, 0.55, seed), 4),
        "cutting": lambda: models.cutting(draw.integers(15, 60, 3), draw.integers(1, 5, 3), 100, 5),
        "agents": lambda: models.agents(draw),
        "roster": lambda: models.roster(draw, alike=seed % 2),
        "tables": lambda: models.tables(draw, guests=4, count=2),
    }[kind]()
    if kind in ("packing", "resources", "conflicts") and seed % 2:  # items cost, by kind of bin
        for i, k in itertools.product(range(7), range(3)):
            draft.variable((i, k), cost=int(rng([seed, i, k // 2]).integers(3)))
    return draft.disguised(seed) if seed % 3 == 0 else draft


@pytest.mark.parametrize(
    "kind",
    ["packing", "resources", "conflicts", "colouring", "cutting", "agents", "roster", "tables"],
)
def test_the_optimum_is_proved(kind):
    for seed in range(2 if kind == "tables" else 4):
        draft = drawn(kind, seed)
        result = optkit.solve(draft.program())
        assert result.statistics["techniques"]["blocks"]["successes"], seed
        assert_proved(result, draft.optimum())


@pytest.mark.parametrize("wording", ["tight", "links"])
def test_pairs_close_the_gap_above_the_fractional_chromatic_number(wording):
    program = models.colouring(GROETZSCH, 5, wording).disguised(2).program()
    result = optkit.solve(program, iterations=1500)
    assert_proved(result, 4)
    assert {"twins", "pair"} <= kinds_of(result)


def test_pairs_close_the_gap_of_a_packing():
    """The edges of Petersen's graph have no three matchings that hold them all."""
    lines = nx.convert_node_labels_to_integers(nx.line_graph(nx.petersen_graph()))
    result = optkit.solve(models.packing([9, 10, 11] * 5, 54, 5, conflicts=lines.edges).program())
    assert_proved(result, 4)
    assert "knapsacks" in result.statistics["structure"] and "pair" in kinds_of(result)


def test_too_few_blocks_are_proved_infeasible():
    for draft in (models.packing(WEIGHTS, 100, 5), models.colouring(GROETZSCH, 3)):
        result = optkit.solve(draft.program(), iterations=2000)
        assert_proved(result, None)
        assert "twins" in kinds_of(result)


def test_a_weak_lemma_gives_a_bound_and_no_claim_of_infeasibility(monkeypatch):
    exact = Pricer.proof

    def weakened(*arguments):
        shown = exact(*arguments)
        return shown._replace(least=shown.least - 2**46)

    monkeypatch.setattr(Pricer, "proof", weakened)
    result = optkit.bound(models.colouring(nx.complete_graph(5), 3).program(), "lagrangean")
    assert result.status != "infeasible"
    assert_sound(result, None)


def test_a_bin_with_a_side_constraint_is_no_twin():
    draft = models.packing(WEIGHTS, 100, 8)
    draft.row("side", {(8, 0): 1, (9, 0): 1}, upper=1)
    result = optkit.solve(draft.program())
    assert result.statistics["structure"].startswith("7 identical knapsacks and 1 knapsack,")
    assert_proved(result, draft.optimum())


@pytest.mark.parametrize("wording", ["tight", "links"])
def test_rows_that_break_the_symmetry_do_not_hide_it(wording):
    draft = models.in_order(models.packing(WEIGHTS, 100, 8, wording), 8)
    result = optkit.solve(draft.disguised(3).program())
    assert result.statistics["structure"].startswith("8 identical knapsacks,")
    assert_proved(result, 6)


def test_without_twins_the_tree_is_lost_in_symmetry():
    program = models.colouring(GROETZSCH, 5).program()
    assert optkit.solve(program, iterations=200).status == "optimal"
    assert optkit.solve(program, iterations=200, off=["identical-blocks"]).status == "feasible"


SEARCHES = {"column-dives", "block-lagrasp"}


@pytest.mark.parametrize("technique", sorted(SEARCHES))
def test_each_search_spares_the_tree_its_own(technique):
    program = models.colouring(nx.gnp_random_graph(36, 0.5, 2), 12).program()
    helped, alone = (
        optkit.solve(program, iterations=400, off=off) for off in (SEARCHES - {technique}, SEARCHES)
    )
    assert helped.status == alone.status == "optimal"
    assert helped.statistics["nodes"] < alone.statistics["nodes"]


def test_probing_the_master_makes_the_tree_smaller():
    program = optkit.generate("program", "assignment", agents=5, jobs=30, family="d", seed=1)
    off = ["lagrasp", "column-dives"]
    small, large = (
        optkit.solve(program, iterations=400, off=off + more) for more in ([], ["master-probing"])
    )
    assert small.status == large.status == "optimal"
    assert small.statistics["nodes"] < large.statistics["nodes"]


def two_inequalities():
    draft = models.packing(WEIGHTS, 100, 8, served=(1, np.inf))
    for name, terms, _, _ in draft.rows[:10]:
        draft.row(f"once_{name}", terms, upper=1)
    return draft


def a_variable_for_the_cost():
    draft = models.packing(WEIGHTS, 100, 8)
    for k in range(8):
        draft.variable(k)
    draft.variable("bins", cost=1, upper=np.inf, integer=False)
    draft.row("count", dict.fromkeys(range(8), 1) | {"bins": -1}, 0, 0)
    return draft


def two_sizes_of_bin():
    draft = models.packing(WEIGHTS, 100, 8)
    for k in range(8):
        draft.variable(k, cost=5 if k < 4 else 7)
        draft.rows[10 + k][1][k] = -100 if k < 4 else -150
    return draft


def optional_items():
    draft = models.packing(WEIGHTS, 100, 4, served=(0, 1))
    for i, k in itertools.product(range(10), range(4)):
        draft.variable((i, k), cost=-WEIGHTS[i] - i % 3)
    return draft


@pytest.mark.parametrize(
    "wording", [two_inequalities, a_variable_for_the_cost, two_sizes_of_bin, optional_items]
)
def test_neighbours_of_bin_packing_are_proved_by_their_blocks(wording):
    result = optkit.solve(wording().disguised(4).program(), iterations=300)
    assert "knapsacks" in result.statistics["structure"] and "twins" in kinds_of(result)
    assert_proved(result, wording().optimum())


def test_certify_and_further_threads_use_the_blocks():
    program = models.colouring(GROETZSCH, 5).program()
    result = optkit.solve(program, threads=2)
    assert_proved(result, 4)
    judged = optkit.certify(program, result.solution)
    assert judged.verdict == "optimal" and "pair" in kinds_of(judged)


def test_auto_does_not_end_below_the_lp_however_soon_it_stops():
    program = models.packing(rng().integers(20, 100, 30), 100, 24).program()
    lp = optkit.bound(program, "lp").unrounded_bound
    assert optkit.solve(program, iterations=1).unrounded_bound >= lp - 1e-6


def test_a_portable_bound_has_only_trees_in_its_lemmas():
    program = models.colouring(nx.cycle_graph(5), 3).program()
    result = optkit.bound(program, "lagrangean", portable=True)
    assert result.unrounded_bound == pytest.approx(2.5, rel=1e-6) and "twins" not in kinds_of(
        result
    )
    assert "argue" not in str(result.certificate["proof"])


@pytest.mark.parametrize("relax", [[], "item_0", "*"])
def test_any_rows_may_be_relaxed(relax):
    draft = models.packing(WEIGHTS[4:], 100, 4)
    assert_sound(optkit.bound(draft.program(), "lagrangean", relax=relax), draft.optimum())


@pytest.mark.parametrize("kind", ["binary", "general"])
def test_no_blocks_are_found_in_a_random_program(kind):
    matrix = sparse.random_array((40, 60), density=0.15, rng=rng()).toarray().round(1)
    bounds = (0, 1 if kind == "binary" else 9)
    program = optkit.IntegerProgram(
        np.ones(60), constraints=(matrix, 1, None), integrality=1, bounds=bounds
    )
    assert found_linking_rows(Run(program)) is None


def block_for(oracle, draw):
    """Rows, as `matrix @ x >= rhs`, and the upper bound."""
    if oracle == "stable-set":
        edges = list(nx.gnp_random_graph(8, 0.4, int(draw.integers(99))).edges)
        return -np.eye(8, dtype=int)[edges].sum(axis=1), np.full(len(edges), -1), 1
    if oracle == "knapsack":
        weights = draw.integers(0, 10 ** draw.integers(1, 8), (draw.integers(1, 4), 6))
        signs = np.where(draw.random((len(weights), 1)) < 0.2, 1, -1)
        return signs * weights, signs[:, 0] * weights.sum(axis=1) * 2 // 3, 2
    matrix = draw.integers(-3, 4, (12, 7)) * (draw.random((12, 7)) < 0.6)
    matrix[~matrix.any(axis=1), 0] = 1
    return matrix, matrix @ draw.integers(0, 2, 7) - draw.integers(0, 4, 12), 1


@pytest.mark.parametrize("oracle", ["stable-set", "knapsack", "sequence", "tree"])
def test_an_oracle_and_its_proof_agree_with_enumeration(oracle):
    names = ["stable-set", "knapsack", "sequence", "tree"]
    run, used = any_run([f"{name}-pricing" for name in names[: names.index(oracle)]]), set()
    for seed in range(6 if oracle == "tree" else 40):
        draw = rng(seed)
        matrix, rhs, most = block_for(oracle, draw)
        count = matrix.shape[1]
        if seed % 2 and (rhs <= 0).all():  # with a switch
            matrix = np.vstack([np.column_stack([matrix, -rhs]), [-1] * count + [99]])
            rhs, most, count = np.zeros(len(matrix), int), [most] * count + [1], count + 1
        costs = draw.integers(-50, 15, count)
        rules = rules_of(costs, matrix, rhs, upper=np.array(most, float))
        pairs = [(0, 1, True), (2, 3, False)][: seed % 3 * (np.max(most) == 1)]
        pricer = Pricer(run, Block(rules.rows(), rules.domain())).with_pairs(pairs)
        for first, second, together in pairs:
            row = np.eye(count, dtype=int)[[first, second]].T @ [1 if together else -1, -1]
            matrix, rhs = np.vstack([matrix, row]), np.append(rhs, together - 1)
        lower = (draw.random(count) < 0.1) * 1.0
        upper = np.maximum(rules.domain().upper * (draw.random(count) > 0.1), lower)
        equal = np.arange(len(rhs)) == len(rhs) - len(pairs)
        rules = rules_of(costs, matrix, rhs, equal, lower, upper)
        least = least_cost(rules)
        bound, point, _ = pricer.cheapest(costs * 1.0, lower, upper, 10**6)
        assert bound == pytest.approx(least), seed
        assert least == (np.inf if point is None else costs @ point), seed
        shown = pricer.proof(costs, lower, upper)
        assert (
            shown.least <= np.ceil(float(floor_of(PartRules(rules.source), shown.steps))) <= least
        )
        assert shown.least >= least - 1 or least == np.inf, seed
        used.add(pricer.technique.name)
    assert f"{oracle}-pricing" in used
