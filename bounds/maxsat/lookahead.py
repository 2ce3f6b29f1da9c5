"""Depth-first search whose bound packs cores found by unit propagation and failed literals.

The bound is that of Li, Manyà and Planes, "Detecting disjoint inconsistent subformulas for
computing lower bounds for Max-SAT". The search writes the argument "cases" to `log`: a branch
as BRANCH and a literal; a leaf as its cores and LEAF; a core as CORE, or as SPLIT and a literal,
and then its chains, each closed by END.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.clause_arrays import Formula
from optkit.kernels.compiler import inlined, kernel, signed

NONE = -1
BRANCH, LEAF, CORE, SPLIT, END = range(-2, -7, -1)
RUNNING, CLOSED, ASSIGNED, FULL = range(4)
# Positions in `CaseSearch.counts`.
DEPTH, TRAIL, QUEUED, LOGGED, WORK = range(5)

_SLICE_WORK = 2_000_000  # clause visits; a node gives up looking for cores after as many


class CaseSearch(NamedTuple):
    counts: np.ndarray
    truth: np.ndarray  # by literal: 1, -1, or 0 if unassigned
    open_count: np.ndarray  # by clause: its literals that are not false
    trail: np.ndarray  # the branches, then what propagation supposes
    second_case: np.ndarray  # by depth
    reason: np.ndarray
    seen: np.ndarray
    queue: np.ndarray  # clauses with one open literal
    left: np.ndarray  # by clause: the weight that no core has taken; inf if hard
    merit: np.ndarray
    log: np.ndarray


def new_case_search(formula: Formula, log_size: int) -> CaseSearch:
    variables, clauses = len(formula.occurrence_start) // 2, len(formula.number)
    return CaseSearch(
        np.zeros(5, np.int64),
        np.zeros(2 * variables, np.int8),
        np.diff(formula.start).astype(np.int32),
        np.zeros(variables, np.int32),
        np.zeros(variables, bool),
        np.zeros(variables, np.int32),
        np.zeros(variables, bool),
        np.zeros(clauses, np.int32),
        np.full(clauses, np.inf),
        np.zeros(2 * variables),
        np.empty(log_size, np.int32),
    )


@kernel
def search(formula: Formula, tree: CaseSearch, threshold: float, values: np.ndarray) -> int:
    """Close nodes whose bound is above `threshold`. Branches take their first case from `values`.

    After ASSIGNED, `values` is an assignment within the threshold; lower that, and go on.
    """
    counts, last_work = tree.counts, tree.counts[WORK] + _SLICE_WORK
    while counts[WORK] < last_work:
        logged = counts[LOGGED]
        if _is_full(tree):
            return FULL
        bound = _pack_cores(formula, tree, threshold)
        _undo(formula, tree, counts[DEPTH])
        if bound > threshold:
            _log(tree, LEAF)
            while counts[DEPTH] > 0 and tree.second_case[counts[DEPTH] - 1]:
                counts[DEPTH] -= 1
            if counts[DEPTH] == 0:
                return CLOSED
            literal, tree.second_case[counts[DEPTH] - 1] = tree.trail[counts[DEPTH] - 1] ^ 1, True
            _undo(formula, tree, counts[DEPTH] - 1)
        elif _is_full(tree):
            return FULL
        else:
            counts[LOGGED] = logged
            variable = _choose(formula, tree, threshold)
            if variable == NONE:
                for branch in tree.trail[: counts[DEPTH]]:
                    values[branch >> 1] = branch & 1 == 0
                return ASSIGNED
            literal, tree.second_case[counts[DEPTH]] = 2 * variable + (not values[variable]), False
            counts[DEPTH] += 1
            _log(tree, BRANCH)
            _log(tree, literal)
        counts[QUEUED] = 0
        _assign(formula, tree, signed(literal), signed(NONE))
    return RUNNING


@kernel
def _pack_cores(formula: Formula, tree: CaseSearch, threshold: float) -> float:
    """Log cores that share out the weights, until these pass `threshold`; returns their sum."""
    counts, bound, probed = tree.counts, 0.0, 0
    for clause, weight in enumerate(formula.weight):
        tree.left[clause] = weight
    units = 0
    for clause, open_count in enumerate(tree.open_count):
        if open_count == 0 and bound <= threshold and not _is_full(tree):
            first = counts[LOGGED]
            _log(tree, CORE)
            _log_chain(formula, tree, clause)
            bound += _charge(tree, first + 1)
        elif open_count == 1 and tree.truth[_open_literal(formula, tree, clause)] == 0:
            tree.queue[units] = clause
            units += 1
    counts[WORK] += len(tree.left)
    last_work = counts[WORK] + _SLICE_WORK
    while bound <= threshold and counts[WORK] < last_work and not _is_full(tree):
        _undo(formula, tree, counts[DEPTH])
        counts[QUEUED], first, conflict = units, counts[LOGGED], NONE
        for unit in range(units):  # one at a time, which keeps cores small
            queued = counts[QUEUED]
            conflict = _imply(formula, tree, tree.queue[unit])
            if conflict == NONE:
                conflict = _propagate(formula, tree, queued)
            if conflict != NONE:
                break
        if conflict != NONE:
            _log(tree, CORE)
            _log_chain(formula, tree, conflict)
            bound += _charge(tree, first + 1)
            continue
        while counts[WORK] < last_work and not _fails_both_ways(formula, tree, probed):
            probed += 1
            if probed >= len(tree.trail):
                return bound
        if counts[LOGGED] > first:
            bound += _charge(tree, first + 2)
    return bound


@kernel
def _fails_both_ways(formula: Formula, tree: CaseSearch, variable: int) -> bool:
    """If so, the core is logged."""
    counts = tree.counts
    if variable == len(tree.trail) or tree.truth[2 * variable] != 0:
        return False
    first, trail, queued = counts[LOGGED], counts[TRAIL], counts[QUEUED]
    _log(tree, SPLIT)
    _log(tree, 2 * variable)
    for literal in range(2 * variable, 2 * variable + 2):
        conflict = _assign(formula, tree, literal, signed(NONE))
        if conflict == NONE:
            conflict = _propagate(formula, tree, queued)
        if conflict != NONE:
            _log_chain(formula, tree, conflict)
        _undo(formula, tree, trail)
        counts[QUEUED] = queued
        if conflict == NONE:
            counts[LOGGED] = first
            return False
    return True


@inlined
def _propagate(formula: Formula, tree: CaseSearch, place: int) -> int:
    """Work through the queue from `place`; returns a falsified clause, or NONE."""
    conflict = NONE
    while conflict == NONE and place < tree.counts[QUEUED]:
        conflict = _imply(formula, tree, tree.queue[place])
        place += 1
    return conflict


@inlined
def _imply(formula: Formula, tree: CaseSearch, clause: int) -> int:
    """Make a unit clause true, if it has weight left; returns a falsified clause or `NONE`."""
    literal = _open_literal(formula, tree, clause)
    if tree.left[clause] <= 0 or tree.truth[literal] != 0:
        return NONE
    return _assign(formula, tree, signed(literal), signed(clause))


@inlined
def _open_literal(formula: Formula, tree: CaseSearch, clause: int) -> int:
    """The clause's first literal that is not false, or else its last."""
    entry = formula.start[clause]
    while tree.truth[formula.literals[entry]] < 0 and entry + 1 < formula.start[clause + 1]:
        entry += 1
    return formula.literals[entry]


@kernel
def _assign(formula: Formula, tree: CaseSearch, literal: int, reason: int) -> int:
    """Make a literal true and queue the new units; returns a falsified clause or `NONE`."""
    counts, false, conflict = tree.counts, literal ^ 1, NONE
    tree.truth[literal], tree.truth[false], tree.reason[literal >> 1] = 1, -1, reason
    tree.trail[counts[TRAIL]] = literal
    counts[TRAIL] += 1
    first, end = formula.occurrence_start[false], formula.occurrence_start[false + 1]
    for entry in range(first, end):
        clause = formula.occurrences[entry]
        tree.open_count[clause] -= 1
        if tree.open_count[clause] <= 1 and tree.left[clause] > 0:
            if tree.open_count[clause] == 0:
                conflict = clause
            else:
                tree.queue[counts[QUEUED]] = clause
                counts[QUEUED] += 1
    counts[WORK] += 10 + end - first
    return conflict


@kernel
def _undo(formula: Formula, tree: CaseSearch, length: int) -> None:
    """Take back the assignments on the trail beyond the first `length`."""
    while tree.counts[TRAIL] > length:
        tree.counts[TRAIL] -= 1
        false = tree.trail[tree.counts[TRAIL]] ^ 1
        tree.truth[false] = tree.truth[false ^ 1] = 0
        for entry in range(formula.occurrence_start[false], formula.occurrence_start[false + 1]):
            tree.open_count[formula.occurrences[entry]] += 1


@kernel
def _log_chain(formula: Formula, tree: CaseSearch, conflict: int) -> None:
    """The reasons that lead to `conflict`, in the order of propagation."""
    depth, clause = tree.counts[DEPTH], conflict
    for place in range(tree.counts[TRAIL], depth - 1, -1):
        if place < tree.counts[TRAIL]:
            variable = tree.trail[place] >> 1
            clause = tree.reason[variable] if tree.seen[variable] else NONE
        if clause != NONE:
            for entry in range(formula.start[clause], formula.start[clause + 1]):
                tree.seen[formula.literals[entry] >> 1] = True
    for literal in tree.trail[: tree.counts[TRAIL]]:
        if tree.seen[literal >> 1] and tree.reason[literal >> 1] != NONE:
            _log(tree, tree.reason[literal >> 1])
        tree.seen[literal >> 1] = False
    tree.counts[WORK] += tree.counts[TRAIL]
    _log(tree, conflict)
    _log(tree, END)


@kernel
def _charge(tree: CaseSearch, first: int) -> float:
    """Take the least weight left from each clause that is logged from `first` on."""
    clauses, charge = tree.log[first : tree.counts[LOGGED]], np.inf
    for clause in clauses:
        if clause != END:
            charge = min(charge, tree.left[clause])
    if charge < np.inf:
        for clause in clauses:  # the sign marks those done, as two chains may share a clause
            if clause != END and tree.left[clause] > 0:
                tree.left[clause] = charge - tree.left[clause]
        for clause in clauses:
            if clause != END:
                tree.left[clause] = abs(tree.left[clause])
    return charge


@kernel
def _choose(formula: Formula, tree: CaseSearch, threshold: float) -> int:
    """A variable that must take one value, else one that is in short, heavy clauses both ways."""
    soft, slack, merit = len(formula.weight), threshold, tree.merit
    heaviest = 0.0
    for clause, weight in enumerate(formula.weight):
        slack, heaviest = slack - weight * (tree.open_count[clause] == 0), max(heaviest, weight)
    merit[:] = 0
    for clause, open_count in enumerate(tree.open_count):
        literals = formula.literals[formula.start[clause] : formula.start[clause + 1]]
        satisfied = False
        for literal in literals:
            satisfied |= tree.truth[literal] > 0
        if open_count > 0 and not satisfied:
            binding = clause >= soft or formula.weight[clause] > slack
            if binding and open_count == 1:
                return _open_literal(formula, tree, clause) >> 1
            share = 1.0 if binding else formula.weight[clause] / min(slack, heaviest)
            for literal in literals:
                merit[literal] += (share + 1e-6) / (1 << 2 * min(abs(open_count - 2), 20))
    tree.counts[WORK] += len(formula.literals)
    best, greatest = NONE, 0.0
    for variable in range(len(tree.trail)):
        true, false = merit[2 * variable], merit[2 * variable + 1]
        if tree.truth[2 * variable] == 0 and true * false + 1e-3 * (true + false) > greatest:
            best, greatest = variable, true * false + 1e-3 * (true + false)
    return best


@inlined
def _log(tree: CaseSearch, entry: int) -> None:
    """Append to the proof; the caller has made sure of the room."""
    tree.log[tree.counts[LOGGED]] = entry
    tree.counts[LOGGED] += 1


@inlined
def _is_full(tree: CaseSearch) -> bool:
    """Whether the log may have no room for one more core and what follows it."""
    return tree.counts[LOGGED] + 2 * len(tree.trail) + 10 > len(tree.log)
