"""Clause weighting: at each local minimum the falsified clauses grow dearer, and later fade."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from optkit.heuristics.maxsat.flips import SLICE_WORK, Flips, add_score, flip, flips_of, recount
from optkit.kernels.clause_arrays import Formula
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.indexed_list import IndexedList, item_at, random_listed
from optkit.kernels.randomness import random_state
from optkit.kernels.rounding import ROUNDING
from optkit.run.context import Run

_MEAN_PENALTY = 1000  # so that whole penalties keep three digits of the weights
_SAMPLES = 15  # gaining variables compared; a scan of all would make a first descent quadratic
_FIRST_PATIENCE = 30  # times the formula's size, in work; short, as early restarts find the rates
_RESTART_SHARE = 0.5  # of the episodes start at random, and the others from the incumbent
# Work, in nanoseconds: of a visit to an occurrence, and of the Python around a slice or an episode.
_VISIT_WORK, _SLICE_OVERHEAD, _EPISODE_OVERHEAD = 8, 10_000, 150_000
_LEAST_SIZE = 1000  # added to the formula's, so that tiny ones do not spend their time in Python
# Each episode draws one of each, as no setting suits all formulas.
_SOFT_STEPS, _HARD_STEPS, _ALLOWANCES = (0.1, 0.3, 1.0), (0.3, 1.0, 3.0), (0.05, 0.3, 3.0, 30.0)
_FLATTENINGS = (1.0, 1.0, 0.5)  # powers of the weights
_FLIPS, _RISES = range(2)  # in `Trace.counts`


class PenaltyRule(NamedTuple):
    base: np.ndarray  # the penalty that each clause starts at and fades towards
    step: np.ndarray
    allowance: int  # for the sum of all rises; beyond it they are halved


class Trace(NamedTuple):
    flipped_at: np.ndarray
    counts: np.ndarray  # flips, and the sum of all rises
    best: np.ndarray
    best_cost: np.ndarray


def empty_trace(variables: int) -> Trace:
    return Trace(
        flipped_at=np.zeros(variables, np.int64),
        counts=np.zeros(2, np.int64),
        best=np.zeros(variables, bool),
        best_cost=np.full(1, np.inf),
    )


@kernel
def walk(
    formula: Formula,
    flips: Flips,
    rule: PenaltyRule,
    trace: Trace,
    random: np.ndarray,
    work: int,
) -> None:
    """Flip a gaining variable, or else raise penalties and mend a falsified clause."""
    gaining = flips.gaining
    _resum(formula, flips)
    while work > 0:
        if gaining.size[0] > 0:
            variable, few = item_at(gaining, 0), gaining.size[0] <= _SAMPLES
            for sample in range(min(gaining.size[0], _SAMPLES)):
                other = item_at(gaining, sample) if few else random_listed(gaining, random)
                variable = _better(flips, trace, variable, other)
        else:
            falsified = flips.hard if flips.hard.size[0] > 0 else flips.soft
            if falsified.size[0] == 0:
                break
            work -= _raise_penalties(formula, flips, rule, trace, falsified)
            clause = random_listed(falsified, random)
            variable = formula.literals[formula.start[clause]] >> 1
            for entry in range(formula.start[clause] + 1, formula.start[clause + 1]):
                variable = _better(flips, trace, variable, formula.literals[entry] >> 1)
        before, was_feasible = flips.cost[0], flips.hard.size[0] == 0
        work -= flip(formula, flips, variable)
        trace.counts[_FLIPS] += 1
        trace.flipped_at[variable] = trace.counts[_FLIPS]
        # A record is copied only once it is left, or a first descent would take quadratic time.
        left = flips.hard.size[0] > 0 or flips.cost[0] > before
        if was_feasible and left and before < trace.best_cost[0] * (1 - ROUNDING):
            work -= _keep(flips, trace, before)
            trace.best[variable] = not trace.best[variable]
    _resum(formula, flips)
    if flips.hard.size[0] == 0 and flips.cost[0] < trace.best_cost[0]:
        _keep(flips, trace, flips.cost[0])


@kernel
def _keep(flips: Flips, trace: Trace, cost: float) -> int:
    """Note the current values as the best; returns the work."""
    trace.best_cost[0] = cost
    for variable, value in enumerate(flips.values):
        trace.best[variable] = value
    return len(trace.best) // 16


@kernel
def _resum(formula: Formula, flips: Flips) -> None:
    """Add the cost up afresh, as its updates gather rounding errors."""
    flips.cost[0] = 0
    for place in range(flips.soft.size[0]):
        flips.cost[0] += formula.weight[flips.soft.items[place]]


@inlined
def _better(flips: Flips, trace: Trace, first: int, second: int) -> int:
    """By score, and among equals the one that has rested longer."""
    lead = flips.score[first] - flips.score[second]
    older = trace.flipped_at[first] <= trace.flipped_at[second]
    return first if lead > 0 or (lead == 0 and older) else second


@kernel
def _raise_penalties(
    formula: Formula, flips: Flips, rule: PenaltyRule, trace: Trace, falsified: IndexedList
) -> int:
    """Of the `falsified` clauses; past the allowance, all rises are halved. Returns the work."""
    work = 0
    for place in range(falsified.size[0]):
        clause = item_at(falsified, place)
        flips.penalty[clause] += rule.step[clause]
        trace.counts[_RISES] += rule.step[clause]
        for entry in range(formula.start[clause], formula.start[clause + 1]):
            add_score(flips, formula.literals[entry] >> 1, rule.step[clause])
            work += 1
    if trace.counts[_RISES] > rule.allowance:
        trace.counts[_RISES] //= 2
        for clause, base in enumerate(rule.base):
            flips.penalty[clause] = base + (flips.penalty[clause] - base) // 2
        recount(formula, flips)
        work += len(formula.literals) // 2
    return work


def draw_penalty_rule(formula: Formula, rng: np.random.Generator) -> PenaltyRule:
    soft, hard = len(formula.weight), len(formula.number) - len(formula.weight)
    relative = (formula.weight / formula.weight.max(initial=0)) ** rng.choice(_FLATTENINGS)
    scaled = relative * (_MEAN_PENALTY * soft / max(relative.sum(), 1))
    hard_step = np.full(hard, _MEAN_PENALTY * rng.choice(_HARD_STEPS))
    base, step = (
        np.ceil(np.concatenate((scaled * factor, hard_step))).astype(np.int64)
        for factor in (1, rng.choice(_SOFT_STEPS))
    )
    return PenaltyRule(base, step, int(rng.choice(_ALLOWANCES) * base.sum()))


def clause_weighting(run: Run, formula: Formula) -> Iterator[float]:
    """Endless episodes of growing patience, in slices that each yield their work."""
    rng, variables = run.rng("weighting"), run.problem.variables
    random, size = random_state(rng), len(formula.literals) + variables + _LEAST_SIZE
    work = min(SLICE_WORK, _FIRST_PATIENCE * size)
    for episode in count():
        fresh = run.solution is None or (episode > 0 and rng.random() < _RESTART_SHARE)
        values = rng.random(variables) < 0.5 if fresh else run.solution
        rule = draw_penalty_rule(formula, rng)
        flips = flips_of(formula, values, rule.base)
        trace = empty_trace(variables)
        idle, overhead = 0, _EPISODE_OVERHEAD
        while idle < _FIRST_PATIENCE * size * math.sqrt(episode + 1):
            before = trace.best_cost[0]
            walk(formula, flips, rule, trace, random, work)
            idle += work
            if trace.best_cost[0] < before:
                idle = 0
                if trace.best_cost[0] < run.cost:
                    run.offer(trace.best)
            yield _VISIT_WORK * work + overhead
            overhead = _SLICE_OVERHEAD
