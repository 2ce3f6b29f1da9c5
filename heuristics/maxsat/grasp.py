"""The GRASP for weighted MAX-SAT that Prais and Ribeiro describe in their section 2.3."""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.maxsat.oracle import NOTHING, Oracle
from optkit.heuristics.maxsat.flips import SLICE_WORK, Flips, flip, flips_of
from optkit.kernels.clause_arrays import Formula
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.indexed_list import IndexedList, delist, indexed_list, item_at, listed
from optkit.kernels.randomness import random_below, random_state
from optkit.run.context import Run

_SLICE_WORK = 4 * SLICE_WORK  # scores looked at, which is quicker than a visit to an occurrence
_FIRST_REPAIR_WORK = 1e7  # of the SAT solver; little, as another construction may be easier to mend
_REPAIR_GROWTH = 1.2  # after each failure, so that hard formulas are mended in the end


class Partial(NamedTuple):
    values: np.ndarray
    free: IndexedList  # the variables with no value yet
    gain: np.ndarray  # by literal: the penalty of its clauses that are not yet satisfied
    satisfied: np.ndarray


def dominant_penalties(formula: Formula) -> np.ndarray:
    """The weights on an integer scale, on which a hard clause outweighs all soft ones."""
    hard = len(formula.number) - len(formula.weight)
    shift = 60 - (hard + 1).bit_length() - math.frexp(formula.weight.sum())[1]
    soft = np.maximum(np.ldexp(formula.weight, shift), 1).astype(np.int64)
    return np.concatenate((soft, np.full(hard, soft.sum() + 1)))


def literal_gains(formula: Formula, penalty: np.ndarray) -> np.ndarray:
    gain = np.zeros(len(formula.occurrence_start) - 1, np.int64)
    np.add.at(gain, formula.literals, np.repeat(penalty, np.diff(formula.start)))
    return gain


def empty_partial(formula: Formula, gain: np.ndarray) -> Partial:
    """Its `values` are a fair guess, in case the construction is stopped."""
    free = indexed_list(len(gain) // 2)
    free.size[0] = len(free.items)
    satisfied = np.zeros(len(formula.number), bool)
    return Partial(values=gain[0::2] > gain[1::2], free=free, gain=gain.copy(), satisfied=satisfied)


@kernel
def construct(
    formula: Formula,
    penalty: np.ndarray,
    partial: Partial,
    alpha: float,
    candidates: int,
    random: np.ndarray,
) -> None:
    """A slice of steps, each making true a literal that is near the best by value and by rank."""
    gain, free, work = partial.gain, partial.free, 0
    shortlist = np.empty(len(gain), np.int64)
    while free.size[0] > 0 and work < _SLICE_WORK:
        low = high = gain[2 * item_at(free, 0)]
        for place in range(free.size[0]):
            positive = 2 * item_at(free, place)
            low = min(low, gain[positive], gain[positive + 1])
            high = max(high, gain[positive], gain[positive + 1])
        # In integers, as gains are too large for a float to tell apart.
        least = high - int(alpha * (high - low)) if alpha < 1 else low
        size = _shortlist(partial, least, shortlist)
        while size > candidates and least < high:  # bisect for the gain of that rank
            middle = high - (high - least) // 2
            if _shortlist(partial, middle, shortlist) >= candidates:
                least = middle
            else:
                high = middle - 1
            size = _shortlist(partial, least, shortlist)
            work += 4 * free.size[0]
        work += 4 * free.size[0]
        _make_true(formula, penalty, partial, shortlist[random_below(random, size)])


@kernel
def _shortlist(partial: Partial, least: int, shortlist: np.ndarray) -> int:
    """List the free literals that gain at least `least`; returns how many there are."""
    size = 0
    for place in range(partial.free.size[0]):
        positive = 2 * item_at(partial.free, place)
        for literal in range(positive, positive + 2):
            shortlist[size] = literal
            size += partial.gain[literal] >= least
    return size


@inlined
def _make_true(formula: Formula, penalty: np.ndarray, partial: Partial, literal: int) -> None:
    """The clauses that this satisfies no longer add to any literal's gain."""
    delist(partial.free, literal >> 1)
    partial.values[literal >> 1] = literal & 1 == 0
    for entry in range(formula.occurrence_start[literal], formula.occurrence_start[literal + 1]):
        clause = formula.occurrences[entry]
        if not partial.satisfied[clause]:
            partial.satisfied[clause] = True
            for member in range(formula.start[clause], formula.start[clause + 1]):
                partial.gain[formula.literals[member]] -= penalty[clause]


@kernel
def descend(formula: Formula, flips: Flips) -> None:
    """A slice of best flips, while one gains."""
    gaining, work = flips.gaining, 0
    while gaining.size[0] > 0 and work < _SLICE_WORK:
        best = item_at(gaining, 0)
        for place in range(1, gaining.size[0]):
            if flips.score[item_at(gaining, place)] > flips.score[best]:
                best = item_at(gaining, place)
        work += gaining.size[0] + flip(formula, flips, best)


class FlipSearch:
    """A construction that breaks hard clauses is repaired by the SAT solver."""

    def __init__(self, run: Run, oracle: Oracle, candidates: int | None) -> None:
        self.run, self._oracle, self._formula = run, oracle, oracle.formula
        self._candidates = candidates or len(self._formula.occurrence_start)
        self._penalty = dominant_penalties(self._formula)
        self._gain = literal_gains(self._formula, self._penalty)
        self._random = random_state(run.rng("construction"))
        self._repair_work = _FIRST_REPAIR_WORK

    def construct(self, alpha: float) -> Flips | None:
        formula, partial = self._formula, empty_partial(self._formula, self._gain)
        while partial.free.size[0] > 0 and not self.run.should_stop():
            construct(formula, self._penalty, partial, alpha, self._candidates, self._random)
        flips = flips_of(formula, partial.values, self._penalty)
        if flips.hard.size[0] == 0:
            return flips
        self._oracle.assignment[:] = self.improve(flips).values
        if self._oracle.satisfiable(NOTHING, self._repair_work):
            return flips_of(formula, self._oracle.assignment, self._penalty)
        self._repair_work *= _REPAIR_GROWTH
        return None

    def improve(self, solution: Flips) -> Flips:
        flips = flips_of(self._formula, solution.values, self._penalty)
        while flips.gaining.size[0] > 0 and not self.run.should_stop():
            descend(self._formula, flips)
        return flips

    def cost(self, solution: Flips) -> float:
        return float(self._formula.weight[listed(solution.soft)].sum())

    def export(self, solution: Flips) -> np.ndarray:
        return solution.values
