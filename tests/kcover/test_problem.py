from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import optkit
from optkit import InputError, KCover
from tests.support import assert_proved

FIGURE_1_2 = [[0, 1, 0, 0, 0], [0, 0, 0, 1, 1], [1, 0, 0, 0, 0], [1, 0, 1, 1, 0]]


@pytest.mark.parametrize(("missing", "snps"), [(0, 2), (1, 4)])
def test_tag_snps_of_thesis_figure_1_2(missing, snps):
    assert_proved(optkit.solve(KCover.from_haplotypes(FIGURE_1_2, missing)), snps)


def test_pops_of_thesis_figure_1_3():
    sites = {"a": [1, 3, 5], "b": [1, 2, 3], "c": [2, 3, 4], "d": [4, 6]}
    result = optkit.solve(KCover.from_pops(sites, {1: 1, 2: 2, 3: 1, 4: 2, 5: 1, 6: 1}))
    assert_proved(result, 5)
    assert result.solution == [1, 3, 4, 6]


def test_unknown_calls_tell_nothing_apart():
    problem = KCover.from_haplotypes([["A", "?", "C", None], ["G", "T", "c", "A"]])
    assert problem.matrix.toarray().tolist() == [[1, 0, 0, 0]]


def test_sites_serve_the_clients_within_the_radius():
    sites = {"west": (0, 0), "mid": (3, 4), "east": (10, 0)}
    problem = KCover.from_coordinates([(0, 0), (6, 0)], sites, radius=5, costs=[1, 9, 1], k=1)
    assert problem.matrix.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]
    assert optkit.solve(problem).solution == ["west", "east"]


def test_all_input_forms_give_the_same_instance():
    dense = np.array([[1, 0, 1], [0, 1, 1]])
    forms = (
        dense,
        sparse.coo_matrix(dense),
        pd.DataFrame(dense),
        {"a": ["x"], "b": ["y"], "c": {"x", "y"}},
    )
    assert len({KCover(form, [1.0, 2, 3]).fingerprint for form in forms}) == 1


def test_names_come_back_as_given():
    problem = KCover(
        {("a", 1): [1, 2], 7: [2], "c": [1]}, {"c": 1, 7: 5, ("a", 1): 1}, {1: 2, 2: 1}
    )
    result = optkit.solve(problem)
    assert result.solution == [("a", 1), "c"]
    assert_proved(result, 2)


def test_a_huge_sparse_matrix_is_not_densified():
    assert KCover(sparse.eye_array(300_000)).summary()["nonzeros"] == 300_000


def test_named_demands_follow_the_thesis():
    matrix = np.ones((2, 9))
    matrix[0, :2] = 0
    assert [KCover(matrix, k=name).k for name in ("min", "med", "max")] == [2, 5, 7]


def test_an_infeasible_instance_names_its_rows():
    result = optkit.solve(KCover({"a": ["x", "y"], "b": ["x"]}, k={"x": 2, "y": 2, "z": 1}))
    assert result.reasons == [
        "row 'y' has 1 set(s) but needs 2",
        "row 'z' has 0 set(s) but needs 1",
    ]
    assert_proved(result, None)


@pytest.mark.parametrize("method", ["auto", "exact", "mip", "lagrasp", "grasp-pr", "greedy"])
@pytest.mark.parametrize(
    "problem", [KCover(np.zeros((0, 0))), KCover(np.ones((2, 2)), k=0), KCover(np.zeros((0, 3)))]
)
def test_nothing_to_cover(problem, method):
    assert_proved(optkit.solve(problem, method, iterations=3), 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]],), r"matrix\[0, 1\] is 2"),
        (([[1, np.nan]],), r"matrix\[0, 1\] is nan"),
        (([[1, 1], [1]],), "regular array"),
        (([[1, 1]], [1, -1]), "column 1 is -1; it must not be negative"),
        (([[1, 1]], [np.nan, 1]), "column 0 is nan"),
        (([[1, 1]], [1e16, 1]), "beyond the limit"),
        (([[1, 1]], [1]), "1 costs were given for 2 columns"),
        (([[1, 1]], None, 1.5), "k must be an integer"),
        (([[1, 1]], None, "most"), "min, med or max"),
        (([[1, 1]], None, [0.5]), "demand of row 0"),
        (({"a": [1], "b": [1]}, {"a": 1}), "column 'b' has no cost"),
        (({"a": 3},), "collection"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        KCover(*arguments)


def test_instances_are_immutable():
    costs = np.array([1, 2])
    problem = KCover([[1, 1]], costs)
    costs[0] = 9
    assert problem.evaluate([0]) == 1
    with pytest.raises(AttributeError):
        problem.costs = costs
    with pytest.raises(ValueError, match="read-only"):
        problem.costs[0] = 9


def test_solutions_are_validated():
    problem = KCover([[1, 1]], k=2)
    assert problem.violations([0, 0]) == [
        "column 0 is chosen more than once",
        "row 0 is covered 1 time(s) but needs 2",
    ]
    for solution in ([2], [-1], [0.5], [True], ["a"], 3):
        with pytest.raises(InputError):
            problem.evaluate(solution)


@pytest.mark.parametrize("points", [3, 7, 9, 13, 15, 19, 21, 25, 27, 33, 45])
def test_generated_triple_systems_hold_each_pair_once(points):
    triples = optkit.generate("kcover", "sts", points=points).matrix.indices.reshape(-1, 3)
    pairs = sorted(pair for triple in triples.tolist() for pair in combinations(triple, 2))
    assert pairs == list(combinations(range(points), 2))


def test_generated_random_covers_have_the_density_and_are_feasible():
    problem = optkit.generate("kcover", rows=30, columns=100, density=0.1, k=3, seed=4)
    assert problem.matrix.nnz == 300
    assert problem.row_sizes.min() >= 3
    assert problem.matrix.sum(axis=0).min() >= 1
