"""The answers of docs/recipes.md, against enumeration."""

import itertools
import shutil

import networkx as nx
import numpy as np
import pytest

import optkit
from tests.conftest import ROOT
from tests.system.test_docs import BLOCK

pytestmark = pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")


def every_plan(plan):
    """A row for each choice of the sites that are neither built nor forbidden."""
    free = np.setdiff1d(range(plan.columns.count), [*plan.forced, *plan.forbidden])
    plans = np.zeros((2 ** len(free), plan.columns.count), dtype=int)
    plans[:, plan.forced] = 1
    plans[:, free] = list(itertools.product((0, 1), repeat=len(free)))
    return plans, plans @ plan.costs, plans @ plan.matrix.toarray().T


def test_the_recipes_answer_their_questions(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    made = {}
    for _, code in BLOCK.findall((ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")):
        exec(code, made)

    near = optkit.read("data/plan.xlsx", radius=8, partial=True)
    _, costs, coverage = every_plan(near)
    people = made["people"][list(near.rows.names)].to_numpy()
    assert made["best"].objective == ((coverage[costs <= 40_000] > 0) @ people).max()

    plan = made["plan"]
    plans, costs, coverage = every_plan(plan)
    left = feasible = (coverage >= plan.demand).all(axis=1)
    assert len(made["plans"]) == 3
    for result in made["plans"]:
        assert result.objective == costs[left].min()
        left = left & ~plans[:, plan.columns.positions(result.solution, False)].all(axis=1)
    for site, extra in made["extra"].items():
        without = costs[feasible & (plans[:, plan.columns.position(site, False)] == 0)]
        assert extra == (without.min() - costs[feasible].min() if len(without) else None)

    cables, prizes = made["cables"], made["prizes"]
    parts = (cables.subgraph(v) for n in range(7) for v in itertools.combinations(cables, n))
    assert made["tree"].objective == min(
        nx.minimum_spanning_tree(part, "cost").size("cost")
        + sum(prize for customer, prize in prizes.items() if customer not in part)
        for part in parts
        if "Plant" in part and nx.is_connected(part)
    )
    judged = made["judged"]
    assert (judged.submitted_objective, judged.verdict, judged.verified_bound) == (
        3,
        "suboptimal",
        2,
    )
