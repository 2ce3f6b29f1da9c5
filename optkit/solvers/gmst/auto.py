"""`auto` and `ils` for GMST, `exact` on the directed formulation, and LAGRASP's parts."""

from collections.abc import Callable

import numpy as np

from optkit.bounds.arborescence.proof import TreeProof
from optkit.bounds.engine.branch_and_cut import Point
from optkit.certificate.rules.bottlenecks import Depth
from optkit.generators.gmst import euclidean
from optkit.heuristics.engine.grasp import grasp_iteration
from optkit.heuristics.gmst.evolution import Evolution, Widening
from optkit.heuristics.gmst.local_search import GmstSearch
from optkit.heuristics.gmst.spanning import clustered
from optkit.heuristics.gmst.steered import SteeredSearch, heaviest
from optkit.kernels.max_flow import minimum_cut, network
from optkit.problems.graphs.gmst import GMST
from optkit.run.context import Run, Settings
from optkit.run.techniques import Technique
from optkit.run.turns import Slices, heuristics_in_turns
from optkit.solvers.gmst import bounds, paper
from optkit.solvers.scheduler import Scheduler, only_search, search_and_prove
from optkit.solvers.steiner import auto as steiner
from optkit.solvers.tree_lagrasp import Steerable

_FIRST_EPISODES = 2
_EXACT_PROOF_SHARE = 0.9
_HEURISTICS: list[Technique[Callable[[Evolution], Slices]]] = [
    Technique("cluster-kicks", lambda evolution: evolution.episodes())
]


def auto(run: Run[GMST], *, reduction: Depth = "any") -> None:
    """Kick search in turns with dual ascent and first-order steps; then branching."""
    _solve(run, reduction, proof_share=0.7)


def exact(run: Run[GMST], reduction: Depth) -> None:
    """As auto, with less of the effort on the search."""
    _solve(run, reduction, _EXACT_PROOF_SHARE)


def search_beside(run: Run[GMST], prove: Callable[[Scheduler], None]) -> None:
    """Give another proof the incumbents that `exact` has."""
    graph = clustered(run.problem)

    def prove_from_incumbent(scheduler: Scheduler) -> None:
        scheduler.wait(1)
        if not run.should_stop():
            prove(scheduler)

    def episodes(view: Run[GMST]) -> Slices:
        return _episodes(Evolution(GmstSearch(view, graph)))

    search_and_prove(run, episodes, prove_from_incumbent, _EXACT_PROOF_SHARE)


def ils(run: Run[GMST]) -> None:
    """The heuristic of auto alone: regional kicks, annealed and recombined."""
    graph = paper.new_search(run).graph

    def evolve(view: Run[GMST]) -> None:
        only_search(view, _episodes(Evolution(GmstSearch(view, graph))))

    run.in_threads(lambda: evolve(run), evolve)


def warm_up() -> None:
    """Steiner's kernels serve the proofs, and the search for at least one vertex per cluster."""
    steiner.warm_up()
    problem = euclidean(np.random.default_rng(0), vertices=60, clustering="random")
    ils(Run(problem, Settings(iterations=2)))
    paper.version("", True, True, True)(Run(problem, Settings(iterations=60)))
    minimum_cut(network(2, np.array([0]), np.array([1]), np.ones(1)), 0, np.array([0.0, 1.0]))


def steerable(run: Run[GMST]) -> Steerable:
    search = SteeredSearch(own := GmstSearch(run, clustered(run.problem)))
    grasp_iteration(run, search, 1.0)
    widening = Widening(run, own.graph.barred) if run.problem.at_least else None

    def steer(point: Point) -> None:
        search.presence = bounds.presence(run.problem, point)
        if widening is not None:
            widening.follow(search.presence)

    return Steerable(bounds.rooted(run, "any"), search, steer)


def _episodes(evolution: Evolution) -> Slices:
    return heuristics_in_turns(evolution.run, _HEURISTICS, evolution)


def _solve(run: Run[GMST], reduction: Depth, proof_share: float) -> None:
    problem, graph = run.problem, clustered(run.problem)
    evolution = Evolution(GmstSearch(run, graph))

    def episodes(view: Run[GMST]) -> Slices:
        return _episodes(evolution if view is run else Evolution(GmstSearch(view, graph)))

    def advise(_: object, point: Point) -> None:
        presence = bounds.presence(problem, point)
        evolution.adopt(heaviest(problem, presence))
        if evolution.widening is not None:
            evolution.widening.follow(presence)

    def prove(scheduler: Scheduler) -> None:
        for _ in range(_FIRST_EPISODES if len(graph.gap) < 400 else 0):
            scheduler.wait(scheduler.search_work + 1)
        if not run.should_stop() and (rules := bounds.rooted(run, reduction)) is not None:
            TreeProof(run, bounds.tree_of, advise, scheduler.spend).solve(rules)

    search_and_prove(run, episodes, prove, proof_share)
