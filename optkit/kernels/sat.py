"""Conflict-driven clause learning that records how each clause was resolved.

Assumptions are facts of level 0 that have no reason. Literals of level 0 stay in learnt clauses
and no clause is deleted, so every chain is a plain resolution derivation.
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.clause_arrays import Formula
from optkit.kernels.compiler import inlined, kernel

NONE = -1
RUNNING, SATISFIED, REFUTED, FULL = range(4)
# Positions in `SatSolver.counts`.
GIVEN, CLAUSES, TRAIL, PROPAGATED, LEVEL, CONFLICT, WORK = range(7)

_SLICE_WORK = 2_000_000  # clause visits between looks at the clock
_RESTART_UNIT = 50  # conflicts; restarts lose little, as activities and phases are kept
_DECAY = 0.92  # of activities at each conflict; quick, to focus the many short searches for cores


class SatSolver(NamedTuple):
    counts: np.ndarray
    start: np.ndarray  # the given clauses, then the learnt ones; the first two literals are watched
    literals: np.ndarray
    first_watch: np.ndarray  # by literal; a watch is twice its clause, plus its place
    next_watch: np.ndarray
    chain_start: np.ndarray  # by learnt clause
    chains: np.ndarray
    truth: np.ndarray  # by literal: 1, -1, or 0 if unassigned
    phase: np.ndarray  # each variable's last value
    level: np.ndarray
    reason: np.ndarray
    seen: np.ndarray
    trail: np.ndarray
    activity: np.ndarray
    bump: np.ndarray
    tournament: np.ndarray  # a tree of greatest activities, with the variables as its leaves


def new_solver(formula: Formula, learnt_clauses: int, learnt_entries: int) -> SatSolver:
    variables = len(formula.occurrence_start) // 2
    clauses = len(formula.number) + learnt_clauses
    return SatSolver(
        counts=np.zeros(7, np.int64),
        start=np.zeros(clauses + 1, np.int64),
        literals=np.empty(len(formula.literals) + learnt_entries + variables, np.int32),
        first_watch=np.empty(2 * variables, np.int32),
        next_watch=np.empty(2 * clauses, np.int32),
        chain_start=np.zeros(learnt_clauses + 1, np.int64),
        chains=np.empty(learnt_entries + variables + 1, np.int32),
        truth=np.empty(2 * variables, np.int8),
        phase=np.zeros(variables, bool),
        level=np.empty(variables, np.int32),
        reason=np.empty(variables, np.int32),
        seen=np.zeros(variables, bool),
        trail=np.empty(variables, np.int32),
        activity=np.empty(variables),
        bump=np.ones(1),
        tournament=np.empty(2 << variables.bit_length()),
    )


@kernel
def load(solver: SatSolver, formula: Formula, clauses: np.ndarray, assumptions: np.ndarray) -> None:
    """Start afresh on some of the formula's clauses, keeping only the phases."""
    counts, leaves = solver.counts, len(solver.tournament) // 2
    counts[:], solver.truth[:], solver.first_watch[:], solver.activity[:] = 0, 0, NONE, 0
    counts[GIVEN], counts[CONFLICT] = len(clauses), NONE
    solver.bump[0], solver.tournament[:] = 1, -1
    for literal in assumptions:
        _assign(solver, literal, NONE)
    end = 0
    for clause, original in enumerate(clauses):
        size = formula.start[original + 1] - formula.start[original]
        for entry in range(formula.start[original], formula.start[original + 1]):
            solver.literals[end] = formula.literals[entry]
            solver.activity[formula.literals[entry] >> 1] += 1 / size**3
            end += 1
        _attach(solver, end)
        literal = solver.literals[end - 1]
        if size == 1 and solver.truth[literal] == 0:
            _assign(solver, literal, clause)
        elif size == 1 and solver.truth[literal] < 0:
            counts[CONFLICT] = clause
    for variable, activity in enumerate(solver.activity):
        if activity > 0:
            solver.tournament[leaves + variable] = activity
    for node in range(leaves - 1, 0, -1):
        solver.tournament[node] = max(solver.tournament[2 * node], solver.tournament[2 * node + 1])
    counts[WORK] = (end + leaves) // 2


@kernel
def search(solver: SatSolver, most_work: int) -> int:
    """Go on for a slice. After REFUTED, the last learnt clause holds only negated assumptions."""
    counts = solver.counts
    last_work = min(most_work, counts[WORK] + _SLICE_WORK)
    while counts[WORK] < last_work:
        conflict = counts[CONFLICT] if counts[CONFLICT] != NONE else _propagate(solver)
        if conflict == NONE:
            if not _decide(solver):
                return SATISFIED
            continue
        learnt = counts[CLAUSES] - counts[GIVEN]
        if (
            learnt + 1 == len(solver.chain_start)
            or solver.start[counts[CLAUSES]] + len(solver.trail) > len(solver.literals)
            or solver.chain_start[learnt] + len(solver.trail) >= len(solver.chains)
        ):
            return FULL
        if counts[LEVEL] == 0:
            _learn(solver, conflict, 0)
            return REFUTED
        _backtrack(solver, _learn(solver, conflict, 1))
        _assign(solver, solver.literals[solver.start[counts[CLAUSES] - 1]], counts[CLAUSES] - 1)
        if (learnt + 1) % _RESTART_UNIT == 0 and _restart_is_due((learnt + 1) // _RESTART_UNIT):
            _backtrack(solver, 0)
    return RUNNING


@kernel
def used_clauses(solver: SatSolver) -> np.ndarray:
    """A mask of the clauses that the last learnt one rests on, itself included."""
    given, used = solver.counts[GIVEN], np.zeros(solver.counts[CLAUSES], np.bool_)
    used[-1] = True
    for learnt in range(len(used) - given - 1, -1, -1):
        if used[given + learnt]:
            for entry in range(solver.chain_start[learnt], solver.chain_start[learnt + 1]):
                used[solver.chains[entry]] = True
    return used


@inlined
def _restart_is_due(period: int) -> bool:
    """At the square numbers, so that runs grow ever longer."""
    return int(period**0.5 + 0.5) ** 2 == period


@kernel
def _attach(solver: SatSolver, end: int) -> None:
    """Make the literals up to `end` the next clause."""
    clause = solver.counts[CLAUSES]
    solver.counts[CLAUSES], solver.start[clause + 1] = clause + 1, end
    if end - solver.start[clause] > 1:
        for place in range(2):
            literal = solver.literals[solver.start[clause] + place]
            solver.next_watch[2 * clause + place] = solver.first_watch[literal]
            solver.first_watch[literal] = 2 * clause + place


@inlined
def _assign(solver: SatSolver, literal: int, reason: int) -> None:
    """Make a literal true at the current level, and put it on the trail."""
    variable = literal >> 1
    solver.truth[literal], solver.truth[literal ^ 1] = 1, -1
    solver.phase[variable] = literal & 1 == 0
    solver.level[variable], solver.reason[variable] = solver.counts[LEVEL], reason
    solver.trail[solver.counts[TRAIL]] = literal
    solver.counts[TRAIL] += 1


@kernel
def _propagate(solver: SatSolver) -> int:
    """Returns a falsified clause, or NONE."""
    counts, literals = solver.counts, solver.literals
    truth, next_watch = solver.truth, solver.next_watch
    while counts[PROPAGATED] < counts[TRAIL]:
        false = solver.trail[counts[PROPAGATED]] ^ 1
        counts[PROPAGATED] += 1
        counts[WORK] += 2
        previous, watch = NONE, solver.first_watch[false]
        while watch != NONE:
            counts[WORK] += 1
            clause, following = watch >> 1, next_watch[watch]
            first, end = solver.start[clause], solver.start[clause + 1]
            other = literals[first + 1 - (watch & 1)]
            if truth[other] <= 0:
                entry = first + 2
                while entry < end and truth[literals[entry]] < 0:
                    entry += 1
                if entry < end:
                    heir = literals[entry]
                    literals[first + (watch & 1)], literals[entry] = heir, false
                    if previous == NONE:
                        solver.first_watch[false] = following
                    else:
                        next_watch[previous] = following
                    next_watch[watch], solver.first_watch[heir] = solver.first_watch[heir], watch
                    watch = following
                    continue
                if truth[other] < 0:
                    return clause
                _assign(solver, other, clause)
            previous, watch = watch, following
    return NONE


@kernel
def _learn(solver: SatSolver, conflict: int, kept: int) -> int:
    """Resolve until `kept` implied literals of this level are left; returns the next lower level.

    With 1 that is the first unique implication point, and with 0 it ends a refutation.
    """
    counts, literals, seen = solver.counts, solver.literals, solver.seen
    learnt, first = counts[CLAUSES] - counts[GIVEN], solver.start[counts[CLAUSES]]
    end, link, place = first + kept, solver.chain_start[learnt], counts[TRAIL]
    clause, pivot, pending = conflict, NONE, 0
    while True:
        solver.chains[link] = clause
        link += 1
        counts[WORK] += solver.start[clause + 1] - solver.start[clause]
        for entry in range(solver.start[clause], solver.start[clause + 1]):
            variable = literals[entry] >> 1
            if variable != pivot and not seen[variable]:
                seen[variable] = True
                solver.activity[variable] += solver.bump[0]
                if solver.level[variable] == counts[LEVEL] and (
                    kept or solver.reason[variable] != NONE
                ):
                    pending += 1
                else:
                    literals[end] = literals[entry]
                    end += 1
        if pending == 0:
            break
        place -= 1
        while not seen[solver.trail[place] >> 1] or (
            not kept and solver.reason[solver.trail[place] >> 1] == NONE
        ):
            place -= 1
        pivot, pending = solver.trail[place] >> 1, pending - 1
        seen[pivot] = False
        if kept and pending == 0:
            literals[first] = solver.trail[place] ^ 1
            break
        clause = solver.reason[pivot]
    solver.chain_start[learnt + 1], back_to = link, 0
    for entry in range(first + kept, end):
        seen[literals[entry] >> 1] = False
        if solver.level[literals[entry] >> 1] > back_to:
            back_to = solver.level[literals[entry] >> 1]
            literals[entry], literals[first + 1] = literals[first + 1], literals[entry]
    _attach(solver, end)
    _decay(solver)
    return back_to


@inlined
def _decay(solver: SatSolver) -> None:
    """Make later bumps count for more, and scale all activities down before they overflow."""
    solver.bump[0] /= _DECAY
    if solver.bump[0] > 1e100:
        solver.bump[0] *= 1e-100
        for variable in range(len(solver.activity)):
            solver.activity[variable] *= 1e-100
        for node in range(len(solver.tournament)):
            if solver.tournament[node] > 0:
                solver.tournament[node] *= 1e-100


@kernel
def _backtrack(solver: SatSolver, level: int) -> None:
    """Undo the assignments above `level`, and return their variables to the tournament."""
    counts, tournament = solver.counts, solver.tournament
    while counts[TRAIL] > 0 and solver.level[solver.trail[counts[TRAIL] - 1] >> 1] > level:
        counts[TRAIL] -= 1
        literal = solver.trail[counts[TRAIL]]
        solver.truth[literal] = solver.truth[literal ^ 1] = 0
        node, activity = len(tournament) // 2 + (literal >> 1), solver.activity[literal >> 1]
        while node > 0 and tournament[node] < activity:
            tournament[node] = activity
            node >>= 1
    counts[LEVEL], counts[PROPAGATED] = level, min(counts[PROPAGATED], counts[TRAIL])


@kernel
def _decide(solver: SatSolver) -> bool:
    """Give the most active free variable its last value; false if there is none."""
    tournament, leaves = solver.tournament, len(solver.tournament) // 2
    while tournament[1] >= 0:
        node = 1
        while node < leaves:
            node = 2 * node + (tournament[2 * node + 1] > tournament[2 * node])
        variable, tournament[node] = node - leaves, -1
        while node > 1:
            node >>= 1
            tournament[node] = max(tournament[2 * node], tournament[2 * node + 1])
        solver.counts[WORK] += 4
        if solver.truth[2 * variable] == 0:
            solver.counts[LEVEL] += 1
            _assign(solver, 2 * variable + (not solver.phase[variable]), NONE)
            return True
    return False
