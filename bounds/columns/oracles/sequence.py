"""Short sequences of decisions, such as a roster: shortest paths in a diagram of all solutions.

The diagram is the checker's dynamic program over the rows' slacks, made once for all costs.
"""

from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from optkit.bounds.columns.oracles.base import CALL_WORK, Answer, Block, Shown, argued
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.part import PartRules
from optkit.certificate.rules.sequences import Stages
from optkit.kernels.compiler import kernel
from optkit.run.context import Run

_MOST_STATES = 6_000_000  # as the checker counts them: about a third of a second
_MOST_VARIABLES = 1000

# Blocks that differ only in their costs and links share a diagram.
_KNOWN: WeakValueDictionary[bytes, "SequenceOracle"] = WeakValueDictionary()


class Diagram(NamedTuple):
    """The arcs from `start[k]` on set variable `order[k]`. Paths go from node 0 to the last."""

    order: np.ndarray
    start: np.ndarray
    tails: np.ndarray
    values: np.ndarray
    heads: np.ndarray
    nodes: int


def oracle_for(run: Run, block: Block) -> "SequenceOracle | None":
    (matrix, rhs, equal), (lower, upper, _) = block
    arrays = matrix.indptr, matrix.indices, matrix.data, rhs, equal, lower, upper
    key = b"|".join(array.tobytes() for array in arrays)
    if (oracle := _KNOWN.get(key)) is None and len(lower) <= _MOST_VARIABLES:
        try:
            oracle = _KNOWN[key] = SequenceOracle(_diagram(block, _narrow_order(block)))
        except Rejected:
            return None
    return oracle


class SequenceOracle:
    noun = "sequence"

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        point = np.zeros(len(costs))
        least = _shortest_path(self._diagram, costs, lower, upper, point)
        work = CALL_WORK + 3 * len(self._diagram.tails)
        return Answer(least, point if least < np.inf else None, work)

    def proof(self, part: PartRules, least: float) -> Shown:
        return argued("sequence", {"order": self._diagram.order.tolist()}, least)


def _narrow_order(block: Block) -> np.ndarray:
    """Of a few orders that keep short rows together, the one that promises the fewest states."""
    (matrix, _, _), (lower, upper, _) = block
    first, sizes = matrix.indptr[:-1], np.diff(matrix.indptr)
    pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    closeness = (pattern.T @ sparse.diags_array(1.0 / sizes**3) @ pattern).toarray()
    orders = [np.arange(len(lower))]
    if len(lower) > 2 and len(sizes):
        fiedler = np.linalg.eigh(csgraph.laplacian(closeness))[1][:, 1]
        short = pattern[sizes <= np.median(sizes)]
        banded = csgraph.reverse_cuthill_mckee(sparse.csr_array(short.T @ short), True)
        orders += [np.argsort(fiedler, kind="stable"), banded.astype(np.int64)]
    bits = np.log2(1 + abs(matrix) @ (upper - lower) / np.gcd.reduceat(np.abs(matrix.data), first))

    def width(order: np.ndarray) -> float:
        places = np.argsort(order)[matrix.indices]
        return bits @ (np.maximum.reduceat(places, first) - np.minimum.reduceat(places, first))

    return min(orders, key=width)


def _diagram(block: Block, order: np.ndarray) -> Diagram:
    """Raises `Rejected` if it is too large."""
    states, layers = 0, list[tuple[np.ndarray, ...]]()

    def count(more: int, work: float) -> None:
        nonlocal states
        states += more
        if states + more * (len(order) - len(layers)) / 2 > _MOST_STATES:  # as it is heading
            raise Rejected

    stages = Stages(*block, count)
    first, end = 0, 1
    for variable in order.tolist():
        tails, values, heads = stages.advance(variable)
        layers.append((first + tails, values, end + heads))
        first, end = end, end + max(len(stages.states), 1)
    tails, values, heads = map(np.concatenate, zip(*layers, strict=True))
    start = np.cumsum([0, *(len(layer[0]) for layer in layers)])
    narrow = tails.astype(np.uint32), values.astype(np.float64), heads.astype(np.uint32)
    return Diagram(order, start, *narrow, end)


@kernel
def _shortest_path(
    diagram: Diagram, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, point: np.ndarray
) -> float:
    """The least cost of a path within the bounds, whose values go into `point`; or inf."""
    order, start, tails, values, heads, nodes = diagram
    onward = np.full(nodes, np.inf)
    onward[nodes - 1] = 0.0
    for layer in range(len(order) - 1, -1, -1):
        cost, least, most = costs[order[layer]], lower[order[layer]], upper[order[layer]]
        for arc in range(start[layer], start[layer + 1]):
            if least <= values[arc] <= most:
                onward[tails[arc]] = min(
                    onward[tails[arc]], cost * values[arc] + onward[heads[arc]]
                )
    if onward[0] == np.inf:
        return np.inf
    node = 0
    for layer in range(len(order)):
        variable, arc = order[layer], start[layer]
        arc += np.searchsorted(tails[arc : start[layer + 1]], node)
        while not (
            lower[variable] <= values[arc] <= upper[variable]
            and costs[variable] * values[arc] + onward[heads[arc]] <= onward[node]
        ):
            arc += 1
        point[variable], node = values[arc], int(heads[arc])
    return onward[0]
