"""Clique cuts: of several values that exclude each other in pairs, at most one is taken.

Literal 2j says that the two-valued variable j is at its lower bound, and 2j + 1 at its upper.
Two conflict if, together, they take more from some row than it can spare.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.engine.cuts.batches import Directions
from optkit.bounds.engine.cuts.proposals import CALL_WORK, CUT_WORK, Proposal, Scene, Separator
from optkit.bounds.engine.cuts.vertex import TIGHT
from optkit.bounds.engine.float_rows import Limits, extreme_surpluses
from optkit.bounds.engine.steps import Written
from optkit.certificate.system import System
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique


class _Cliques(NamedTuple):
    least_violation: float = 0.02  # a clique grows only while it can still reach this
    largest: int = 200  # the checker compares every pair
    visits: int = 5_000_000  # of entries in one round, and so many more for each entry
    visits_per_entry: int = 20


_CLIQUES = _Cliques()
_EXACT = 2.0**50
_ENTRY_WORK = 200  # nanoseconds


class Conflicts(NamedTuple):
    """What each literal takes from each side of a row, listed both ways."""

    side_start: np.ndarray
    literal: np.ndarray
    literal_start: np.ndarray
    side: np.ndarray
    loss_by_side: np.ndarray
    loss_by_literal: np.ndarray
    spare: np.ndarray


def clique_cuts(scene: Scene) -> Proposal:
    found = _violated_cliques(scene)
    system, vertex = scene.system, scene.vertex
    sizes = np.array([len(literals) for literals, _ in found], dtype=np.int64)
    literals = np.concatenate([sizes[:0], *(literals for literals, _ in found)])
    columns, signs, owners = (
        literals // 2,
        1 - 2 * (literals % 2),
        np.arange(len(sizes)).repeat(sizes),
    )
    ends = np.where(signs > 0, vertex.upper[columns], -vertex.lower[columns])
    violations = np.bincount(owners, ends - signs * vertex.values[columns], len(sizes)) - 1
    start, lengths = np.append(0, sizes.cumsum()), np.sqrt(sizes)
    plain = (vertex.size == 1) & ~system.equal

    def witness(number: int) -> Written:
        rows = found[number][1]
        if len(rows) == sizes[number] == 3 and plain[rows].all():
            # A triangle is half the sum of its edges, which is far quicker to check.
            _, held, entries = system.exact.gather(rows)
            rising = np.unique(held[(entries > 0) & np.isfinite(vertex.upper[held])])
            halved = {"rows": rows.tolist(), "multipliers": [1, 1, 1], "divisor": 2}
            return halved | {"complemented": system.variables[rising].tolist(), "mixed": True}
        return clique_lemma(system, Limits(vertex.lower, vertex.upper), *found[number])

    cuts = Directions(start, columns, signs / lengths[owners], violations / lengths)
    work = CALL_WORK + _ENTRY_WORK * len(scene.floats.entry) + CUT_WORK * len(found)
    return Proposal(cuts, witness, work)


def clique_lemma(system: System, limits: Limits, literals: np.ndarray, rows: np.ndarray) -> Written:
    """That at most one of the literals holds, given rows that show each pair's conflict."""
    columns, signs = literals // 2, 1 - 2 * (literals % 2)
    return {
        "rows": rows.tolist(),
        "variables": system.variables[columns].tolist(),
        "weights": signs.tolist(),
        "rhs": int(np.where(signs > 0, limits.upper[columns], -limits.lower[columns]).sum()) - 1,
        "steps": [{"kind": "argue", "name": "clique", "witness": None}, {"kind": "close"}],
    }


CLIQUE_CUTS: Separator = Technique("clique-cuts", clique_cuts, portable=False)


def _violated_cliques(scene: Scene) -> list[tuple[np.ndarray, np.ndarray]]:
    """The literals of each, and the rows that show their conflicts."""
    system, floats, vertex, rows = scene.system, scene.floats, scene.vertex, scene.model_rows
    lower, upper = vertex.lower, vertex.upper
    two_valued = vertex.integer & (upper - lower == 1)
    largest = np.abs([lower[two_valued], upper[two_valued]]).max(initial=1)
    rows = rows[vertex.whole[rows] & (vertex.size[rows] * largest * len(lower) < _EXACT)]
    least, most = extreme_surpluses(floats, rows, Limits(lower, upper))
    bounded, equal = np.isfinite(most - least), system.equal[rows]
    sides = np.concatenate((rows[bounded], rows[bounded & equal]))
    spare = np.concatenate((most[bounded], -least[bounded & equal]))
    useful = spare < 2 * vertex.size[sides]
    signs = np.where(np.arange(len(sides)) < bounded.sum(), 1.0, -1.0)[useful]
    sides, spare = sides[useful], spare[useful]
    owners, columns, entries = system.exact.gather(sides)
    entries = entries.astype(np.float64) * signs[owners]
    kept = two_valued[columns] & (np.abs(entries) + vertex.size[sides][owners] > spare[owners])
    if system.exact.wide is not None or not kept.any():
        return []
    places = owners[kept], 2 * columns[kept] + (entries[kept] < 0)
    losses = sparse.csr_array((np.abs(entries[kept]), places), shape=(len(sides), 2 * len(lower)))
    by_literal = losses.tocsc()
    conflicts = Conflicts(
        side_start=losses.indptr.astype(np.int64),
        literal=losses.indices.astype(np.int64),
        literal_start=by_literal.indptr.astype(np.int64),
        side=by_literal.indices.astype(np.int64),
        loss_by_side=losses.data,
        loss_by_literal=by_literal.data,
        spare=spare,
    )

    values = np.column_stack((upper - vertex.values, vertex.values - lower)).ravel()
    seeds = np.flatnonzero(two_valued.repeat(2) & (values > TIGHT) & (values < 1 - TIGHT))
    values += TIGHT * scene.rng.random(len(values)) / _CLIQUES.largest  # breaks ties
    visits = _CLIQUES.visits + _CLIQUES.visits_per_entry * losses.nnz
    found = _cliques(conflicts, values, seeds[np.argsort(-values[seeds])], visits)
    return [(literals, np.unique(sides[shared])) for literals, shared in found]


@kernel
def _cliques(
    conflicts: Conflicts, values: np.ndarray, seeds: np.ndarray, visits: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Violated cliques, grown greedily from each seed; and the sides that hold two of a clique."""
    found = [(seeds, seeds)][:0]
    rivals = np.zeros(len(values), dtype=np.int64)  # how many members each literal conflicts with
    held, uses = np.zeros(len(conflicts.spare), dtype=np.int64), np.zeros(len(values))
    for seed in seeds:
        if uses[seed] > 1 or visits < 0:
            continue
        clique, neighbours, shared, total, newest = [0][:0], [0][:0], [0][:0], 0.0, seed
        while newest >= 0 and len(clique) < _CLIQUES.largest:
            visits -= _join(conflicts, newest, len(clique), rivals, neighbours)
            clique.append(newest)
            total, newest, possible = total + values[newest], -1, 0.0
            for literal in neighbours:
                if rivals[literal] == len(clique):
                    possible += values[literal]
                    if newest < 0 or values[literal] > values[newest]:
                        newest = literal
            if total + possible < 1 + _CLIQUES.least_violation:
                break
        for literal in neighbours:
            rivals[literal] = 0
        if total >= 1 + _CLIQUES.least_violation:
            for change in (1, -1):
                for literal in clique:
                    uses[literal] += 0.5
                    for at in range(
                        conflicts.literal_start[literal], conflicts.literal_start[literal + 1]
                    ):
                        held[conflicts.side[at]] += change
                        if change == 1 and held[conflicts.side[at]] == 2:
                            shared.append(conflicts.side[at])
            found.append((np.array(clique), np.array(shared)))
    return found


@kernel
def _join(
    conflicts: Conflicts, literal: int, members: int, rivals: np.ndarray, neighbours: list[int]
) -> int:
    """Count a new member for the literals that conflict with it and all others; the visits."""
    visits = len(neighbours)
    for at in range(conflicts.literal_start[literal], conflicts.literal_start[literal + 1]):
        side = conflicts.side[at]
        left = conflicts.spare[side] - conflicts.loss_by_literal[at]
        visits += conflicts.side_start[side + 1] - conflicts.side_start[side]
        for place in range(conflicts.side_start[side], conflicts.side_start[side + 1]):
            other = conflicts.literal[place]
            if (
                rivals[other] == members
                and other != literal
                and conflicts.loss_by_side[place] > left
            ):
                rivals[other] += 1
                if members == 0:
                    neighbours.append(other)
    return visits
