"""Solutions where rows are lazy: HiGHS on the few variables that relaxed solutions have used."""

import heapq
import math
from collections import defaultdict, deque
from typing import Any

import numpy as np
from scipy import sparse

from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.base import Rows
from optkit.certificate.rules.digraph import Digraph
from optkit.heuristics.planar.greedy import saturate
from optkit.kernels.planarity import graph_of, tester_for
from optkit.models.backends.mip import solve_model
from optkit.models.base import Model, stack
from optkit.models.program.formulation import AsGiven
from optkit.models.side_constraints import WithCuts
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run

_REMEMBERED = 30  # relaxed solutions; fewer rarely hold a whole one between them
_NODES, _SOLVES = 50, 6  # for one solve, and solves for one support
_CHEAP_ARCS = 3000  # all of a small sparse graph, and still quick for HiGHS
_PATIENCE = 8  # cut rounds, after which the used arcs mostly hold a solution
_NOISE, _TIES = 0.1, 0.01  # on relaxed values, so that ties fall differently each time
_CALL_WORK, _PIVOT_WORK = 2e7, 60_000  # nanoseconds
_OPTIONS: dict[str, Any] = {"mip_allow_restart": False, "mip_pscost_minreliable": 0}


class SupportSearch:
    """The small program has all the rows and cuts that the prover knows."""

    def __init__(self, run: Run, prover: Prover, formulation: AsGiven) -> None:
        self.run, self._prover, self._formulation = run, prover, formulation
        self._recent: deque[np.ndarray] = deque(maxlen=_REMEMBERED)
        self._rng, self.work = run.rng("supports"), 0.0

    def note(self, point: np.ndarray) -> None:
        self._recent.append(np.flatnonzero(point))

    def search(self, point: np.ndarray) -> None:
        """If possible, among variables where no lazy row can break, so that one solve is enough."""
        program, used = self.run.problem, np.zeros(len(point), dtype=bool)
        used[np.concatenate((np.flatnonzero(point), *self._recent))] = True
        if self.run.solution is not None:
            used |= self.run.solution.nonzero
            point = point + self._rng.random() * (self.run.solution.floats - point)
        if not isinstance(program, WithCuts):
            self._solve(used)
            return
        used[program.added], rules = True, program.formulation.rules
        if isinstance(program.original, Planarization):
            used[program.columns] = self._planar(program.original, point[program.columns])
            self._solve(used)
        elif isinstance(rules, ArborescenceRules):
            first_arc = program.formulation.first + len(rules.graph.group)
            arcs = program.columns[first_arc:][: len(rules.graph.tail)]
            self._search_acyclic(rules.graph, arcs, point[arcs], used[arcs])
        else:
            self._solve(used)

    def _search_acyclic(
        self, graph: Digraph, arcs: np.ndarray, usage: np.ndarray, used: np.ndarray
    ) -> None:
        """Among the used arcs; if they long hold no solution, with cheap ones too."""
        widened = used.copy()
        widened[np.argsort(graph.cost, kind="stable")[:_CHEAP_ARCS]] = True
        for candidates in (used, widened):
            allowed = np.ones(self.run.problem.variables.count, dtype=bool)
            allowed[arcs] = self._acyclic(graph, usage, candidates)
            is_early = len(self._recent) < _PATIENCE
            if self._solve(allowed) < math.inf or is_early or self.run.solution is not None:
                return

    def _solve(self, allowed: np.ndarray) -> float:
        """Returns HiGHS's bound, which is inf if the `allowed` variables hold no solution."""
        alive, box = self._prover.system.variables, self._prover.replay.box
        variables = alive[allowed[alive] | (box.lower > 0) | (box.upper < 0)]
        model, broken = self._restricted(variables), []

        def offer(values: np.ndarray) -> None:
            whole = np.bincount(variables, values, len(allowed))
            if (rows := self._formulation.violated_rows(whole)) is not None:
                broken.append(rows._replace(matrix=rows.matrix[:, variables]))
            elif (solution := self._formulation.solution(whole)) is not None:
                self.run.offer(solution)

        for _ in range(_SOLVES):
            outcome = solve_model(self.run, model, None, offer, nodes=_NODES, **_OPTIONS)
            self.work += _CALL_WORK + _PIVOT_WORK * outcome.pivots
            if not broken or outcome.bound >= self.run.cost or self.run.should_stop():
                break
            model = model.with_rows(stack(*broken))
            broken.clear()
        return outcome.bound

    def _acyclic(self, graph: Digraph, usage: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The used arcs that lead forward in an order which turns little of `usage` backward.

        Of the vertices that can be reached, the next is that with the least flow still to come.
        """
        arcs, count = np.flatnonzero(used), len(graph.group)
        flows = usage[arcs] * (1 + _NOISE * self._rng.random(len(arcs)))
        missing = np.bincount(graph.head[arcs], flows, count) + _TIES * self._rng.random(count)
        leaving = defaultdict(list)
        for tail, head, flow in zip(graph.tail[arcs], graph.head[arcs], flows, strict=True):
            leaving[tail].append((head, flow))
        place, queue, placed = np.full(count, count), [(0.0, graph.root)], 0
        while queue:
            if place[vertex := heapq.heappop(queue)[1]] == count:
                place[vertex], placed = placed, placed + 1
                for head, flow in leaving[vertex]:
                    missing[head] -= flow
                    heapq.heappush(queue, (missing[head], head))
        return used & (place[graph.tail] < place[graph.head])

    def _planar(self, problem: Planarization, usage: np.ndarray) -> np.ndarray:
        """A maximal planar subgraph that prefers much-used edges."""
        kept = np.zeros(len(usage), dtype=bool)
        order = np.argsort(_NOISE * self._rng.random(len(usage)) - usage)
        saturate(tester_for(graph_of(problem)), kept, order, self.run.should_stop)
        return kept

    def _restricted(self, variables: np.ndarray) -> Model:
        system, box = self._prover.system, self._prover.replay.box
        at = system.position[variables]
        matrix = sparse.csr_array(system.matrix[:, at], dtype=np.float64)
        rhs = system.rhs.astype(np.float64)
        kept = np.flatnonzero((np.diff(matrix.indptr) > 0) | (rhs != 0))
        rows = Rows(matrix[kept], rhs[kept], system.equal[kept])
        costs = system.costs[at].astype(np.float64)
        return Model(
            costs, rows, box.integer[at], box.upper[at], float(system.offset), box.lower[at]
        )
