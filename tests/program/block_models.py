"""Small programs with blocks, in several wordings and disguises, and their optima by other means."""

import itertools

import numpy as np
from scipy import optimize, sparse

from optkit import IntegerProgram


class Draft:
    """A program under construction: variables by key, and rows as dictionaries."""

    def __init__(self):
        self.columns, self.rows = {}, []

    def variable(self, key, cost=0, upper=1, integer=True):
        self.columns[key] = (cost, upper, integer)

    def row(self, name, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((name, terms, lower, upper))

    def arguments(self):
        place = {key: number for number, key in enumerate(self.columns)}
        matrix = sparse.lil_array((len(self.rows), len(place)))
        for number, (_, terms, _, _) in enumerate(self.rows):
            for key, entry in terms.items():
                matrix[number, place[key]] = entry
        costs, upper, integer = (
            np.array(each, float) for each in zip(*self.columns.values(), strict=True)
        )
        sides = ([row[side] for row in self.rows] for side in (2, 3))
        return costs, {
            "constraints": (matrix.tocsr(), *sides),
            "integrality": integer,
            "bounds": (0, upper),
        }

    def program(self):
        costs, arguments = self.arguments()
        return IntegerProgram(costs, constraint_names=[row[0] for row in self.rows], **arguments)

    def optimum(self):
        costs, arguments = self.arguments()
        solved = optimize.milp(costs, options={"mip_rel_gap": 0}, **arguments)
        return None if solved.status == 2 else round(solved.fun)

    def disguised(self, seed):
        """Shuffled, with no names, and each row times a number of either sign."""
        rng, other = np.random.default_rng(seed), Draft()
        keys = list(self.columns)
        other.columns = {keys[j]: self.columns[keys[j]] for j in rng.permutation(len(keys))}
        for number, i in enumerate(rng.permutation(len(self.rows))):
            (_, terms, *sides), factor = self.rows[i], rng.choice([-3, -0.5, 0.25, 1, 7, 1000])
            scaled = {key: factor * entry for key, entry in terms.items()}
            other.row(f"r{number}", scaled, *sorted(factor * side for side in sides))
        return other


def _assignment(items, blocks, served=(1, 1)):
    draft = Draft()
    for k in range(blocks):
        draft.variable(k, cost=1)
    for i in range(items):
        for k in range(blocks):
            draft.variable((i, k))
        draft.row(f"item_{i}", {(i, k): 1 for k in range(blocks)}, *served)
    return draft


def packing(weights, capacity, bins, wording="tight", served=(1, 1), conflicts=()):
    """`weights` has a line for each resource."""
    weights = np.atleast_2d(weights)
    draft, items = _assignment(weights.shape[1], bins, served), range(weights.shape[1])
    for k in range(bins):
        for r, line in enumerate(weights.tolist()):
            load = {(i, k): line[i] for i in items}
            if wording == "tight":
                draft.row(f"bin_{k}_{r}", load | {k: -capacity}, upper=0)
            else:
                draft.row(f"bin_{k}_{r}", load, upper=capacity)
        if wording == "big-M":
            draft.row(f"use_{k}", {(i, k): 1 for i in items} | {k: -(10**6)}, upper=0)
        for i in items if wording == "links" else ():
            draft.row(f"use_{i}_{k}", {(i, k): 1, k: -1}, upper=0)
        for i, j in conflicts:
            draft.row(f"conflict_{i}_{j}_{k}", {(i, k): 1, (j, k): 1}, upper=1)
    return draft


def colouring(graph, colours, wording="tight"):
    draft = _assignment(len(graph), colours)
    for k in range(colours):
        for u, v in graph.edges:
            pair = {(u, k): 1, (v, k): 1}
            if wording == "tight":
                draft.row(f"edge_{u}_{v}_{k}", pair | {k: -1}, upper=0)
            else:
                draft.row(f"edge_{u}_{v}_{k}", pair, upper=1)
        for v in graph if wording == "links" else ():
            draft.row(f"use_{v}_{k}", {(v, k): 1, k: -1}, upper=0)
    return draft


def in_order(draft, blocks):
    """With the rows by which users break the symmetry."""
    for k in range(blocks - 1):
        draft.row(f"order_{k}", {k: 1, k + 1: -1}, lower=0)
    return draft


def cutting(widths, orders, length, rolls):
    draft = Draft()
    for k in range(rolls):
        draft.variable(k, cost=1)
        for i in range(len(widths)):
            draft.variable((i, k), upper=np.inf)
        draft.row(f"roll_{k}", {(i, k): w for i, w in enumerate(widths)} | {k: -length}, upper=0)
    for i, order in enumerate(orders):
        draft.row(f"order_{i}", {(i, k): 1 for k in range(rolls)}, lower=order)
    return draft


def agents(rng, count=3, jobs=9):
    draft, loads = Draft(), rng.integers(1, 30, (count, jobs))
    for k, i in itertools.product(range(count), range(jobs)):
        draft.variable((i, k), cost=int(40 - loads[k, i] + rng.integers(8)))
    for i in range(jobs):
        draft.row(f"job_{i}", {(i, k): 1 for k in range(count)}, 1, 1)
    for k in range(count):
        room = int(0.8 * loads[k].sum() / count)
        draft.row(f"agent_{k}", {(i, k): loads[k, i] for i in range(jobs)}, upper=room)
    return draft


def roster(rng, nurses=4, days=9, alike=False):
    """No single day on or off, and at most three in a row."""
    draft, wishes = Draft(), rng.integers(0, 5, (nurses, days))
    for n in range(nurses):
        for d in range(days):
            draft.variable((n, d), cost=int(wishes[0 if alike else n, d]))
        draft.row(f"total_{n}", {(n, d): 1 for d in range(days)}, upper=5)
        for d in range(days - 2):
            draft.row(f"run_{n}_{d}", {(n, d): 1, (n, d + 1): -1, (n, d + 2): 1}, 0, 1)
        for d in range(days - 3):
            draft.row(f"rest_{n}_{d}", {(n, d + e): 1 for e in range(4)}, upper=3)
    for d in range(days):
        draft.variable(d, cost=13, upper=np.inf, integer=False)
        draft.row(
            f"staff_{d}", {(n, d): 1 for n in range(nurses)} | {d: 1}, lower=int(rng.integers(1, 5))
        )
    return draft


def lots(rng, items=3, periods=5):
    draft, demand = Draft(), rng.integers(5, 40, (items, periods))
    for i, t in itertools.product(range(items), range(periods)):
        draft.variable(("make", i, t), upper=np.inf, integer=False)
        draft.variable(("stock", i, t), cost=2, upper=np.inf, integer=False)
        draft.variable(("setup", i, t), cost=int(rng.integers(80, 200)))
        flow = {("make", i, t): 1, ("stock", i, t): -1} | ({("stock", i, t - 1): 1} if t else {})
        draft.row(f"balance_{i}_{t}", flow, demand[i, t], demand[i, t])
        draft.row(f"force_{i}_{t}", {("make", i, t): 1, ("setup", i, t): -10_000}, upper=0)
    for t in range(periods):
        draft.row(f"capacity_{t}", {("make", i, t): 1 for i in range(items)}, upper=45 * items)
    return draft


def tables(rng, guests=7, count=3):
    """Each table costs as much as its worst pair."""
    draft, dislike = _assignment(guests, count), rng.integers(1, 9, (guests, guests))
    for k in range(count):
        draft.variable(k, cost=1, upper=np.inf, integer=False)
        draft.row(f"seats_{k}", {(i, k): 1 for i in range(guests)}, upper=3)
        for i, j in itertools.combinations(range(guests), 2):
            size = int(dislike[i, j])
            draft.row(f"worst_{i}_{j}_{k}", {(i, k): size, (j, k): size, k: -1}, upper=size)
    return draft
