"""Incidence matrices from named sets and from the two applications in Pessoa's thesis."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.limits import MAX_ENTRIES, check_size
from optkit.problems.labels import Labels
from optkit.problems.numbers import cost_array
from optkit.problems.points import clients_and_sites

_UNKNOWN_CALLS = {"", "?", "-", ".", "N", "NA", "N/A", "NAN", "NONE", "<NA>"}

Names = list[Hashable] | None


def incidence_of_sets(
    sets: Mapping[Hashable, Iterable[Hashable]], elements: Iterable[Hashable] | None
) -> tuple[sparse.csc_array, list[Hashable]]:
    """Elements by sets, and the elements: those given first, then the others as they appear."""
    row_of = {element: row for row, element in enumerate(() if elements is None else elements)}
    rows: list[int] = []
    starts = [0]
    for name, members in sets.items():
        try:
            if isinstance(members, str):
                raise TypeError
            # The order of a Python set changes between processes; the fingerprint must not.
            ordered = sorted(members, key=repr) if isinstance(members, set | frozenset) else members
            rows.extend({row_of.setdefault(member, len(row_of)) for member in ordered})
        except TypeError:
            raise InputError(f"{name!r} must map to a collection of hashable items") from None
        starts.append(len(rows))
    return incidence(np.array(starts), np.array(rows), len(row_of)).T, list(row_of)


def incidence(starts: np.ndarray, members: np.ndarray, width: int) -> sparse.csr_array:
    """The 0/1 matrix whose row i holds `members[starts[i]:starts[i + 1]]`, repeated or not."""
    parts = np.ones(len(members), dtype=bool), members.astype(np.int32), starts.astype(np.int32)
    return sparse.csr_array(parts, shape=(len(starts) - 1, width))


def distinguishing_snps(
    haplotypes: Any, names: Iterable[Hashable] | None
) -> tuple[sparse.csr_array, list[Hashable]]:
    """A row per pair of haplotypes, with the SNPs at which both are known and differ."""
    rows = haplotypes.to_numpy() if hasattr(haplotypes, "to_numpy") else haplotypes
    try:
        calls = [[_allele(call) for call in row] for row in rows]
    except TypeError:
        raise InputError("haplotypes must be a matrix: a row of SNP calls each") from None
    if len(calls) < 2:
        raise InputError("at least two haplotypes are needed")
    labels = Labels("haplotype", len(calls), names)
    for position, row in enumerate(calls):
        if len(row) != len(calls[0]):
            raise InputError(
                f"{labels.describe(position, False)} has {len(row)} SNPs, "
                f"but the first has {len(calls[0])}"
            )
    check_size(len(calls) * (len(calls) - 1) // 2 * len(calls[0]), "pair-SNP cells", MAX_ENTRIES)
    alleles = np.array(calls, dtype=str)
    known = alleles != ""
    blocks = [
        sparse.csr_array((alleles[i] != alleles[i + 1 :]) & known[i] & known[i + 1 :])
        for i in range(len(calls) - 1)
    ]
    pairs = combinations(labels.labels(range(len(calls)), False), 2)
    return sparse.vstack(blocks), list(pairs)


def _allele(call: Any) -> str:
    text = str(call).strip().upper().removesuffix(".0")
    return "" if text in _UNKNOWN_CALLS else text


def within_radius(clients: Any, sites: Any, radius: Any) -> tuple[sparse.csc_array, Names, Names]:
    from scipy.spatial import KDTree

    (client_points, client_names), (site_points, site_names) = clients_and_sites(
        clients, sites, "sites"
    )
    radii = cost_array(np.atleast_1d(radius), "radius")
    if len(radii) not in (1, len(site_points)):
        raise InputError(f"{len(radii)} radii were given for {len(site_points)} sites")
    served = KDTree(client_points).query_ball_point(site_points, radii)
    matrix, _ = incidence_of_sets(dict(enumerate(served)), range(len(client_points)))
    return matrix, client_names, site_names
