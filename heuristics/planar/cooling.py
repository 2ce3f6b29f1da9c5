"""The improvement search behind `auto`: a greedy start, annealing, and maximal results."""

import itertools
import math

import numpy as np

from optkit.heuristics.planar.annealing import anneal
from optkit.heuristics.planar.drawing import drawing_of
from optkit.heuristics.planar.greedy import connect, saturate, triangle_shares
from optkit.kernels.planarity import SLICE_WORK, Graph, embedded, tester_for
from optkit.kernels.randomness import random_state
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run

_HOT, _COLD = 0.36, 0.14  # a move may lose an edge once in 16 tries at first, and once in 1300 last
_LEAST_STAGES = 8  # of cooling in an annealing
_ANNEALING_SLICE = 1_000_000  # steps along faces between looks at the clock
_STEPS_PER_KEPT_EDGE = 100  # at least, in a slice, as each begins with a fresh embedding
_STEPS_PER_TESTED_EDGE = 12  # of annealing between offers, so that making them maximal stays cheap
_QUICK_SATURATION = 5_000_000  # edges tested; a longer one waits until the run ends
_RETURN_SHARE = 0.5  # of the annealings go back to the incumbent, and the others drift on


class SubgraphSearch:
    """One thread's search. It offers what it finds to the run that each call is given."""

    def __init__(self, run: Run[Planarization], graph: Graph) -> None:
        self._graph, self._tester = graph, tester_for(graph)
        self._rng = run.rng("search")
        self._random = random_state(self._rng)
        self._count = len(run.problem.ends)
        self._order = np.argsort(1e-6 * self._rng.random(self._count) - triangle_shares(graph))
        self._current: np.ndarray | None = None

    def offer_forest(self, run: Run[Planarization]) -> None:
        self._offer(run, self._incumbent(run))

    def start(self, run: Run[Planarization]) -> None:
        """Greedy, with the edges that lie in most triangles first."""
        slices = itertools.count(-4 * _QUICK_SATURATION // SLICE_WORK)
        kept = np.zeros(self._count, dtype=bool)
        saturate(self._tester, kept, self._order, lambda: next(slices) >= 0 or run.should_stop())
        connect(self._graph, kept, self._order)
        self._offer(run, kept)

    def cool(self, run: Run[Planarization], work: int) -> None:
        """One annealing from hot to cold, from the last one's end or from the incumbent."""
        kept = self._current
        if kept is None or self._rng.random() < _RETURN_SHARE:
            kept = self._incumbent(run)
        drawing = drawing_of(self._graph, kept)
        slice_work = max(
            min(_ANNEALING_SLICE, work // _LEAST_STAGES), _STEPS_PER_KEPT_EDGE * int(kept.sum()), 1
        )
        since_offer = 0
        for heat in np.geomspace(_HOT, _COLD, math.ceil(work / slice_work) + 1)[1:]:
            if run.should_stop():
                break
            anneal(self._graph, self._tester, drawing, heat, slice_work, self._random)
            since_offer += slice_work
            if since_offer > _STEPS_PER_TESTED_EDGE * self.saturation_work(run):
                self._offer_saturated(run, drawing.best)
                since_offer = 0
        self._offer_saturated(run, drawing.best)
        self._current = drawing.kept.place < drawing.kept.size[0]

    def finish(self, run: Run[Planarization]) -> bool:
        """Make the incumbent maximal, for as long as time remains. True if it is."""
        kept = self._incumbent(run)
        maximal = saturate(self._tester, kept, self._order, lambda: run.remaining <= 0)
        self._offer(run, kept)
        return maximal

    def saturation_work(self, run: Run[Planarization]) -> int:
        """About how many edges are tested to show that the incumbent is maximal."""
        kept = len(run.solution.edges)
        return kept * (self._count - kept)

    def _incumbent(self, run: Run[Planarization]) -> np.ndarray:
        kept = np.zeros(self._count, dtype=bool)
        if run.solution is not None:
            kept[run.solution.edges] = True
        connect(self._graph, kept, self._order)
        return kept

    def _offer_saturated(self, run: Run[Planarization], kept: np.ndarray) -> None:
        if -kept.sum() < run.cost:
            kept = kept.copy()
            if self.saturation_work(run) <= _QUICK_SATURATION and not run.should_stop():
                saturate(self._tester, kept, self._order, run.should_stop)
            self._offer(run, kept)

    def _offer(self, run: Run[Planarization], kept: np.ndarray) -> None:
        if -kept.sum() < run.cost:
            run.offer(embedded(self._tester, np.flatnonzero(kept)))
