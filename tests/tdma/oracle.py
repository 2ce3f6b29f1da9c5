from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import linprog

import optkit

SIZES = {
    "whole": lambda rng, count: rng.integers(1, 100, count),
    "ties": lambda rng, count: rng.integers(1, 4, count),
    "floats": lambda rng, count: rng.random(count),
    "tiny": lambda rng, count: rng.random(count) * 1e-9,
    "wide": lambda rng, count: rng.integers(1, 9, count) * 10 ** rng.choice([0, 12], count),
}


def small_matrix(seed, sizes="whole"):
    """Mostly nearly full 3 by 3 and 4 by 4 matrices, where the simple bounds fail most often."""
    rng = np.random.default_rng(seed)
    stations = int(rng.choice([1, 2, 3, 3, 3, 4, 4, 4]))
    count = min(12, stations**2 - int(rng.integers(2)))
    traffic = np.zeros(stations**2)
    traffic[rng.choice(stations**2, count, replace=False)] = SIZES[sizes](rng, count)
    return optkit.TDMA(traffic.reshape(stations, stations))


def all_modes(traffic):
    cells = [tuple(cell) for cell in np.argwhere(traffic).tolist()]
    return cells, [
        frozenset(mode)
        for size in range(1, len(traffic) + 1)
        for mode in combinations(cells, size)
        if len({i for i, _ in mode}) == len({j for _, j in mode}) == size
    ]


def brute_force(problem):
    cells, modes = all_modes(problem.traffic)
    starting_at = defaultdict(list)
    for mode in modes:
        bits = sum(1 << cells.index(cell) for cell in mode)
        lasts = Fraction(max(problem.traffic[cell] for cell in mode).item())
        starting_at[bits & -bits].append((bits, lasts))

    @cache
    def shortest(left):
        fitting = (mode for mode in starting_at[left & -left] if not mode[0] & ~left)
        return min((lasts + shortest(left ^ bits) for bits, lasts in fitting), default=0)

    return float(shortest((1 << len(cells)) - 1))


def partition_lp(problem):
    cells, modes = all_modes(problem.traffic)
    costs = [max(problem.traffic[cell] for cell in mode) for mode in modes]
    matrix = [[cell in mode for mode in modes] for cell in cells]
    return linprog(costs, A_eq=matrix, b_eq=np.ones(len(cells))).fun
