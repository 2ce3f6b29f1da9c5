"""An assignment, with what flipping each variable would gain in penalties of clauses."""

from typing import NamedTuple

import numpy as np

from optkit.kernels.clause_arrays import Formula
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.indexed_list import IndexedList, delist, enlist, indexed_list

SLICE_WORK = 1_000_000  # occurrences visited between looks at the clock
_FLIP_WORK = 10  # besides the variable's occurrences


class Flips(NamedTuple):
    values: np.ndarray
    penalty: np.ndarray  # per clause, in integers so that scores do not drift
    true_count: np.ndarray
    true_variables: np.ndarray  # their exclusive or, which names the only one if there is one
    score: np.ndarray
    soft: IndexedList  # the falsified soft clauses
    hard: IndexedList  # the falsified hard ones
    gaining: IndexedList  # the variables of positive score
    cost: np.ndarray  # the falsified weight, up to rounding


def flips_of(formula: Formula, values: np.ndarray, penalty: np.ndarray) -> Flips:
    flips = Flips(
        values=values.copy(),
        penalty=penalty.copy(),
        true_count=np.empty(len(penalty), np.int32),
        true_variables=np.empty(len(penalty), np.int32),
        score=np.empty(len(values), np.int64),
        soft=indexed_list(len(formula.weight)),
        hard=indexed_list(len(penalty)),
        gaining=indexed_list(len(values)),
        cost=np.empty(1),
    )
    recount(formula, flips)
    return flips


@kernel
def recount(formula: Formula, flips: Flips) -> None:
    """Compute all else from `values` and `penalty`."""
    flips.score[:], flips.cost[0] = 0, 0
    flips.soft.size[0] = flips.hard.size[0] = flips.gaining.size[0] = 0
    for clause, penalty in enumerate(flips.penalty):
        count = variables = 0
        for entry in range(formula.start[clause], formula.start[clause + 1]):
            literal = formula.literals[entry]
            true = flips.values[literal >> 1] ^ (literal & 1)
            count, variables = count + true, variables ^ true * (literal >> 1)
        flips.true_count[clause], flips.true_variables[clause] = count, variables
        if count == 1:
            flips.score[variables] -= penalty
        elif count == 0:
            _note_clause(formula, flips, clause, True)
            for entry in range(formula.start[clause], formula.start[clause + 1]):
                flips.score[formula.literals[entry] >> 1] += penalty
    for variable, score in enumerate(flips.score):
        if score > 0:
            enlist(flips.gaining, variable)


@kernel
def flip(formula: Formula, flips: Flips, variable: int) -> int:
    """Returns the work done."""
    now_true = 2 * variable + flips.values[variable]
    flips.values[variable] = not flips.values[variable]
    start = formula.occurrence_start
    for literal, change in ((now_true, 1), (now_true ^ 1, -1)):
        for entry in range(start[literal], start[literal + 1]):
            clause = formula.occurrences[entry]
            before, former = flips.true_count[clause], flips.true_variables[clause]
            flips.true_count[clause] = before + change
            flips.true_variables[clause] = former ^ variable
            others = before - (change < 0)
            if others == 1:
                sole = former if change > 0 else former ^ variable
                add_score(flips, sole, change * flips.penalty[clause])
            elif others == 0:
                _note_clause(formula, flips, clause, change < 0)
                add_score(flips, variable, -change * flips.penalty[clause])
                for member in range(formula.start[clause], formula.start[clause + 1]):
                    add_score(flips, formula.literals[member] >> 1, -change * flips.penalty[clause])
    return _FLIP_WORK + start[2 * variable + 2] - start[2 * variable]


@inlined
def add_score(flips: Flips, variable: int, amount: int) -> None:
    """Keeps `gaining` the list of variables with a positive score."""
    before = flips.score[variable]
    flips.score[variable] = before + amount
    if before <= 0 < before + amount:
        enlist(flips.gaining, variable)
    elif before + amount <= 0 < before:
        delist(flips.gaining, variable)


@inlined
def _note_clause(formula: Formula, flips: Flips, clause: int, falsified: bool) -> None:
    """Enter in the lists and the cost that a clause has become false, or true."""
    if clause < len(formula.weight):
        if falsified:
            flips.cost[0] += formula.weight[clause]
            enlist(flips.soft, clause)
        else:
            flips.cost[0] -= formula.weight[clause]
            delist(flips.soft, clause)
    elif falsified:
        enlist(flips.hard, clause)
    else:
        delist(flips.hard, clause)
