import networkx as nx
import numpy as np

import optkit
from optkit.heuristics.planar.annealing import anneal
from optkit.heuristics.planar.drawing import drawing_of
from optkit.heuristics.planar.greedy import connect, saturate
from optkit.kernels import planarity
from optkit.kernels.indexed_list import listed
from optkit.kernels.kuratowski import kuratowski_subgraph
from optkit.kernels.randomness import random_state
from optkit.problems.graphs.planar_embedding import rotation_fault


def prepared(seed, kind="random", **size):
    problem = optkit.generate("planar", kind, seed=seed, **size)
    graph = planarity.graph_of(problem)
    return problem, graph, planarity.tester_for(graph), np.random.default_rng(seed)


def is_planar(problem, edges):
    return nx.is_planar(nx.Graph(problem.ends[edges].tolist()))


def test_the_left_right_test_agrees_with_networkx():
    answers = []
    for seed in range(40):
        problem, _, tester, rng = prepared(seed, "triangulation", vertices=8 + seed, extra=3)
        for _ in range(40):
            edges = np.flatnonzero(rng.random(len(problem.ends)) < rng.random())
            answers.append(planarity.is_planar(tester, rng.permutation(edges)))
            assert answers[-1] == is_planar(problem, edges)
            if answers[-1]:
                rotation = planarity.embedded(tester, edges).rotation
                assert rotation_fault(problem.ends[edges], rotation) is None
    assert 0.2 < np.mean(answers) < 0.8


def test_a_long_path_needs_no_recursion():
    problem = optkit.Planarization(nx.circular_ladder_graph(5000))
    assert optkit.solve(problem).objective == 15_000


def test_kuratowski_subgraphs_are_minimal():
    for seed in range(25):
        problem, _, tester, rng = prepared(seed, vertices=20, edges=60)
        edges = kuratowski_subgraph(tester, rng.permutation(60), lambda: False)
        assert not is_planar(problem, edges)
        assert all(is_planar(problem, np.delete(edges, at)) for at in range(len(edges)))


def test_batches_keep_what_one_edge_at_a_time_keeps():
    for seed in range(8):
        problem, _, tester, rng = prepared(seed, vertices=25, edges=70)
        order, kept, expected = rng.permutation(70), np.zeros(70, dtype=bool), []
        assert saturate(tester, kept, order, lambda: False)
        for edge in order:
            expected += [edge] if is_planar(problem, [*expected, edge]) else []
        assert np.flatnonzero(kept).tolist() == sorted(expected)


def test_the_annealed_drawing_stays_a_drawing():
    for seed in range(60):
        count = 25 + seed
        problem, graph, tester, rng = prepared(seed, vertices=30, edges=count)
        kept = np.zeros(count, dtype=bool)
        connect(graph, kept, np.arange(count))
        drawing = drawing_of(graph, kept)
        anneal(graph, tester, drawing, 1.5, 9000, random_state(rng))
        edges = np.sort(listed(drawing.kept)).astype(int)
        darts = (2 * edges[:, None] + [0, 1]).ravel()
        rotation = np.searchsorted(darts, drawing.after[darts])
        assert rotation_fault(problem.ends[edges], rotation) is None
        assert (drawing.face[drawing.after[darts ^ 1]] == drawing.face[darts]).all()
        assert (drawing.face[drawing.face[darts]] == drawing.face[darts]).all()
        assert is_planar(problem, drawing.best)
        assert drawing.best.sum() >= len(edges) >= kept.sum()
