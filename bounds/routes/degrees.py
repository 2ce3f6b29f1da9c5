"""From the arcs that potentials or a flow reveal to the whole graph, by way of its degree rows."""

from typing import Any

import numpy as np
from scipy import sparse

from optkit.bounds.routes.inequalities import NOISE, Inequalities, best_of, owners
from optkit.certificate.rules.routes.graph import Links

_AT_MOST, _AT_LEAST = -1, 1  # the sign of the arcs in such a row, and its right side
_FEWEST_CUSTOMERS = 3

Sums = list[list[int]]


class Degrees:
    """The rows that count binary variables. A vertex is a customer if they limit it at both ends.

    The depot stands for all other vertices, and for whatever else such a row counts.
    """

    def __init__(self, rows: Inequalities) -> None:
        counting = np.flatnonzero(rows.is_unit & (rows.amount_counts == 0))
        self._numbers, self._signs = rows.numbers[counting], rows.switches[counting].sign()
        self._rhs, self._lengths = (
            np.ceil(rows.rhs[counting] - NOISE * rows.lengths[counting]),
            rows.lengths[counting],
        )
        self._parts = {sign: (self._signs == sign).astype(np.int64) for sign in (-1, 1)}

    def graph(self, known: Links, count: int) -> tuple[np.ndarray, Links, dict[str, Any]] | None:
        """Of `count` vertices, the customers; all arcs; and the witness's part on their degrees.

        In `known`, an end of `count` is no vertex.
        """
        once, always = (self._sums(known, count, sign) for sign in (_AT_MOST, _AT_LEAST))
        customers = np.flatnonzero([all(both) for both in zip(*once, strict=True)])
        if (n := len(customers)) < _FEWEST_CUSTOMERS:
            return None
        ends, witness = np.full((2, self._signs.shape[1]), n), {}
        for end, key in enumerate(("left", "entered")):
            counted = self._total([once[end][v] for v in customers])
            ends[end, counted.indices[counted.data < 0]] = owners(counted)[counted.data < 0]
            for word, sums in (("once", once[end]), ("always", always[end])):
                witness[f"{key}_{word}"] = [self._numbers[sums[v]].tolist() for v in customers]
        variables = np.flatnonzero((ends < n).any(axis=0))
        tails, heads = ends[:, variables]
        if np.count_nonzero(tails == heads) > len(known.variables):  # other vehicles' arcs
            return None
        witness |= {"arcs": variables.tolist(), "tails": tails.tolist(), "heads": heads.tolist()}
        witness["fleet"] = [
            self._fleet(variables[end == n], variables, sign)
            for end in (tails, heads)
            for sign in (_AT_LEAST, _AT_MOST)
        ]
        return customers, Links(variables, tails, heads, directed=True), witness

    def _sums(self, known: Links, count: int, sign: int) -> tuple[Sums, Sums]:
        """For the tails and then the heads: each vertex's rows that sum to a limit on its degree.

        That is one row, or else the other end's row and those that balance the two ends.
        """
        ones, shape = (
            np.ones(len(known.variables), dtype=np.int64),
            (self._signs.shape[1], count + 1),
        )
        at = [sparse.csr_array((ones, (known.variables, end)), shape) for end in known[1:3]]
        own, opposed = self._parts[sign], self._parts[-sign]
        known_entries = (own + opposed) @ at[0].sum(axis=1)
        is_direct = (np.diff(opposed.indptr) == 0) & (self._rhs == sign)
        direct: list[Sums] = []
        balances: list[Sums] = []
        for end in range(2):
            met = (own @ at[end]).tocoo()
            fits = is_direct[met.row] & (met.data == known_entries[met.row])
            fits &= met.data == at[end].sum(axis=0)[met.col]
            rows, vertices = met.row[fits], met.col[fits]
            longest = best_of(vertices, self._lengths[rows])
            direct.append(_listed(vertices[longest], rows[longest], count))
            met = (own @ at[end] + opposed @ at[1 - end]).tocoo()
            fits = (self._rhs[met.row] == 0) & (met.data == known_entries[met.row])
            fits &= (np.diff(own.indptr) * np.diff(opposed.indptr))[met.row] > 0
            balances.append(_listed(met.col[fits], met.row[fits], count))
        tails, heads = (
            [
                row or (other and balance and other + balance)
                for row, other, balance in zip(direct[e], direct[1 - e], balances[e], strict=True)
            ]
            for e in range(2)
        )
        return tails, heads

    def _fleet(self, at_depot: np.ndarray, arcs: np.ndarray, sign: int) -> list[int]:
        """The tightest row that counts these arcs and no others, or else one for each vehicle."""
        own, width = self._parts[sign], self._signs.shape[1]
        held, others = (own @ np.bincount(each, minlength=width) for each in (at_depot, arcs))
        is_direct = np.diff(self._parts[-sign].indptr) == 0
        rows = np.flatnonzero(is_direct & (held == others) & (held > 1))
        if len(whole := rows[held[rows] == len(at_depot)]):
            return [int(self._numbers[whole[np.argmax(self._rhs[whole])]])]
        return self._numbers[rows].tolist() if held[rows].sum() == len(at_depot) else []

    def _total(self, sums: Sums) -> sparse.csr_array:
        starts = np.cumsum([0, *map(len, sums)])
        parts = np.ones(starts[-1]), np.concatenate(sums), starts
        return sparse.csr_array(parts, (len(sums), len(self._rhs))) @ self._signs


def _listed(vertices: np.ndarray, rows: np.ndarray, count: int) -> Sums:
    lists: Sums = [[] for _ in range(count + 1)]
    for vertex, row in zip(vertices.tolist(), rows.tolist(), strict=True):
        lists[vertex].append(row)
    return lists[:count]
