"""The checker chooses among equally short paths by a rule of its own, whatever scipy does."""

import networkx as nx
import numpy as np
import pytest

import optkit
from optkit.certificate.rules import nearest
from tests.conftest import ROOT


def as_specified(graph, terminals):
    """Each node's distance, next node and base."""
    reached, settled = {t: (0, -1, t) for t in terminals}, set()
    while waiting := reached.keys() - settled:
        node = min(waiting, key=lambda each: (reached[each][0], -each))
        settled.add(node)
        for other, edge in graph[node].items():
            if (length := reached[node][0] + edge["cost"]) < reached.get(other, [np.inf])[0]:
                reached[other] = length, node, reached[node][2]
    return [reached.get(node, (np.inf, -1, -1)) for node in graph]


@pytest.mark.parametrize("costs", [(1, 2), (0, 1), (1, 2**52)], ids=["ties", "free", "absorbed"])
def test_regions_are_as_specified(costs):
    for seed in range(40):
        rng, graph = np.random.default_rng(seed), nx.gnm_random_graph(25, 35, seed=seed)
        lengths = rng.choice(costs, 35).astype(float)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "cost")
        terminals = np.sort(rng.choice(25, 3, replace=False))
        regions = nearest.regions_of(25, *np.array(graph.edges).T, lengths, terminals)
        assert list(zip(*regions, strict=True)) == as_specified(graph, terminals.tolist())


def test_an_old_proof_with_other_ties_falls_back_on_scipys(monkeypatch):
    folder = ROOT / "tests" / "stored" / "released" / "0ffabcc"
    problem, certificate = optkit.read(folder / "grid5.stp"), folder / "grid5.cert.json.gz"
    assert optkit.verify(problem, certificate).earlier_reading == ()
    specified = nearest.regions_of

    def lowest_first(count, ends, other_ends, costs, terminals):
        """As if the proof's writer had had a scipy like the installed one, and not our rule."""
        if nearest._OWN_TIES.undone():
            with monkeypatch.context() as patch:
                patch.setattr(nearest, "_OWN_TIES", nearest.Change(0, ""))
                return specified(count, ends, other_ends, costs, terminals)
        last = count - 1
        distance, *nodes = specified(count, last - ends, last - other_ends, costs, last - terminals)
        return nearest.Regions(distance[::-1], *(np.where(n < 0, n, last - n)[::-1] for n in nodes))

    monkeypatch.setattr("optkit.certificate.rules.voronoi.regions_of", lowest_first)
    verification = optkit.verify(problem, certificate)
    assert verification.optimal
    assert "scipy" in verification.earlier_reading[0]
