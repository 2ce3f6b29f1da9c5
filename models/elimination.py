"""Gaussian elimination in fractions, for sparse systems."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from optkit.problems.numbers import Exact

Equation = tuple[dict[int, Exact], Exact]  # coefficients by unknown, and their sum

_PIVOT_SHARE = 0.1  # of the largest entry
_PLAIN_BITS = 500  # an operation on fractions this long takes twice the time, and so on squared


def solve_exactly(
    equations: list[Equation],
    most_operations: int,
    is_late: Callable[[], bool],
    sizes: Sequence[float] | None = None,
) -> tuple[dict[int, Exact] | None, int]:
    """Values for the unknowns, or None if that is too dear; and the operations that it took.

    Undetermined unknowns are left out, and count as 0. An equation that contradicts the others is
    skipped, so check the result. The shortest equation is taken first, which keeps a triangular
    system free of fill. With the `sizes` of the unknowns' columns, pivots are large for their
    column, which keeps the values small.
    """
    rows, sums = [dict(terms) for terms, _ in equations], [total for _, total in equations]
    holders = defaultdict(set)
    for number, row in enumerate(rows):
        for unknown in row:
            holders[unknown].add(number)
    queue = sorted((len(row), number) for number, row in enumerate(rows))
    pivots: dict[int, int] = {}
    operations, most_operations = len(rows), most_operations + sum(map(len, rows))
    while queue:
        length, number = heapq.heappop(queue)
        if number in pivots or length != len(row := rows[number]) or not row:
            continue
        for unknown in row:
            holders[unknown].discard(number)
        candidates = row if sizes is None else _large_entries(row, sizes)
        pivots[number] = pivot = min(candidates, key=lambda unknown: len(holders[unknown]))
        for other in holders.pop(pivot):
            target = rows[other]
            factor = Fraction(target.pop(pivot)) / row[pivot]
            for unknown in row.keys() - {pivot}:
                target[unknown] = target.get(unknown, 0) - factor * row[unknown]
                holders[unknown].add(other)
                if not target[unknown]:
                    del target[unknown]
                    holders[unknown].discard(other)
            sums[other] -= factor * sums[number]
            heapq.heappush(queue, (len(target), other))
            operations += len(row) + len(row) * bits(factor) ** 2 // _PLAIN_BITS**2
            if operations > most_operations or is_late():
                return None, operations
    values: dict[int, Exact] = {}
    for number, pivot in reversed(pivots.items()):
        if is_late():
            return None, operations
        known = sum(a * values[j] for j, a in rows[number].items() if j in values)
        values[pivot] = Fraction(sums[number] - known) / rows[number][pivot]
    return values, operations


def bits(number: Exact) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _large_entries(row: dict[int, Exact], sizes: Sequence[float]) -> list[int]:
    weights = {unknown: abs(float(entry)) / sizes[unknown] for unknown, entry in row.items()}
    least = _PIVOT_SHARE * max(weights.values())
    return [unknown for unknown, weight in weights.items() if weight >= least]
