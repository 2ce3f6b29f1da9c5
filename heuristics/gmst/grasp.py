"""The GRASP of Ferreira's thesis: its versions G1 to G6 (table 3.1, algorithms 10 and 11)."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from optkit.heuristics.engine.elite import ElitePool, Scored
from optkit.heuristics.gmst import spanning
from optkit.heuristics.gmst.constructions import Built, Constructions
from optkit.heuristics.gmst.local_search import GmstSearch, distance
from optkit.heuristics.gmst.spanning import Clustered
from optkit.kernels.rounding import ROUNDING
from optkit.problems.graphs.gmst import Tree

Construction = Literal["c1", "c2", "c3", "c4", "c5"]

# The thesis's own calibration (table 4.3 and section 3.1.5).
_RC2_ALPHA = 0.05
_RC3_RC4_ALPHAS = 0.05, 0.3
_FIRST_RELINKING = 20  # It_min
_PATIENCE = 50  # It_max
_ELITE_SIZE = 4  # CE_max
_CLUSTERS_PER_GREEDY_DESCENT = 10


class Version(NamedTuple):
    adaptive: bool  # all constructions take turns; otherwise RC4 works alone
    relinking: bool
    iterated: bool


def construct(build: Constructions, construction: Construction, alpha: float) -> Built:
    """Alpha above 0 gives the randomized form."""
    if construction == "c1":
        return build.c1()
    if construction == "c5":
        return build.c5(random_seeds=alpha > 0)
    return {"c2": build.c2, "c3": build.c3, "c4": build.c4}[construction](float(alpha))


class SingleConstruction:
    """One construction and the local search, as the GRASP engine drives them."""

    def __init__(self, search: GmstSearch, build: Constructions, kind: Construction) -> None:
        self._search, self._build, self._kind = search, build, kind

    def construct(self, alpha: float) -> Scored[np.ndarray] | None:
        found = self._search.descend(construct(self._build, self._kind, alpha).chosen)
        return found if found.cost < self._search.graph.barred else None

    def improve(self, solution: Scored[np.ndarray]) -> Scored[np.ndarray]:
        """Done already: only a local optimum shows whether a sparse graph gave a tree."""
        return solution

    def cost(self, solution: Scored[np.ndarray]) -> float:
        return solution.cost

    def export(self, solution: Scored[np.ndarray]) -> Tree:
        return self._search.run.problem.span(solution.solution)


class Turns:
    """Constructions in a circle. A turn that changes the pool makes the next one a step longer."""

    def __init__(self, count: int) -> None:
        self.lengths, self.current = [1] * count, 0
        self._used, self._paid = 0, False

    def advance(self, paid: bool) -> None:
        self._used, self._paid = self._used + 1, self._paid or paid
        if self._used >= self.lengths[self.current]:
            self.lengths[self.current] += self._paid
            self.current = (self.current + 1) % len(self.lengths)
            self._used, self._paid = 0, False

    def restart(self) -> None:
        self.lengths, self._paid = [1] * len(self.lengths), False


class ThesisGrasp:
    def __init__(self, search: GmstSearch, build: Constructions, version: Version) -> None:
        self.run, self._search, self._build, self._version = search.run, search, build, version
        self.pool = ElitePool[np.ndarray](_ELITE_SIZE, distance)
        self._rng = search.run.rng("versions")
        self._idle = 0  # iterations since the pool changed

    def solve(self) -> None:
        """Algorithm 11."""
        run, builders = self.run, self._builders()
        if self._version.adaptive:
            self._start_from_greedy_solutions()
        turns = Turns(len(builders))
        while True:
            found = self._search.descend(builders[turns.current]().chosen)
            self._idle += 1
            turns.advance(paid=self._admit(found))
            run.tick()
            if run.should_stop():
                return
            if self._version.relinking and self._deserves_relinking(found):
                elite = self.pool.farthest(found.solution)
                start, guide = sorted((found, elite), key=lambda each: each.cost)
                self.relink(start.solution, guide.solution)
            if self._version.iterated and self._idle > _PATIENCE:
                for member in self.pool.members:
                    self.iterated_local_search(member)
            if self._version.relinking and self._idle > _PATIENCE:
                self.pool.restart(keep=1)
                turns.restart()
                self._idle = 0

    def relink(self, start: np.ndarray, guide: np.ndarray) -> None:
        """Section 3.1.3. Steps as good as an elite get a local search, and others by chance."""
        graph = self._search.graph
        tree = spanning.spanning(graph, start)
        while len(moves := guide[tree.chosen != guide]) > 1 and not self.run.should_stop():
            costs = spanning.swap_costs(graph, tree, moves)
            if self._rng.random() < self._idle / _PATIENCE:
                candidate, vertex = tree.chosen.copy(), self._rng.choice(moves)
                candidate[graph.cluster[vertex]] = vertex
                self._admit(self._search.descend(candidate))
            spanning.swap(graph, tree, moves[np.argmin(costs)])
            if costs.min() < self.pool.members[-1].cost:
                self._admit(self._search.descend(tree.chosen))

    def iterated_local_search(self, current: Scored[np.ndarray]) -> None:
        """Algorithm 10: perturb around each cluster in turn, until none gains."""
        graph = self._search.graph
        order, failures, turn = self._rng.permutation(len(graph.gap)), 0, 0
        while failures < len(order) and not self.run.should_stop():
            region = graph.gap[order[turn % len(order)]] <= self._build.radius
            found = self._search.descend(perturbed(graph, current.solution, region, self._rng))
            self._admit(found)
            failures, turn = failures + 1, turn + 1
            if found.cost < current.cost * (1 - ROUNDING):
                current, failures = found, 0

    def _builders(self) -> list[Callable[[], Built]]:
        build, rng = self._build, self._rng
        builders = [lambda: build.c4(rng.uniform(*_RC3_RC4_ALPHAS))]
        others = [
            build.c1,
            lambda: build.c2(_RC2_ALPHA),
            lambda: build.c3(rng.uniform(*_RC3_RC4_ALPHAS)),
            lambda: build.c5(random_seeds=True),
        ]
        return builders + others if self._version.adaptive else builders

    def _start_from_greedy_solutions(self) -> None:
        """Each descent visits the clusters in an order of its own, and so may end elsewhere."""
        for greedy in ("c4", "c2", "c3", "c5"):
            start = construct(self._build, greedy, 0.0).chosen
            for _ in range(max(1, len(start) // _CLUSTERS_PER_GREEDY_DESCENT)):
                self._admit(self._search.descend(start))
                if self.run.should_stop():
                    return

    def _deserves_relinking(self, found: Scored[np.ndarray]) -> bool:
        """If it is within p = 1 + idle iterations per cent of the best elite."""
        is_close = found.cost <= self.pool.best_cost * (1 + (1 + self._idle) / 100)
        return is_close and self.run.record.iterations >= _FIRST_RELINKING

    def _admit(self, found: Scored[np.ndarray]) -> bool:
        if admitted := self.pool.add(found):
            self._idle = 0
        return admitted


def perturbed(
    graph: Clustered, chosen: np.ndarray, region: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each cluster in the mask `region` gets a random *other* vertex, if it has one."""
    first, sizes = graph.start[:-1], np.diff(graph.start)
    place = np.argsort(graph.members)[chosen] - first
    shift = 1 + rng.integers(np.maximum(sizes - 1, 1))
    return np.where(region, graph.members[first + (place + shift) % sizes], chosen)
