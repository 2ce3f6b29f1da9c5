"""What every cover has, however its rows are held: its terms, and what a solution is worth."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.problems.alignment import positions_of
from optkit.problems.base import Problem
from optkit.problems.kcover import arguments, siting
from optkit.problems.labels import Labels
from optkit.problems.numbers import Exact, frozen
from optkit.problems.remarks import listing, warn


class Cover(Problem[np.ndarray]):
    """`KCover` describes the attributes. A subclass sets these three, and calls `set_terms`."""

    matrix: sparse.csr_array
    rows: Labels
    columns: Labels

    name = "kcover"
    solution_key = "columns"
    table_header: ClassVar[tuple[str, ...]] = ("set", "cost")
    geometry: siting.Geometry | None = None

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
        if len(self.lost):
            names = listing(self.rows.labels(self.lost, False))
            warn(
                f"forbidding sets lowers the demands of {names}, as partial=true asks for no more "
                "than is left. This plan covers less, so its cost cannot be compared with that of "
                "one that may use those sets; see docs/recipes.md"
            )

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

    @property
    def lost(self) -> np.ndarray:
        """The rows that ask for less than they would if no column were forbidden."""
        return np.flatnonzero(self.demand < np.minimum(self.wanted, self.row_sizes))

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
        if len(self.lost):
            details["lost"] = self.rows.labels(self.lost, ids)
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
