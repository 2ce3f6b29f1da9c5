"""The search for location models with no capacities, in which the open sites decide all else."""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.program.lagrangean import Lagrangean
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import Shape, Shapes
from optkit.heuristics.program import site_moves
from optkit.heuristics.program.arrays import TOLERANCE
from optkit.heuristics.program.site_moves import Sites
from optkit.kernels.randomness import random_state
from optkit.models.program.recovery import exact_solution
from optkit.problems.program import IntegerProgram, Values
from optkit.run.context import Run

_MOST_CELLS = 1_000_000  # sites times their constraints, which are held densely
_CALL_WORK = 15_000  # nanoseconds


class SiteModel(NamedTuple):
    """The variable behind each site and each option, and each client's variable with no site."""

    sites: Sites
    site_variables: np.ndarray
    option_variables: np.ndarray
    fallbacks: np.ndarray
    fixed: np.ndarray
    fixed_cost: float


def site_model_of(linear: Linear, shapes: Shapes) -> SiteModel | None:
    """None unless each row is a link, assigns a client, or is about the binary sites alone."""
    matrix, owners, count = linear.matrix, linear.owners, len(linear.costs)
    columns, is_link = matrix.indices, shapes.kinds == Shape.LINK
    linked = is_link[owners] & (columns != shapes.sites[owners])
    site_of = np.full(count, -1)
    site_of[columns[linked]] = shapes.sites[owners[linked]]
    is_client = ~is_link & (linear.count(site_of[columns] >= 0) > 0)
    of_client = is_client[owners]
    options, clients = columns[of_client], np.cumsum(is_client)[owners[of_client]] - 1
    memberships = np.bincount(options, minlength=count)
    is_site = (linear.lower < linear.upper) & (memberships == 0)
    others = np.flatnonzero(~is_link & ~is_client & (linear.sizes > 0))
    if not (
        len(options)
        and memberships.max() == 1 == np.bincount(columns[linked]).max()
        and (matrix.data[of_client] == linear.rhs[owners[of_client]]).all()
        and (linear.equal[owners[of_client]] | (linear.costs[options] >= 0)).all()
        and (linear.equal | (linear.rhs > 0))[is_client].all()
        and (linear.lower[options] == 0).all()
        and linear.binary[is_site].all()
        and is_site[shapes.sites[is_link]].all()
        and is_site[matrix[others].indices].all()
        and len(others) * is_site.sum() <= _MOST_CELLS
    ):
        return None
    return _layout(linear, options, clients, site_of, np.flatnonzero(is_site), others)


def _layout(
    linear: Linear,
    options: np.ndarray,
    clients: np.ndarray,
    site_of: np.ndarray,
    variables: np.ndarray,
    others: np.ndarray,
) -> SiteModel:
    costs, client_count = linear.costs, clients[-1] + 1
    order = np.lexsort((costs[options], clients))
    options, clients = options[order], clients[order]
    free = np.flatnonzero(site_of[options] < 0)[::-1]
    fallbacks = np.full(client_count, -1)
    fallbacks[clients[free]] = options[free]
    unserved = 2 * (np.abs(costs[variables]).max() + np.abs(costs[options]).max()) + 1
    alone = np.where(fallbacks >= 0, costs[fallbacks], unserved * client_count)
    useful = (site_of[options] >= 0) & (costs[options] < alone[clients])
    options, clients = options[useful], clients[useful]
    number = np.zeros(len(costs), dtype=np.uint32)
    number[variables] = np.arange(len(variables))
    uses = linear.matrix[others][:, variables].toarray().T
    norms = np.abs(uses).max(axis=0)
    rhs = linear.rhs[others] / norms
    margin = TOLERANCE * (1 + np.abs(rhs))
    sites = Sites(
        opening=np.append(costs[variables], 0),
        start=clients.searchsorted(np.arange(client_count + 1)),
        option_sites=number[site_of[options]].astype(np.int32),
        option_costs=costs[options],
        alone=alone,
        uses=np.ascontiguousarray(np.pad(uses / norms, ((0, 1), (0, 0)))),
        least=rhs - margin,
        most=np.where(linear.equal[others], rhs + margin, np.inf),
    )
    fixed = np.where(linear.lower == linear.upper, linear.lower, 0)
    return SiteModel(
        sites, variables, options, fallbacks, fixed, linear.offset + float(costs @ fixed)
    )


class SiteSearch:
    """Solutions are masks of the open sites. `work` is in nanoseconds."""

    def __init__(
        self, run: Run[IntegerProgram], model: SiteModel, lagrangean: Lagrangean | None = None
    ) -> None:
        self.run, self._layout, self._lagrangean = run, model, lagrangean
        self._sites, self._prices = model.sites, site_moves.empty_prices(model.sites)
        self._rng = run.rng("construction")
        self._random = random_state(self._rng)
        self._start = np.zeros(len(self._sites.opening), dtype=bool)
        self._least_gain = 1e-12 * float(np.abs(self._sites.alone).max())

    @property
    def work(self) -> float:
        return float(self._prices.work[0])

    def start_from(self, point: np.ndarray) -> None:
        """The LP's solution adds nothing to its multipliers."""

    def observe(self) -> None:
        """Only the relaxed solution at hand counts here."""

    def settle_down(self) -> None:
        """This search is cheap enough to be thorough from the start."""

    def steer(self, multipliers: np.ndarray) -> None:
        if self._lagrangean is not None:
            self._start[:-1] = self._lagrangean.relaxed.point[self._layout.site_variables] > 0.5

    def construct(self, alpha: float) -> np.ndarray | None:
        """Go on from the relaxed solution, less a share `alpha` of its sites."""
        is_open = self._start & (self._rng.random(len(self._start)) >= alpha)
        while site_moves.construct(self._sites, is_open, self._prices, alpha, self._random):
            self._prices.work[0] += _CALL_WORK
            if self.run.remaining == 0:
                break
        return is_open

    def improve(self, solution: np.ndarray) -> np.ndarray:
        is_open, movable = solution.copy(), np.ones(len(solution), dtype=bool)
        while not self.run.should_stop():
            broken, _ = self._price(is_open)
            entering, leaving, after, change = self._best_move(is_open, movable)
            if after > broken or (after > broken - TOLERANCE and change > -self._least_gain):
                break
            is_open[entering], is_open[leaving], is_open[-1] = True, False, False
        return is_open

    def relink(self, start: np.ndarray, guide: np.ndarray, mixed: bool) -> np.ndarray:
        """The best local minimum within the path; failing one, its middle."""
        is_open, path = start.copy(), [(self.cost(start), start)]
        while (is_open != guide).any() and not self.run.should_stop():
            entering, leaving, _, _ = self._best_move(is_open, is_open != guide)
            is_open[entering], is_open[leaving], is_open[-1] = True, False, False
            path.append((self.cost(is_open), is_open.copy()))
        triples = zip(path, path[1:], path[2:], strict=False)
        minima = [here for before, here, after in triples if before[0] > here[0] <= after[0]]
        return min(minima, key=lambda stop: stop[0], default=path[len(path) // 2])[1]

    def cost(self, solution: np.ndarray) -> float:
        broken, cost = self._price(solution)
        return math.inf if broken else cost + self._layout.fixed_cost

    def distance(self, first: np.ndarray, second: np.ndarray) -> int:
        return int(np.count_nonzero(first != second))

    def export(self, solution: np.ndarray) -> Values | None:
        model, sites = self._layout, self._sites
        if self.cost(solution) > self.run.cost - self._least_gain:
            return None
        usable = np.append(np.flatnonzero(solution[sites.option_sites]), len(sites.option_sites))
        first = usable[usable.searchsorted(sites.start[:-1])]
        chosen, served = model.fallbacks.copy(), first < sites.start[1:]
        chosen[served] = model.option_variables[first[served]]
        values = model.fixed.copy()
        values[chosen] = values[model.site_variables[solution[:-1]]] = 1
        self._prices.work[0] += 100 * len(values)
        return exact_solution(self.run.problem, values) if (chosen >= 0).all() else None

    def _price(self, is_open: np.ndarray) -> tuple[float, float]:
        self._prices.work[0] += _CALL_WORK
        return site_moves.price(self._sites, is_open, self._prices)

    def _best_move(self, is_open: np.ndarray, movable: np.ndarray) -> tuple[int, int, float, float]:
        return site_moves.best_move(self._sites, is_open, movable, self._prices)
