"""Bounds for Steiner trees."""

import numpy as np

from optkit.bounds.arborescence.proof import TreeProof, prove_ascent
from optkit.bounds.engine.branch_and_cut import Point
from optkit.bounds.steiner.reductions import as_network, contract
from optkit.certificate.rules.steiner import SteinerRules
from optkit.heuristics.steiner.grasp import instance_tree
from optkit.parameters import Count
from optkit.problems.graphs.steiner import Steiner
from optkit.run.context import Run
from optkit.run.work import affords, seconds_for

_QUICK_WORK = 700  # per edge, to build the graph and check a bound on it


def dual_ascent(run: Run[Steiner], *, roots: Count = 15, reduction: bool = True) -> None:
    """Wong's dual ascent, from several terminals as root."""
    rules = reduced_rules(run, reduction)
    network = rules.network
    terminals = len(run.problem.terminals) if network is None else int(network.is_terminal.sum())

    def rules_for(root: int) -> SteinerRules:
        if network is None:
            return SteinerRules(run.problem, {"root": root})
        return rules.reduced({"name": "root", "terminal": root})

    candidates = run.rng("roots").permutation(1 if run.problem.directed else terminals)
    prove_ascent(run, candidates[:roots].tolist(), rules_for)


def cuts(run: Run[Steiner], *, reduction: bool = True) -> None:
    """The optimum of the directed cut relaxation, by first-order steps and then cut generation."""
    TreeProof(run, tree_of).bound(reduced_rules(run, reduction))


def quick_bound(run: Run[Steiner]) -> None:
    if affords(run, _QUICK_WORK * len(run.problem.edges)):
        prove_ascent(run, [0], lambda root: SteinerRules(run.problem))


def before_quick_bound(run: Run[Steiner]) -> Run[Steiner]:
    """A view that leaves the time which that takes on a large graph."""
    seconds = seconds_for(2 * _QUICK_WORK * len(run.problem.edges))
    return run.phase(reserve=min(seconds, run.remaining / 4))


def reduced_rules(run: Run[Steiner], reduction: bool = True) -> SteinerRules:
    rules = SteinerRules(run.problem)
    return contract(run, as_network(run, rules)) if reduction else rules


def tree_of(rules: SteinerRules, point: Point) -> np.ndarray:
    return instance_tree(rules, *arcs_at(rules, point)[:2])


def arcs_at(rules: SteinerRules, point: Point) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tails, heads and values of a point's arcs."""
    graph = rules.graph
    is_arc = point.variables >= len(graph.group)
    arcs = point.variables[is_arc] - len(graph.group)
    return graph.tail[arcs], graph.head[arcs], point.values[is_arc]
