"""Tag SNPs: a cover with a row for each pair of haplotypes, made only when it is asked for."""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import MAX_ENTRIES, check_size
from optkit.problems.genotypes.panel import UNKNOWN, Genotypes
from optkit.problems.kcover.cover import Cover
from optkit.problems.labels import Labels
from optkit.problems.numbers import frozen
from optkit.problems.remarks import listing, note, remarked

MAX_HAPLOTYPES = 3000  # each pair has a name and a demand
_CELLS_AT_ONCE = 2**23


class HaplotypePairs(Cover):
    """A SNP covers the pairs whose known calls differ there.

    Further read-only attributes:
        calls: a row per haplotype and a column per SNP; alleles count from 0, and unknown is -1
        haplotypes: their `Labels`
        pairs: the two haplotypes of each row
        merged: the lists of identical haplotypes, for each of which the first stands
    """

    lists_servers = False

    @remarked
    def __init__(
        self,
        genotypes: Genotypes,
        missing: int = 0,
        costs: Any = None,
        merge: bool = False,
        forced: Any = (),
        forbidden: Any = (),
        partial: bool = False,
    ) -> None:
        if not isinstance(missing, int | np.integer) or missing < 0:
            raise InputError(f"missing must be an integer >= 0, not {missing!r}")
        calls, self._given = genotypes.calls, genotypes.haplotypes
        groups = _identical(calls) if merge else [[each] for each in range(len(calls))]
        self._groups = [group for group in groups if len(group) > 1]
        for group in self.merged[:3]:
            note(f"merged: {listing(group)}")
        kept = [group[0] for group in groups]
        check_size(len(kept), "haplotypes", MAX_HAPLOTYPES)
        names = self._given.labels(kept, ids=False)
        self.calls, self.haplotypes = frozen(calls[kept]), Labels("haplotype", len(kept), names)
        self._kept = kept
        self.pairs = frozen(np.column_stack(np.triu_indices(len(kept), 1)))
        self.rows, self.columns = (
            Labels("row", len(self.pairs), combinations(names, 2)),
            genotypes.snps,
        )
        self.set_terms(
            genotypes.costs if costs is None else costs, missing + 1, forced, forbidden, partial
        )
        _ = self.fingerprint  # it may take seconds, which no solve should spend past its limit

    @property
    def merged(self) -> list[list[Any]]:
        return [self._given.labels(group, ids=False) for group in self._groups]

    @property
    def has_matrix(self) -> bool:
        """Whether all the rows can be held at once."""
        return self.rows.count * self.columns.count <= MAX_ENTRIES

    @cached_property
    def matrix(self) -> sparse.csr_array:
        if not self.has_matrix:
            raise InputError(
                f"{self.rows.count:,} pairs of haplotypes by {self.columns.count:,} SNPs are too "
                "many to hold as a matrix: only the methods auto and exact make rows as needed"
            )
        return self.pair_rows(np.arange(self.rows.count))

    def tells_apart(self, rows: np.ndarray) -> np.ndarray:
        """These rows of the matrix, as a dense mask."""
        first, second = (self.calls[ends] for ends in self.pairs[rows].T)
        return (first != second) & ((first | second) != UNKNOWN)

    def pair_rows(self, rows: np.ndarray) -> sparse.csr_array:
        """These rows of the matrix, built a few at a time."""
        width, starts = self.columns.count, np.append(0, np.cumsum(self.row_sizes[rows]))
        members = np.empty(starts[-1], dtype=np.int32)
        step = max(1, _CELLS_AT_ONCE // max(width, 1))
        for start in range(0, len(rows), step):
            found = np.flatnonzero(self.tells_apart(rows[start : start + step]))
            members[starts[start] : starts[start] + len(found)] = found % max(width, 1)
        parts = np.ones(len(members), dtype=np.int8), members, starts.astype(np.int32)
        return sparse.csr_array(tuple(map(frozen, parts)), shape=(len(rows), width))

    @cached_property
    def row_sizes(self) -> np.ndarray:
        return frozen(self.coverage(np.arange(self.columns.count)))

    def coverage(self, columns: np.ndarray) -> np.ndarray:
        """SNPs known in both of a pair, less those that agree; float32 counts these exactly."""
        chosen, count = np.unique(columns).astype(np.int64), len(self.calls)
        differing = np.zeros((count, count), dtype=np.int64)
        step = _CELLS_AT_ONCE // count
        for start in range(0, len(chosen), step):
            calls = self.calls[:, chosen[start : start + step]]
            differing += _in_both(calls != UNKNOWN)
            for allele in range(int(calls.max()) + 1):
                differing -= _in_both(calls == allele)
        return differing[self.pairs[:, 0], self.pairs[:, 1]]

    def infeasibility(self, ids: bool) -> list[str]:
        reasons = [
            f"the haplotypes {listing(self._labels(group, ids))} are identical: "
            "merge=true counts them as one"
            for group in self._twins
        ]
        twin = {each: group[0] for group in self._twins for each in group}
        for row in np.flatnonzero(self.supply < self.demand).tolist():
            first, second = self.pairs[row].tolist()
            if twin.get(first, first) != twin.get(second, second):
                pair = listing(self._labels([first, second], ids))
                reasons.append(
                    f"{self.supply[row]} SNP(s) tell {pair} apart, but {self.demand[row]} are "
                    "needed: partial=true asks for no more than there are"
                )
        return reasons

    def details(self, solution: np.ndarray, ids: bool) -> dict[str, Any]:
        merged = [self._given.labels(group, ids) for group in self._groups]
        return super().details(solution, ids) | ({"merged": merged} if merged else {})

    def structure(self) -> Iterable[np.ndarray]:
        return super().structure() if self.has_matrix else (self.calls,)

    @cached_property
    def _twins(self) -> list[list[int]]:
        """Identical haplotypes that are to be told apart."""
        if (self.supply >= self.demand).all():
            return []
        return [group for group in _identical(self.calls) if len(group) > 1]

    def _labels(self, haplotypes: list[int], ids: bool) -> list[Any]:
        return self._given.labels([self._kept[each] for each in haplotypes], ids)


def _in_both(marks: np.ndarray) -> np.ndarray:
    ones = marks.astype(np.float32)
    return (ones @ ones.T).astype(np.int64)


def _identical(calls: np.ndarray) -> list[list[int]]:
    groups: dict[bytes, list[int]] = {}
    for haplotype, row in enumerate(calls):
        groups.setdefault(row.tobytes(), []).append(haplotype)
    return list(groups.values())
