"""Random covers and covers of Steiner triple systems."""

from itertools import combinations

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.generators.kcover.assembly import uniform_costs
from optkit.limits import MAX_ENTRIES, check_size
from optkit.parameters import Count, Natural, Share
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import Demand, KCover


def random_cover(
    rng: np.random.Generator,
    *,
    rows: Count = 50,
    columns: Count = 200,
    density: Share = 0.05,
    min_cost: Natural = 1,
    max_cost: Natural = 100,
    k: Demand = 1,
) -> KCover:
    """Uniform nonzeros and costs; as in OR-Library, no column is empty and each row has two."""
    check_size(max(rows, columns), "rows or columns")
    wanted = round(density * rows * columns)
    per_row = min(columns, max(2, k if isinstance(k, int) else 2))
    check_size(max(wanted, rows * per_row), "nonzeros", MAX_ENTRIES)
    required = [rng.integers(rows, size=columns) * columns + np.arange(columns)]
    required += [row * columns + rng.choice(columns, per_row, replace=False) for row in range(rows)]
    cells = np.unique(np.concatenate(required))
    if wanted > len(cells):
        drawn = rng.choice(rows * columns, wanted, replace=False)
        cells = np.concatenate((cells, drawn[~np.isin(drawn, cells)][: wanted - len(cells)]))
    matrix = sparse.coo_array(
        (np.ones(len(cells), dtype=bool), np.divmod(cells, columns)), shape=(rows, columns)
    )
    return KCover(matrix, uniform_costs(rng, columns, min_cost, max_cost), k)


def steiner_triples(rng: np.random.Generator, *, points: Count = 27, k: Demand = 1) -> KCover:
    """Unit costs; a row per triple of a Steiner system, for `points` = 1 or 3 modulo 6."""
    if points % 6 not in (1, 3) or points < 3:
        raise InputError(f"a Steiner triple system needs 3, 7, 9, 13, ... points, not {points}")
    check_size(points * (points - 1) // 6, "triples")
    triples = np.array(_triple_system(points))
    return KCover(incidence(np.arange(0, triples.size + 1, 3), triples.ravel(), points), None, k)


def _triple_system(points: int) -> list[tuple[int, ...]]:
    third = points // 3
    if points % 3 == 0 and third % 6 in (1, 3):
        return _tripled(third)
    # Bose (3 modulo 6) and Skolem (1 modulo 6): three layers over a commutative quasigroup.
    half = (third + 1) // 2
    triples: list[tuple[int, ...]] = [
        (x, x + third, x + 2 * third) for x in range(third if points % 3 == 0 else half)
    ]
    for layer, above in ((0, third), (third, 2 * third), (2 * third, 0)):
        if points % 3:
            triples += [(points - 1, layer + half + x, above + x) for x in range(half)]
        for x, y in combinations(range(third), 2):
            total = (x + y) % third
            triples.append((layer + x, layer + y, above + total // 2 + half * (total % 2)))
    return triples


def _tripled(size: int) -> list[tuple[int, ...]]:
    """The product with the three-point system, which makes Fulkerson's hard instances."""
    triples: list[tuple[int, ...]] = [(x, x + size, x + 2 * size) for x in range(size)]
    for x, y, z in _triple_system(size) if size > 1 else ():
        triples += [
            (x + a * size, y + b * size, z + (-a - b) % 3 * size)
            for a in range(3)
            for b in range(3)
        ]
    return triples
