"""Set k-cover: choose the cheapest columns so that every row is covered k times."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from optkit.errors import InputError
from optkit.parameters import Natural
from optkit.problems.alignment import is_labelled, positions_of
from optkit.problems.base import Problem
from optkit.problems.kcover import arguments, siting
from optkit.problems.labels import Labels, Names
from optkit.problems.numbers import Exact, frozen
from optkit.problems.remarks import listing, remarked, warn

Demand = Natural | Literal["min", "med", "max"] | Sequence[int]


class KCover(Problem[np.ndarray]):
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

    name = "kcover"
    solution_key = "columns"
    table_header: ClassVar[tuple[str, ...]] = ("set", "cost")
    geometry: siting.Geometry | None = None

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

    def set_terms(self, costs: Any, k: Any, forced: Any, forbidden: Any, partial: bool) -> None:
        """The rest of a constructor, once the rows and columns are known."""
        self.costs = arguments.per_item(
            np.ones(self.columns.count) if costs is None else costs, self.columns, "cost"
        )
        self.forced, self.forbidden = (
            frozen(np.unique(np.array(positions_of(items, self.columns, what), dtype=np.int64)))
            for items, what in ((forced, "forced"), (forbidden, "forbidden"))
        )
        for column in np.intersect1d(self.forced, self.forbidden):
            raise InputError(f"{self.columns.describe(column, False)} is forced and forbidden")
        self.partial, self.wanted = (
            bool(partial),
            arguments.demand_of(k, self.rows, self.supply),
        )
        self.demand = frozen(np.minimum(self.wanted, self.supply)) if partial else self.wanted
        if len(short := np.flatnonzero(self.demand < self.wanted)):
            names = listing(self.rows.labels(short, False))
            warn(f"too few sets cover {names}: they get all there are")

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
        from optkit.problems.genotypes.panel import as_genotypes
        from optkit.problems.kcover.tag_snps import TagSNPs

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

    @property
    def k(self) -> int | None:
        """The demand, if all rows have the same."""
        distinct = np.unique(self.demand)
        return int(distinct[0]) if len(distinct) == 1 else None

    @cached_property
    def row_sizes(self) -> np.ndarray:
        return frozen(np.diff(self.matrix.indptr).astype(np.int64))

    @cached_property
    def supply(self) -> np.ndarray:
        """How many columns that are not forbidden cover each row."""
        return frozen(self.row_sizes - self.coverage(self.forbidden))

    def coverage(self, columns: np.ndarray) -> np.ndarray:
        """How many of the columns, given by position, cover each row."""
        chosen = np.zeros(self.columns.count, dtype=np.int32)
        chosen[columns] = 1
        return self.matrix @ chosen

    def cost(self, solution: np.ndarray) -> Exact:
        return self.exact_sum(self.costs[solution])

    def faults(self, solution: np.ndarray, ids: bool) -> list[str]:
        distinct, counts = np.unique(solution, return_counts=True)
        coverage = self.coverage(solution)
        wrong = {
            "is chosen more than once": distinct[counts > 1],
            "is forced, but not chosen": np.setdiff1d(self.forced, distinct),
            "is forbidden": np.intersect1d(self.forbidden, distinct),
        }
        return [
            f"{self.columns.describe(column, ids)} {fault}"
            for fault, columns in wrong.items()
            for column in columns
        ] + [
            f"{self.rows.describe(row, ids)} is covered {coverage[row]} time(s) "
            f"but needs {self.demand[row]}"
            for row in np.flatnonzero(coverage < self.demand)
        ]

    def infeasibility(self, ids: bool) -> list[str]:
        return [
            f"{self.rows.describe(row, ids)} has {self.supply[row]} set(s) "
            f"but needs {self.demand[row]}"
            for row in np.flatnonzero(self.supply < self.demand)
        ]

    def decode(self, document: Mapping[str, Any], ids: bool) -> np.ndarray:
        return self.columns.positions(document["columns"], ids)

    def encode(self, solution: np.ndarray, ids: bool) -> dict[str, list[Any]]:
        return {"columns": self.columns.labels(np.sort(solution), ids)}

    def table(self, solution: np.ndarray) -> Iterable[Sequence[Any]]:
        return ((self.columns.label(j, True), self.costs[j].item()) for j in np.sort(solution))

    def details(self, solution: np.ndarray, ids: bool) -> dict[str, Any]:
        details: dict[str, Any] = {}
        if len(self.forced):
            details["added"] = self.columns.labels(np.setdiff1d(solution, self.forced), ids)
            details["added_cost"] = self.objective(self.cost(np.setdiff1d(solution, self.forced)))
        if self.partial:
            details["short"] = [
                {
                    "element": self.rows.label(row, ids),
                    "needs": int(self.wanted[row]),
                    "has": int(self.demand[row]),
                }
                for row in np.flatnonzero(self.demand < self.wanted)
            ]
        if self.lists_servers:
            details["served_by"] = [
                {"element": self.rows.label(row, ids), "sets": self.columns.labels(columns, ids)}
                for row, columns in enumerate(self.servers(solution))
            ]
        return details

    @property
    def lists_servers(self) -> bool:
        """The rows of a benchmark file mean nothing to a person, and may be millions."""
        return self.rows.names is not None or self.geometry is not None

    def servers(self, solution: np.ndarray) -> list[np.ndarray]:
        """For each row, the chosen columns that cover it."""
        chosen = np.unique(solution)
        within = self.matrix[:, chosen].sorted_indices()
        return np.split(chosen[within.indices], within.indptr[1:])[:-1]

    def summary(self) -> dict[str, Any]:
        fixed = {"forced": len(self.forced), "forbidden": len(self.forbidden)}
        return {
            "rows": self.rows.count,
            "columns": self.columns.count,
            "nonzeros": int(self.row_sizes.sum()),
            "k": "per row" if self.k is None else self.k,
            **{name: count for name, count in fixed.items() if count},
        }

    def options(self) -> dict[str, Any]:
        return {} if self.k is None or self.partial else {"k": self.k}

    def content(self) -> Iterable[Any]:
        fixed = (self.forced, self.forbidden) if len(self.forced) + len(self.forbidden) else ()
        return *self.structure(), self.costs, self.demand, *fixed

    def structure(self) -> Iterable[np.ndarray]:
        """What the fingerprint takes for the matrix."""
        return self.matrix.indptr, self.matrix.indices

    def weights(self) -> np.ndarray:
        return self.costs
