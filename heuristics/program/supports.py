"""Solutions where rows are lazy: HiGHS on the few variables that relaxed solutions have used."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.arborescence import ArborescenceRules
from optkit.certificate.rules.base import Rows
from optkit.certificate.rules.digraph import Digraph
from optkit.heuristics.engine.sub_mip import search_sub_mip
from optkit.heuristics.planar.greedy import saturate
from optkit.kernels.planarity import graph_of, tester_for
from optkit.models.base import Model, stack
from optkit.models.program.formulation import AsGiven
from optkit.models.side_constraints import WithCuts
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.run.turns import SLICE_WORK, Slices


@dataclass(frozen=True)
class _Tuning:
    remembered: int = 30  # relaxed solutions; fewer rarely hold a whole one between them
    nodes: int = 50  # for one solve
    solves: int = 6  # for one support, each with the lazy rows that the last one broke
    cheap_arcs: int = 3000  # all of a small sparse graph, and still quick for HiGHS
    patience: int = 8  # cut rounds, after which the used arcs mostly hold a solution
    noise: float = 0.1  # on relaxed values, so that ties fall differently each time


_TUNING = _Tuning()


class SupportSearch:
    """The small program has all the rows and cuts that the prover knows."""

    def __init__(self, run: Run, prover: Prover, formulation: AsGiven) -> None:
        self.run, self._prover, self._formulation = run, prover, formulation
        self._recent: deque[np.ndarray] = deque(maxlen=_TUNING.remembered)
        self._latest: np.ndarray | None = None
        self._rng, self._work = run.rng("supports"), 0.0

    def note(self, point: np.ndarray) -> None:
        self._recent.append(np.flatnonzero(point))
        self._latest = point

    def slices(self) -> Slices:
        while True:
            self._work = 0.0
            if self._latest is not None:
                self.search(self._latest)
            yield max(self._work, SLICE_WORK)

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
        widened[np.argsort(graph.cost, kind="stable")[: _TUNING.cheap_arcs]] = True
        for candidates in (used, widened):
            allowed = np.ones(self.run.problem.variables.count, dtype=bool)
            allowed[arcs] = self._acyclic(graph, usage, candidates)
            is_early = len(self._recent) < _TUNING.patience
            if self._solve(allowed) < math.inf or is_early or self.run.solution is not None:
                return

    def _solve(self, allowed: np.ndarray) -> float:
        """Returns HiGHS's bound, which is inf if the `allowed` variables hold no solution."""
        alive, box = self._prover.system.variables, self._prover.replay.box
        model, broken = self._known_model(), []

        def offer(values: np.ndarray) -> None:
            whole = np.bincount(alive, values, len(allowed))
            if (rows := self._formulation.violated_rows(whole)) is not None:
                broken.append(rows._replace(matrix=rows.matrix[:, alive]))
            elif (solution := self._formulation.solution(whole)) is not None:
                self.run.offer(solution)

        free, nothing = allowed[alive] | (box.lower > 0) | (box.upper < 0), np.zeros(len(alive))
        for _ in range(_TUNING.solves):
            searched = search_sub_mip(self.run, model, nothing, free, _TUNING.nodes, offer)
            self._work += searched.work
            if not broken or searched.bound >= self.run.cost or self.run.should_stop():
                break
            model = model.with_rows(stack(*broken))
            broken.clear()
        return searched.bound

    def _acyclic(self, graph: Digraph, usage: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The used arcs that lead forward in an order which turns little of `usage` backward.

        Of the vertices that can be reached, the next is that with the least flow still to come.
        """
        arcs, count = np.flatnonzero(used), len(graph.group)
        flows = usage[arcs] * (1 + _TUNING.noise * self._rng.random(len(arcs)))
        missing = np.bincount(graph.head[arcs], flows, count) + _TUNING.noise**2 * self._rng.random(
            count
        )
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
        order = np.argsort(_TUNING.noise * self._rng.random(len(usage)) - usage)
        saturate(tester_for(graph_of(problem)), kept, order, self.run.should_stop)
        return kept

    def _known_model(self) -> Model:
        system, box = self._prover.system, self._prover.replay.box
        matrix = sparse.csr_array(system.matrix, dtype=np.float64)
        rows = Rows(matrix, system.rhs.astype(np.float64), system.equal)
        costs = system.costs.astype(np.float64)
        return Model(costs, rows, box.integer, box.upper, float(system.offset), box.lower)


SUPPORTS: Technique[Callable[[SupportSearch], Slices]] = Technique("supports", SupportSearch.slices)
