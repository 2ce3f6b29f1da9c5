"""The cheapest stable set among 0/1 variables that rows keep apart."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from optkit.certificate.fields import Rejected
from optkit.certificate.rules.base import Part, Rows
from optkit.certificate.rules.sequences import Counter, inequalities, permutation

_DICTIONARY_STATE = 16  # the states in an array that take as much time and memory


class Conflicts(NamedTuple):
    """Variables that are tied share a `vertex`. One that is `apart` from itself must be 0."""

    vertex: np.ndarray
    apart: np.ndarray
    is_complete: bool  # whether the rows say no more than this

    def within(self, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the vertices that these bounds take, and of those that they rule out."""
        taken, barred = np.zeros(len(self.apart), dtype=bool), self.apart.diagonal().copy()
        taken[self.vertex[lower > 0]] = barred[self.vertex[upper < 1]] = True
        return taken, barred | self.apart[taken].any(axis=0)


def ties(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """A number for each variable, shared where equations say x = y; and a mask of the rest."""
    matrix, rhs, equal = rows
    is_tie = equal & (rhs == 0) & (np.diff(matrix.indptr) == 2)
    first = matrix.indptr[:-1][is_tie]
    is_tie[is_tie] = opposite = (matrix.data[first] == -matrix.data[first + 1]) & (
        matrix.data[first] != 0
    )
    count, first = matrix.shape[1], first[opposite]
    if not len(first):
        return np.arange(count), ~is_tie
    ends = matrix.indices[first], matrix.indices[first + 1]
    graph = sparse.csr_array((np.ones(len(first)), ends), shape=(count, count))
    parts = csgraph.connected_components(graph, directed=False)[1]
    leaders = np.unique(parts, return_index=True)[1]
    return np.unique(leaders[parts], return_inverse=True)[1], ~is_tie


def conflicts_of(rows: Rows) -> Conflicts:
    """Variables are apart if each uses up more than half the room of one row."""
    vertex, others = ties(rows)
    left = Rows(rows.matrix[others], rows.rhs[others], rows.equal[others])
    matrix, rhs = inequalities(left, np.ones(len(vertex)))
    owners = np.arange(len(rhs)).repeat(np.diff(matrix.indptr))
    room = (matrix.maximum(0).sum(axis=1) - rhs)[owners]
    heavy, vertices = -2 * matrix.data > np.maximum(room, 0), vertex[matrix.indices]
    shape, cells = (len(rhs), vertex.max(initial=-1) + 1), (owners[heavy], vertices[heavy])
    cliques = sparse.csr_array((np.ones(len(cells[0])), cells), shape=shape)
    apart = (cliques.T @ cliques).toarray() > 0
    np.fill_diagonal(apart, False)
    alone = np.append(vertices[heavy & (-matrix.data > room)], cliques.indices[cliques.data > 1])
    apart[alone, alone] = True
    return Conflicts(vertex, apart, bool(heavy.all() and (rhs <= 0).all()))


def least_stable_set(part: Part, witness: Any, count: Counter) -> int:
    """Vertices are decided in the witness's order. A state is the set that can still be taken."""
    lower, upper, _ = part.domain
    if (lower < 0).any() or (upper > 1).any():
        raise Rejected("a stable set has 0/1 variables")
    count(len(lower) ** 2, float(np.square(np.diff(part.rows.matrix.indptr), dtype=float).sum()))
    order, conflicts = permutation(witness, len(lower)), conflicts_of(part.rows)
    taken, barred = conflicts.within(lower, upper)
    costs = np.zeros(len(taken), dtype=object)
    np.add.at(costs, conflicts.vertex, part.costs.astype(object))
    is_open = ~taken & ~barred & (costs < 0)
    vertices = [v for v in dict.fromkeys(conflicts.vertex[order].tolist()) if is_open[v]][::-1]
    by_length: list[dict[int, int]] = [{} for _ in vertices]
    by_length.append({(1 << len(vertices)) - 1: costs[taken].sum()})
    for bit in reversed(range(len(vertices))):
        states, cost, earlier = by_length.pop(), costs[vertices[bit]], (1 << bit) - 1
        count(len(states) * (_DICTIONARY_STATE + bit // 64), 0)
        bits = np.packbits(~conflicts.apart[vertices[bit], vertices], bitorder="little")
        friends = int.from_bytes(bits.tobytes(), "little") & earlier
        for state, paid in states.items():
            for left, total in ((state & earlier, paid), (state & friends, paid + cost)):
                known = by_length[left.bit_length()]
                if known.get(left, total) >= total:
                    known[left] = total
    return int(by_length[0][0])
