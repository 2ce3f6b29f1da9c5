"""Set k-cover: choose the cheapest columns so that every row is covered k times."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from scipy import sparse

from optkit.parameters import Natural
from optkit.problems.alignment import is_labelled
from optkit.problems.genotypes.panel import as_genotypes
from optkit.problems.kcover import arguments, siting
from optkit.problems.kcover.cover import Cover
from optkit.problems.kcover.tag_snps import HaplotypePairs
from optkit.problems.labels import Labels, Names
from optkit.problems.remarks import remarked

Demand = Natural | Literal["min", "med", "max"] | Sequence[int]


class KCover(Cover):
    """Minimise the cost of chosen columns so that row i has at least `demand[i]` of them.

    `matrix` is a 0/1 array, data frame or scipy sparse matrix (rows are elements, columns
    are sets), a dict from set names to their elements, or a list of sets. `costs` default to 1.
    `k` is one number, one per row, or "min", "med" or "max" as in Pessoa's thesis. Dicts and
    series go by their labels. Every solution has the `forced` columns, at their cost, and none
    of the `forbidden` ones. With `partial`, a row needs no more columns than it has, and the
    result lists those that fall short. A solution is a list of columns.

    Read-only attributes, all by position:
        matrix: a scipy CSR array of ones, rows by columns
        costs: of each column
        demand: of each row
        forced, forbidden: ascending columns
        rows, columns: `Labels`, whose `names` are None where items are only numbered
    """

    @remarked
    def __init__(
        self,
        matrix: Any,
        costs: Any = None,
        k: Any = 1,
        *,
        row_names: Names = None,
        column_names: Names = None,
        forced: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        partial: bool = False,
    ) -> None:
        row_names = None if row_names is None else list(row_names)
        known = list(k.keys()) if row_names is None and is_labelled(k) else row_names
        self.matrix, own_rows, own_columns = arguments.named_matrix(matrix, known)
        rows, columns = self.matrix.shape
        keep_own = row_names is None or isinstance(matrix, Mapping)
        self.rows = Labels("row", rows, own_rows if keep_own else row_names)
        self.columns = Labels(
            "column", columns, own_columns if column_names is None else column_names
        )
        self.set_terms(costs, k, forced, forbidden, partial)

    @classmethod
    @remarked
    def from_haplotypes(
        cls,
        haplotypes: Any,
        missing: int = 0,
        costs: Any = None,
        *,
        haplotype_names: Names = None,
        snp_names: Names = None,
        unknown: Iterable[Any] | None = None,
        merge: bool = False,
        forced: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        partial: bool = False,
    ) -> "KCover":
        """Robust tag SNPs: tell all haplotypes (rows) apart though `missing` SNPs are lost.

        The usual codes for an unknown call, or else those in `unknown`, tell nothing apart.
        With `merge`, identical haplotypes count as one.
        """
        genotypes = as_genotypes(haplotypes, haplotype_names, snp_names, unknown)
        return TagSNPs(genotypes, missing, costs, merge, forced, forbidden, partial)

    @classmethod
    @remarked
    def from_pops(
        cls,
        sites_of_client: Mapping[Hashable, Iterable[Hashable]],
        costs: Any = None,
        k: Any = 2,
        **terms: Any,
    ) -> Self:
        """Redundant points of presence: each client needs k of the sites that can serve it.

        `terms` are the constructor's `forced`, `forbidden` and `partial`.
        """
        known_sites = costs if isinstance(costs, Mapping) else None
        by_client, sites = arguments.incidence_of_sets(sites_of_client, known_sites)
        return cls(
            by_client.T, costs, k, row_names=sites_of_client.keys(), column_names=sites, **terms
        )

    @classmethod
    @remarked
    def from_coordinates(
        cls,
        clients: Any,
        sites: Any,
        radius: Any = None,
        costs: Any = None,
        k: Any = None,
        *,
        forced: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        partial: bool = False,
    ) -> Self:
        """Redundant points of presence, where a site serves the clients within `radius`.

        Points are arrays, frames or dicts from names to coordinates; `radius` may be per site.
        Columns called latitude and longitude make it kilometres. A frame's columns supply what
        is not given: the sites' costs, radii and status, and the clients' k, which is else 2.
        """
        terms = siting.Terms(radius, costs, k, forced, forbidden, partial)
        with siting.reading_places(clients, sites) as (client_points, site_points):
            return siting.cover_of(cls, client_points, site_points, terms, default_k=2)


class TagSNPs(HaplotypePairs, KCover):
    """What `KCover.from_haplotypes` returns."""

    def restricted(self, rows: np.ndarray, least_count: int) -> KCover:
        """A relaxation: these pairs, and a last row that asks for so many SNPs in all."""
        every_snp = sparse.csr_array(np.ones((1, self.columns.count), dtype=np.int8))
        return KCover(
            sparse.vstack((self.pair_rows(rows), every_snp), format="csr"),
            self.costs,
            np.append(self.demand[rows], least_count),
            row_names=[*self.rows.labels(rows, ids=False), "count"],
            column_names=self.columns.names,
            forced=self.columns.labels(self.forced, ids=False),
            forbidden=self.columns.labels(self.forbidden, ids=False),
        )
