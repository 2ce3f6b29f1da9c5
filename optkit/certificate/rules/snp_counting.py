"""How many SNPs it takes, by counting, to keep haplotypes a given number of calls apart.

On the chosen SNPs, the haplotypes are the words of a code. Filling in an unknown call brings no
two words closer, so each is taken to be its SNP's commonest allele.
"""

import math
from functools import cache

import numpy as np

from optkit.problems.genotypes.panel import UNKNOWN
from optkit.problems.kcover.instance import TagSNPs

_BIT = 4096  # logarithms are whole multiples of 1 / _BIT, rounded to the safe side


def least_count(problem: TagSNPs) -> int:
    """No solution has fewer SNPs."""
    calls = np.delete(problem.calls, problem.forbidden, axis=1)
    haplotypes, distance = _code(problem)
    if len(haplotypes) < 2 or not distance or not calls.shape[1]:
        return 0
    tallies = _allele_tallies(calls[haplotypes])
    alphabet = max(2, *map(len, tallies))
    by_packing = _sphere_packing(len(haplotypes), distance, alphabet)
    by_entropy = distance - 1 + _informative_count(len(haplotypes), tallies, distance - 1)
    return min(max(by_packing, by_entropy), calls.shape[1])


def _code(problem: TagSNPs) -> tuple[np.ndarray, int]:
    """Haplotypes of which every pair has the greatest demand, and that demand."""
    distance = int(problem.demand.max(initial=0))
    kept = np.ones(problem.haplotypes.count, dtype=bool)
    for first, second in problem.pairs[problem.demand < distance].tolist():
        kept[second] &= not kept[first]
    return np.flatnonzero(kept), distance


def _allele_tallies(calls: np.ndarray) -> list[tuple[int, ...]]:
    """For each SNP, how often each of its alleles occurs."""
    alleles = range(max(int(calls.max()), 0) + 1)
    counts = np.sort([np.count_nonzero(calls == allele, axis=0) for allele in alleles], axis=0)
    counts[-1] += np.count_nonzero(calls == UNKNOWN, axis=0)
    return [tuple(filter(None, column)) for column in counts.T.tolist()]


def _sphere_packing(words: int, distance: int, alphabet: int) -> int:
    """Hamming's bound; an even distance is an odd one after a position is dropped."""
    radius, length = (distance - 1) // 2, distance - 1 + distance % 2
    while alphabet**length < words * sum(
        math.comb(length, changed) * (alphabet - 1) ** changed for changed in range(radius + 1)
    ):
        length += 1
    return length + 1 - distance % 2


def _informative_count(words: int, tallies: list[tuple[int, ...]], lost: int) -> int:
    """Without the `lost` best SNPs the words still differ, so the rest hold log2(words) bits."""
    above = words * (_log_below(words) + 1)
    entropies = (above - sum(count * _log_below(count) for count in tally) for tally in tallies)
    missing, count = words * _log_below(words), 0
    for entropy in sorted(entropies, reverse=True)[lost:]:
        if missing <= 0:
            break
        missing, count = missing - entropy, count + 1
    return count


@cache
def _log_below(number: int) -> int:
    return (number**_BIT).bit_length() - 1
