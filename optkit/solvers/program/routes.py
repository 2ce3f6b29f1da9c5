"""A program with routes: a search on them, and branch-and-cut on ever more of the program.

The first tree is on edges, the next on arcs without potentials or flows, and the last on all rows.
A tree gives way to the next when it meets an integer point that the program cannot complete.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, takewhile

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.routes.recognition import Routes, find_routes, may_have_routes
from optkit.bounds.routes.separation import RouteCuts
from optkit.certificate.rules.program import ProgramRules
from optkit.certificate.rules.routes.edges import EdgeRules
from optkit.certificate.rules.routes.graph import Links
from optkit.heuristics.program.situation import Situation
from optkit.heuristics.program.techniques import HEURISTICS
from optkit.heuristics.routes.completion import Completion
from optkit.heuristics.routes.search import ROUTE_SEARCH, first_cycle_work
from optkit.models.program.formulation import AsGiven
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.run.turns import Slices, Turns, heuristics_in_turns
from optkit.solvers.program.relaxing import limited_prover, relaxation_of
from optkit.solvers.program.tree import hooks_of
from optkit.solvers.scheduler import Scheduler, search_and_prove


@dataclass(frozen=True)
class _Tuning:
    proof_share: float = 0.75
    head_start: float = 5e8  # the most work that the search gets before the first LP
    least_gain: float = 0.1  # of the LP's gap; cuts that close less lose to the general engine


_TUNING = _Tuning()
_EVEN = 1e-9  # relative; two directions whose costs differ by less cost the same


def _solve(run: Run[IntegerProgram]) -> None:
    if (routes := _described_routes(run)) is not None:
        solver = _RouteSolver(run, routes)
        search_and_prove(run, solver.search, solver.prove, _TUNING.proof_share)


ROUTES: Technique[Callable[[Run[IntegerProgram]], None]] = Technique(
    "routes", _solve, may_have_routes, portable=False
)
_EDGES = Technique("route-edges", None, portable=False)


def bound_by_route_cuts(run: Run[IntegerProgram]) -> None:
    """The root on arcs, if the program has routes."""
    if run.uses(ROUTES) and ROUTES.suits(run.problem) and (routes := _described_routes(run)):
        tree = _RouteSolver(run, routes).on_arcs()
        tree.strengthen()
        tree.prover.submit()


def route_hooks(prover: Prover) -> Hooks | None:
    """For a worker. On arcs it has all rows, as it cannot give way to another tree."""
    rules, routes = prover.rules, find_routes(prover.run.problem)
    edges = rules.edges if isinstance(rules, EdgeRules) else None
    return routes and _RouteSolver(prover.run, routes).hooks(prover, edges)


def _described_routes(run: Run[IntegerProgram]) -> Routes | None:
    if (routes := find_routes(run.problem)) is not None:
        run.statistics["structure"] = routes.describe(run.problem)
    return routes


class _RouteSolver:
    def __init__(self, run: Run[IntegerProgram], routes: Routes) -> None:
        self.run, self._routes = run, routes
        self._complete = Completion(run, routes.graph.arcs)
        self._has_lost = self._is_too_relaxed = False
        self._formulation, costs = AsGiven(run.problem, lambda: run.remaining), run.problem.costs
        self._only_arcs_cost = not np.delete(costs, routes.graph.arcs.variables).any()
        self._guiding: BranchAndCut | None = None  # the latest tree on the program's own variables

    def search(self, run: Run[IntegerProgram]) -> Slices:
        """The general heuristics join in where the routes are not all that counts."""
        slices: Slices = heuristics_in_turns(run, [ROUTE_SEARCH], (run, self._routes))
        if run is self.run:
            general = self._general_search()
            slices = (
                chain(slices, general) if self._only_arcs_cost else Turns().add(slices).add(general)
            )
        return takewhile(lambda _: not self._has_lost, slices)

    def prove(self, scheduler: Scheduler) -> None:
        run = self.run
        scheduler.wait(min(first_cycle_work(self._routes), _TUNING.head_start))
        for build in (self._on_edges, self.on_arcs) if self._only_arcs_cost else ():
            self._is_too_relaxed = False
            if not run.should_stop() and (tree := build()) is not None:
                tree.grow(scheduler.spend, give_up=lambda: self._is_too_relaxed)
                if not (self._is_too_relaxed or tree.exhausted):
                    return
        if run.should_stop():
            return
        tree = self._guiding = self._on_all_rows()
        if self._cuts_pay(tree):
            tree.grow(scheduler.spend)
            self._has_lost = tree.exhausted
        else:
            tree.prover.submit()
            self._has_lost = True

    def on_arcs(self) -> BranchAndCut:
        """The rows that hold a potential or a flow are left out."""
        prover = self._arc_prover()
        held = self._resource_rows(prover)
        relaxation = Relaxation(self.run, prover, rows=np.flatnonzero(~held))
        relaxation.discard(np.flatnonzero(held))
        self._guiding = BranchAndCut(
            self.run, prover, self.hooks(prover, self._routes.graph.arcs), relaxation
        )
        return self._guiding

    def _general_search(self) -> Slices:
        run = self.run
        situation = Situation(run, self._formulation, relaxation_of(run, limited_prover(run)))
        del run.statistics["relaxed"]
        for work in heuristics_in_turns(run, HEURISTICS, situation):
            yield work
            situation.tree = self._guiding

    def _on_edges(self) -> BranchAndCut | None:
        """None unless each route costs the same in both directions."""
        run, graph = self.run, self._routes.graph
        if not (run.uses(_EDGES) and graph.is_closed):
            return None
        settings = self._routes.settings | {"undirected": True}
        rules = EdgeRules(ProgramRules(run.problem), graph, settings)
        least, (_, tails, heads, _) = rules.costs()[rules.edge_of], graph.arcs
        is_even = (rules.arc_costs - least <= _EVEN * np.abs(least)).all()
        if not is_even or np.bincount(rules.edge_of, np.sign(heads - tails)).any():
            return None
        run.count(_EDGES, success=True)
        prover = Prover(run, rules)
        return BranchAndCut(run, prover, self.hooks(prover, rules.edges), Relaxation(run, prover))

    def _on_all_rows(self) -> BranchAndCut:
        """The rows that hold a potential or a flow wait in the pool."""
        run, prover = self.run, self._arc_prover()
        relaxation = Relaxation(run, prover, rows=np.flatnonzero(~self._resource_rows(prover)))
        return BranchAndCut(run, prover, self.hooks(prover), relaxation)

    def _cuts_pay(self, tree: BranchAndCut) -> bool:
        relaxation = tree.relaxation
        solved = relaxation.solve()
        while solved.optimal and solved.evaluation and relaxation.add_from_pool(solved.values):
            solved = relaxation.solve()
        tree.prover.take(solved.step)
        plain, cut = float(solved.bound), float(tree.solve_root(until_stalled=True).bound)
        gap = float(self.run.cost) - plain if self.run.cost < math.inf else abs(cut)
        return cut - plain > _TUNING.least_gain * gap

    def hooks(self, prover: Prover, links: Links | None = None) -> Hooks:
        """With `links`, a point holds only those, and the rest of a solution is completed."""
        graph = self._routes.graph

        def completed(point: Point) -> Values | None:
            assert links is not None
            used = np.isin(links.variables, point.variables)
            found = self._complete(links.tails[used], links.heads[used], links.directed)
            self._is_too_relaxed |= found is None
            return found

        solution = completed if links else hooks_of(self.run, self._formulation).solution
        cuts = RouteCuts(prover, graph, links or graph.arcs)
        return Hooks(solution, separate=cuts, work=lambda: cuts.work, rounding=True)

    def _arc_prover(self) -> Prover:
        return limited_prover(self.run, self._routes.settings)

    def _resource_rows(self, prover: Prover) -> np.ndarray:
        system = prover.system
        variables = np.concatenate([each.variables for each in self._routes.resources])
        return abs(system.matrix) @ np.isin(system.variables, variables) > 0
