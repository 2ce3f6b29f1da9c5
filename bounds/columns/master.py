"""The restricted master: an LP over the columns found so far, whose prices are kept in a box.

The box is Marsten's: any linking row may be broken, at the price that is the box's side.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.columns.decomposition import Decomposition, Restriction
from optkit.bounds.columns.relaxation import Column
from optkit.certificate.rules.base import Rows
from optkit.models.backends.highs import LinearProgram, cost_scale

WHOLE = 1e-6  # a value so near to a whole number counts as one
_COLUMNS_PER_ROW, _SPARE_COLUMNS = 4, 200  # that stay, when there are twice as many
_SOLVE_WORK, _PIVOT_WORK, _WORK_PER_ENTRY, _PIVOT_WORK_PER_ENTRY = 6e5, 1e4, 40, 2


class Points(NamedTuple):
    """The nonzeros of some columns: whose each is, its merged variable, and its value."""

    owners: np.ndarray
    variables: np.ndarray
    values: np.ndarray

    def times(self, costs: np.ndarray, count: int) -> np.ndarray:
        return np.bincount(self.owners, self.values * costs[self.variables], count).astype(float)

    def holding(self, variables: np.ndarray, count: int) -> np.ndarray:
        """A mask of the columns in which one of these variables is not 0."""
        holds = np.zeros(count, dtype=bool)
        for variable in variables:
            holds[self.owners[self.variables == variable]] = True
        return holds


class Mixture(NamedTuple):
    """The master's solution: so many `shares` of each of the `columns`, and the `singles`.

    `tolls` are the prices of the groups' counts. It `breaks` linking rows if the box binds.
    """

    value: float
    prices: np.ndarray
    tolls: np.ndarray
    columns: list[Column]
    shares: np.ndarray
    singles: np.ndarray
    breaks: bool


class Master:
    """The LP's columns are two for each row's box, then the singles, then `columns`."""

    def __init__(self, decomposition: Decomposition) -> None:
        self.decomposition, singles = decomposition, decomposition.singles
        count, groups = len(decomposition.linking), len(decomposition.groups)
        self.is_signed = ~decomposition.equal | decomposition.is_cover
        box = sparse.eye_array(count)
        links = sparse.hstack([box, -box, decomposition.matrix[:, singles]])
        matrix = sparse.vstack([links, sparse.csr_array((groups, links.shape[1]))], "csr")
        self._first = matrix.shape[1]
        self._is_equal = np.append(~self.is_signed, np.ones(groups, dtype=bool))
        costs = np.append(np.zeros(2 * count), decomposition.costs[singles])
        rows = Rows(matrix, np.zeros(count + groups), self._is_equal)
        self._lp = LinearProgram(costs, rows, cost_scale(decomposition.costs))
        self._lp.set_bounds(np.arange(2 * count), np.zeros(2 * count), np.full(2 * count, np.inf))
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        self._points = points_of(decomposition, [])
        self._groups = np.zeros(0, dtype=np.int64)
        self._left, self._is_restricted = decomposition.whole, True
        self._is_paid = np.ones(2 * count, dtype=bool)
        self.work = 0.0

    def add(self, columns: Iterable[Column]) -> int:
        """Returns how many are new. They must keep to the restriction."""
        new = {key: each for each in columns if (key := each.key) not in self._known}
        if not new:
            return 0
        self._known.update(new)
        decomposition, first, fresh = self.decomposition, len(self.columns), list(new.values())
        self.columns += fresh
        points, groups = points_of(decomposition, fresh), np.array([each.group for each in fresh])
        height, by_variable = len(self._is_equal), decomposition.by_variable
        starts, stops = (
            by_variable.indptr[points.variables],
            by_variable.indptr[points.variables + 1],
        )
        sources = np.arange(len(starts)).repeat(stops - starts)
        places = np.arange(len(sources)) + (stops - np.cumsum(stops - starts))[sources]
        cells = points.owners[sources] * height + by_variable.indices[places]
        terms = points.values[sources] * by_variable.data[places]
        dense = (
            np.bincount(cells, terms, len(fresh) * height).astype(np.float64).reshape(-1, height)
        )
        dense[np.arange(len(fresh)), len(self.is_signed) + groups] = 1
        owners, rows = dense.nonzero()
        parts = dense[owners, rows], rows, owners.searchsorted(np.arange(len(fresh) + 1))
        matrix = sparse.csc_array(parts, shape=(height, len(fresh)))
        self._lp.add_columns(points.times(decomposition.costs, len(fresh)), matrix)
        at = self._first + first + np.arange(len(fresh))
        self._lp.set_bounds(at, np.zeros(len(at)), np.full(len(at), np.inf))
        points = points._replace(owners=points.owners + first)
        self._points = Points(*map(np.append, self._points, points))
        self._groups = np.append(self._groups, groups)
        self.work += _SOLVE_WORK / 2
        return len(fresh)

    def restrict(self, left: Restriction) -> None:
        """A column may serve a finished cover row, as that can be left out of it."""
        decomposition, points, singles = (
            self.decomposition,
            self._points,
            self.decomposition.singles,
        )
        upper = np.where(decomposition.is_finished(left), np.inf, left.upper)
        owners, at, values = points
        is_outside = (values > upper[at] + WHOLE) | (values < left.lower[at] - WHOLE)
        is_needed = (left.lower > 0) | (left.upper < 0)
        needs = np.bincount(decomposition.group_of, is_needed)[self._groups]
        is_allowed = np.bincount(owners, is_needed[at], len(needs)) == needs
        is_allowed[owners[is_outside]] = False
        for pair in left.pairs:
            first, second = (points.holding(side, len(needs)) for side in pair.variables.T)
            is_allowed &= first == second if pair.together else ~(first & second)
        lower = np.append(left.lower[singles], np.zeros(len(needs)))
        upper = np.append(left.upper[singles], np.where(is_allowed, np.inf, 0))
        self._lp.set_bounds(len(self._is_paid) + np.arange(len(lower)), lower, upper)
        self._lp.set_sides(np.append(left.rhs, left.counts), self._is_equal)
        self._left, self._is_restricted = left, True
        self.work += _SOLVE_WORK + _WORK_PER_ENTRY * len(values)

    def confine(self, centre: np.ndarray, width: float) -> None:
        """Keep each price within `width` of its centre."""
        least = np.where(self.is_signed, np.maximum(centre - width, 0), centre - width)
        self._lp.set_costs(np.append(centre + width, -least))
        self._is_paid[len(centre) :] = ~self.is_signed | (least > 0)

    def solve(self, should_stop: Callable[[], bool]) -> Mixture | None:
        lp, count, pivots = self._lp, len(self.is_signed), self._lp.pivots
        lp.use_primal_method(not self._is_restricted)
        outcome, self._is_restricted = lp.solve(should_stop), False
        self.work += _SOLVE_WORK + _WORK_PER_ENTRY * lp.entries
        self.work += (lp.pivots - pivots) * (_PIVOT_WORK + _PIVOT_WORK_PER_ENTRY * lp.entries)
        if outcome != "optimal":
            return None
        (values, duals), value = lp.solution(), lp.objective() + self._left.paid
        shares, prices = values[self._first :], duals[:count]
        used = np.flatnonzero(shares > WHOLE)
        return Mixture(
            value=value,
            prices=np.where(self.is_signed, np.maximum(prices, 0), prices),
            tolls=duals[count:],
            columns=[self.columns[number] for number in used.tolist()],
            shares=shares[used],
            singles=values[2 * count : self._first],
            breaks=bool((values[: 2 * count][self._is_paid] > WHOLE).any()),
        )

    def thin_out(self, mixture: Mixture, reduced: np.ndarray) -> None:
        """If there are many columns, drop the dearest by the variables' `reduced` costs."""
        kept = _COLUMNS_PER_ROW * len(self._is_equal) + _SPARE_COLUMNS
        if len(self.columns) <= 2 * kept:
            return
        costs = self._points.times(reduced, len(self.columns)) - mixture.tolls[self._groups]
        basic = self._lp.basic_variables() - self._first
        costs[basic[basic >= 0]] = -np.inf
        order = np.argsort(costs, kind="stable")
        self._lp.delete_columns(self._first + np.sort(order[kept:]))
        stay = np.sort(order[:kept])
        self.columns = [self.columns[number] for number in stay.tolist()]
        self._points, self._groups = points_of(self.decomposition, self.columns), self._groups[stay]
        self._known = {column.key for column in self.columns}


def points_of(decomposition: Decomposition, columns: list[Column]) -> Points:
    places = [point.nonzero()[0] for _, point in columns]
    owners = np.arange(len(columns)).repeat([len(at) for at in places])
    values = [each.point[at] for each, at in zip(columns, places, strict=True)]
    offsets = decomposition.starts[[each.group for each in columns]][owners]
    return Points(
        owners, np.concatenate([owners[:0], *places]) + offsets, np.concatenate([[], *values])
    )
