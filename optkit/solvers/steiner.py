"""The methods and bounds for Steiner trees."""

import numpy as np

from optkit.bounds.branch_and_cut import Point
from optkit.bounds.trees.ascent import QUICK_MEMBERS, Ascent, ascend, best_ascent
from optkit.bounds.trees.proof import TreeProof, prove_ascent
from optkit.certificate.rules.arborescence import Digraph
from optkit.certificate.rules.steiner import SteinerRules, steiner_digraph
from optkit.generators.steiner import random_graph
from optkit.heuristics import grasp as engine
from optkit.heuristics.alpha import Alpha, alpha_strategy
from optkit.heuristics.steiner.search import SteinerSearch
from optkit.models.mip import solve_mip
from optkit.parameters import Count
from optkit.problems.steiner import Steiner
from optkit.run.context import Run, Settings
from optkit.solvers.base import EXACT_SECONDS, Method, Solver, standard_methods

_FIRST_ROOTS = 4
_WORK_PER_STEP = 5  # nanoseconds of a local search, per node and arc that it looks at


def auto(run: Run[Steiner], *, reduction: bool = True) -> None:
    """Reductions, dual ascent and cut generation, each steering the search; then branching."""
    _solve(run, reduction, search_share=0.5)


def exact(run: Run[Steiner], *, reduction: bool = True) -> None:
    """As auto, with less of the effort on the search."""
    _solve(run, reduction, search_share=0.15)


def mip(run: Run[Steiner]) -> None:
    """The flow formulation on HiGHS, from a local optimum."""
    engine.grasp_iteration(run, _search(run, _rules(run)), alpha=0.0)
    solve_mip(run)


def grasp(run: Run[Steiner], *, alpha: Alpha = "reactive") -> None:
    """Shortest paths on randomly stretched costs, then key-path and vertex moves."""
    engine.grasp(run, _search(run, _rules(run)), alpha_strategy(alpha))


def dual_ascent(run: Run[Steiner], *, roots: Count = 15, reduction: bool = True) -> None:
    """Wong's dual ascent, from several terminals as root."""
    rules = _rules(run, reduction)
    prove_ascent(run, rules, _choose_root(run, rules, roots))


def cuts(run: Run[Steiner], *, reduction: bool = True) -> None:
    """Cut generation, to the optimum of the directed cut relaxation."""
    rules = _rules(run, reduction)
    ascent = _choose_root(run, rules, _FIRST_ROOTS)
    TreeProof(run, rules, lambda point: _arcs(rules.graph, point)[0]).bound(ascent)


def quick_bound(run: Run[Steiner]) -> None:
    rules = _rules(run)
    prove_ascent(run, rules, ascend(run, rules.graph, QUICK_MEMBERS))


def warm_up() -> None:
    problem = random_graph(
        np.random.default_rng(0), vertices=200, extra_edges=900, terminals=60, max_cost=1
    )
    auto(Run(problem, Settings(iterations=2)))


def _rules(run: Run[Steiner], reduction: bool = True) -> SteinerRules:
    return SteinerRules(run.problem, {"reduction": reduction})


def _search(run: Run[Steiner], rules: SteinerRules) -> SteinerSearch:
    return SteinerSearch(run, run.problem, rules.edges)


def _choose_root(run: Run[Steiner], rules: SteinerRules, roots: int) -> Ascent:
    problem = run.problem
    candidates = run.rng("roots").permutation(1 if problem.directed else len(problem.terminals))
    rules.settings["root"], ascent = best_ascent(
        run, candidates[:roots], lambda root: steiner_digraph(problem, rules.edges, root)
    )
    return ascent


def _arcs(graph: Digraph, point: Point) -> tuple[np.ndarray, np.ndarray]:
    """A point's arcs as pairs of vertices, and their values."""
    is_arc = point.variables >= len(graph.group)
    arcs = point.variables[is_arc] - len(graph.group)
    return np.column_stack((graph.tail[arcs], graph.head[arcs])), point.values[is_arc]


def _solve(whole_run: Run[Steiner], reduction: bool, search_share: float) -> None:
    rules = _rules(whole_run, reduction)

    def prove(run: Run[Steiner]) -> None:
        search = _search(run, rules)
        engine.grasp_iteration(run, search, alpha=0.0)
        if run.should_stop():
            return
        ascent, graph = _choose_root(run, rules, _FIRST_ROOTS), rules.graph
        saturated = np.flatnonzero(ascent.slack <= 0)
        search.steer(graph.tail[saturated], graph.head[saturated], np.full(len(saturated), 0.45))
        for alpha in (0.0, 0.1):
            engine.grasp_iteration(run, search, alpha)

        def advise(point: Point, work: float) -> None:
            pairs, usage = _arcs(graph, point)
            search.steer(pairs[:, 0], pairs[:, 1], usage)
            run.offer(search.export(search.construct(0.1)))
            while _WORK_PER_STEP * search.work <= search_share * work and not run.should_stop():
                engine.grasp_iteration(run, search, alpha=0.5)

        TreeProof(run, rules, lambda point: _arcs(graph, point)[0], advise).solve(ascent)

    whole_run.lead(
        prove, lambda run: engine.grasp(run, _search(run, rules), alpha_strategy("uniform"))
    )


SOLVER = Solver(
    methods={
        **standard_methods(auto, exact, mip),
        "grasp": Method(grasp, iterations=200),
    },
    bounds={"cuts": Method(cuts, time_limit=EXACT_SECONDS), "dual-ascent": Method(dual_ascent)},
    quick_bound=quick_bound,
    warm_up=warm_up,
)
