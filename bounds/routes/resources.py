"""What rules out subtours in a plain model: potentials of order, load or time, or a flow."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from optkit.bounds.routes.degrees import Degrees
from optkit.bounds.routes.inequalities import NOISE, Inequalities, best_of, owners
from optkit.certificate.rules.routes.graph import Links
from optkit.certificate.rules.routes.sides import NONE

_LOAD_BITS = 40  # of the largest load, once it is scaled
_MOST_FAMILIES = 4  # of potentials that are tried; a model has load and time, and seldom more


class Resource(NamedTuple):
    """A quantity that rises by at least `rises` along the arcs, and stays within its `limits`.

    The limits are a row of lower and a row of upper ones, by vertex; the depot's are 0.
    `variables` hold the quantity, and `witness` is the checker's account of the graph.
    """

    kind: str
    variables: np.ndarray
    arcs: Links
    rises: np.ndarray
    limits: np.ndarray
    witness: dict[str, Any]


def potentials(rows: Inequalities, degrees: Degrees) -> Iterator[Resource]:
    """After Miller, Tucker and Zemlin: a binary variable forces one amount above another."""
    pairs = np.flatnonzero((rows.amount_counts == 2) & (rows.lengths > 2))
    amounts = rows.amounts[pairs]
    entries, columns = amounts.data.reshape(-1, 2), amounts.indices.reshape(-1, 2)
    tail, head = np.where(entries[:, :1] < 0, columns, columns[:, ::-1]).T
    switches = rows.switches[pairs]
    pair, strongest = owners(switches), np.zeros(len(pairs))
    np.minimum.at(strongest, pair, switches.data)  # a lifted row holds the reverse arc too
    rises = (rows.rhs[pairs][pair] - switches.data) / np.abs(entries[pair, 0])
    is_difference = np.abs(entries.sum(axis=1)) <= NOISE * np.abs(entries[:, 0])
    is_arc = (switches.data == strongest[pair]) & is_difference[pair] & (rises >= -NOISE)
    pair, arcs, rises = pair[is_arc], switches.indices[is_arc], rises[is_arc]
    tail, head, width = tail[pair], head[pair], len(rows.binary)
    graph = sparse.coo_array((np.ones(len(arcs)), (tail, head)), (width, width))
    family = csgraph.connected_components(graph, directed=False)[1][head]
    sizes = np.bincount(family)
    for label in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _MOST_FAMILIES)]:
        members = np.flatnonzero(family == label)
        members = members[best_of(arcs[members], rises[members])]
        known = Links(arcs[members], tail[members], head[members], directed=True)
        sides = rows.numbers[pairs[pair[members]]]
        if (resource := _of_family(rows, degrees, known, sides, rises[members])) is not None:
            yield resource


def flow(rows: Inequalities, degrees: Degrees) -> Iterator[Resource]:
    """After Gavish and Graves: a binary variable admits an amount, and customers keep some."""
    links = np.flatnonzero((rows.amount_counts == 1) & (rows.lengths == 2))
    amounts, switches = rows.amounts[links], rows.switches[links]
    limiting = (amounts.data < 0) & (switches.data > 0) & (np.abs(rows.rhs[links]) <= NOISE)
    at = np.flatnonzero(limiting & (rows.lower[amounts.indices] >= 0))
    at = at[best_of(amounts.indices[at], amounts.data[at] / -switches.data[at])]
    links, flows, arcs = links[at], amounts.indices[at], switches.indices[at]
    if not len(arcs) or len(np.unique(arcs)) < len(arcs):  # several commodities
        return
    balances = _balances(rows, flows)
    signs, ends = rows.amounts[balances][:, flows].tocoo(), np.full((2, len(flows)), len(balances))
    ends[(signs.data > 0).astype(int), signs.col] = signs.row
    seen = np.flatnonzero(ends[0] != ends[1])
    known = Links(arcs[seen], ends[0, seen], ends[1, seen], directed=True)
    if (found := degrees.graph(known, len(balances))) is None:
        return
    customers, graph, witness = found
    n, link = len(customers), np.full(len(rows.binary), NONE)
    link[arcs[seen]] = seen
    link = link[graph.variables]
    loads = np.append(rows.rhs[balances[customers]], 0)
    capacity = (switches.data / -amounts.data)[at][link[(link != NONE) & (graph.heads < n)]].max(
        initial=0
    )
    witness |= {
        "flows": np.append(flows, NONE)[link].tolist(),
        "rows": np.append(rows.numbers[links], NONE)[link].tolist(),
        "balances": rows.numbers[balances[customers], None].tolist(),
        "scale": _scale(loads),
    }
    limits = np.outer([0, capacity], np.arange(n + 1) < n)
    rises = np.where(graph.heads < n, loads[graph.heads], -capacity)
    yield Resource("a flow", flows, graph, rises, limits, witness)


def budgets(rows: Inequalities, first: Resource) -> Iterator[Resource]:
    """For the search alone: a knapsack on each vehicle's arcs, such as its capacity."""
    arcs, switches = first.arcs, rows.switches
    is_knapsack = ~rows.is_unit & (rows.amount_counts == 0) & (rows.rhs < 0)
    knapsacks = np.flatnonzero(is_knapsack & (rows.greatest(switches) == 0))
    shares = (switches[knapsacks][:, arcs.variables] / rows.rhs[knapsacks, None]).tocsc()
    if 2 * shares.nnz > len(arcs.variables) and np.diff(shares.indptr).max() == 1:
        is_customer = np.arange(first.limits.shape[1]) < first.limits.shape[1] - 1
        rises = shares.sum(axis=0) - ~is_customer[arcs.heads]
        yield Resource("", np.zeros(0, dtype=int), arcs, rises, np.outer([0.0, 1], is_customer), {})


def _of_family(
    rows: Inequalities, degrees: Degrees, known: Links, sides: np.ndarray, rises: np.ndarray
) -> Resource | None:
    """The ends of the `known` arcs are potentials. The arcs are turned to bring loads to heads."""
    variables, ends = np.unique(np.append(known.tails, known.heads), return_inverse=True)
    ends = ends.reshape(2, -1)
    at_tails, at_heads = (rises[best_of(end, -rises)].mean() for end in ends)
    sign = 1 if at_heads >= at_tails else -1
    tails, heads = ends[::sign]
    known = Links(known.variables, tails, heads, directed=True)
    if (found := degrees.graph(known, len(variables))) is None:
        return None
    customers, arcs, witness = found
    limits, arc_sides, arc_rises = _limits(rows, variables[customers], sign, arcs)
    inner = np.isin(ends, customers).all(axis=0) & np.isin(known.variables, arcs.variables)
    at = arcs.variables.searchsorted(known.variables[inner])
    arc_sides[at], arc_rises[at] = sides[inner], rises[inner]
    witness |= {
        "potentials": variables[customers].tolist(),
        "rows": arc_sides.tolist(),
        "scale": sign * _scale(rises[inner]),
    }
    return Resource("potentials", variables, arcs, arc_rises, limits, witness)


def _limits(
    rows: Inequalities, potentials: np.ndarray, sign: int, arcs: Links
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By the rows that hold one potential: their limits; each depot arc's best side, and its rise.

    An arc that has no such side gets the rise that the limits allow.
    """
    n, terms = len(potentials), rows.amounts[:, potentials]
    single = np.flatnonzero(np.diff(terms.indptr) == 1)
    vertex, entry = terms[single].indices, sign * terms[single].data
    rest = rows.matrix[single]
    rest.data[np.isin(rest.indices, potentials)] = 0
    rest.eliminate_zeros()
    always = (rows.rhs[single] - rows.greatest(rest)) / np.abs(entry)
    bounds = np.array([rows.lower[potentials], -rows.upper[potentials]])[::sign]
    least, side = np.pad(bounds, ((0, 0), (0, 1))), np.full((2, n + 1), NONE)
    is_upper = (entry < 0).astype(int)
    best = best_of(2 * vertex + is_upper, always)
    best = best[always[best] > least[is_upper[best], vertex[best]]]
    at = is_upper[best], vertex[best]
    least[at], side[at] = always[best], rows.numbers[single[best]]
    rises = least[0, arcs.heads] + least[1, arcs.tails]
    sides = np.select(
        [arcs.tails == n, arcs.heads == n], [side[0, arcs.heads], side[1, arcs.tails]], NONE
    )
    switched = rest[:, arcs.variables].tocoo()
    row, arc = switched.row, switched.col
    own, other = np.where(
        entry[row] > 0, [arcs.heads[arc], arcs.tails[arc]], [arcs.tails[arc], arcs.heads[arc]]
    )
    forced = always[row] - np.minimum(switched.data, 0) / np.abs(entry[row])
    best = np.flatnonzero((own == vertex[row]) & (other == n) & (forced > rises[arc]))
    best = best[best_of(arc[best], forced[best])]
    rises[arc[best]], sides[arc[best]] = forced[best], rows.numbers[single[row[best]]]
    return least * [[1], [-1]], sides, rises


def _balances(rows: Inequalities, flows: np.ndarray) -> np.ndarray:
    """The rows which say that a customer keeps at least its load of the flow."""
    sums = np.flatnonzero(rows.is_unit & (rows.amount_counts == rows.lengths) & (rows.lengths > 1))
    signs = rows.amounts[sums][:, flows].sign()
    loads = np.where(np.diff(signs.indptr) > 0, rows.rhs[sums], -np.inf)
    noise = NOISE * loads.max(initial=0)
    keeping = loads > noise
    keeping &= np.abs(2 * loads - loads[keeping].sum()) > len(loads) * noise  # not the depot's
    # Of the two sides of a row with no load, this one takes what the other customers pass on.
    agrees = signs @ (signs.T @ keeping) < 0
    return sums[keeping | ((np.abs(loads) <= noise) & agrees)]


def _scale(loads: np.ndarray) -> int:
    return 2 ** max(0, _LOAD_BITS - math.frexp(loads.max(initial=0))[1])
