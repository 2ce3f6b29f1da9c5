"""Proofs by cases, for a rising sequence of bounds that ends at the incumbent's cost."""

import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from optkit.bounds.engine.arguments import offer_argument
from optkit.bounds.engine.prover import Prover
from optkit.bounds.maxsat import lookahead
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.kernels.clause_arrays import Formula
from optkit.problems.maxsat import MaxSAT
from optkit.run.context import Run
from optkit.run.work import LISTED, seconds_for

_LOG_SIZE = 800_000  # keeps a check, which cannot be interrupted, within a second
_VISIT_WORK = 6  # roughly nanoseconds
_FIRST_REACH = 0.25  # of the gap
_GROWTH = 6.0  # the aim for one proof's size over the last one's


def prove_by_cases(run: Run[MaxSAT], formula: Formula) -> Iterator[float]:
    """Slices that yield their work, until the gap is closed or the proofs outgrow the log."""
    prover = Prover(run, MaxSATRules(run.problem))
    offset = prover.rules.offset()
    size, stride = 0, 0.0
    while run.cost < math.inf:
        proven = max(run.record.verified, offset)
        gap = float(run.cost - proven)
        stride = stride or _FIRST_REACH * gap
        tree = lookahead.new_case_search(formula, _LOG_SIZE)
        aim = float(proven - offset) + stride if 1.3 * stride < gap else math.inf
        outcome = yield from _search(run, formula, tree, prover, aim)
        log = tree.log[: tree.counts[lookahead.LOGGED]]
        if outcome != lookahead.CLOSED or seconds_for(LISTED * len(log)) > run.remaining + 0.2:
            return
        offer_argument(run, "cases", _witness(run.problem, formula, log))
        yield LISTED * len(log)
        if aim == math.inf:
            return
        # Sizes grow exponentially with the bound.
        growth = max(len(log) / max(size, 1000), 1.1)
        size, stride = len(log), stride * min(2, math.log(_GROWTH) / math.log(growth))


def _search(
    run: Run[MaxSAT], formula: Formula, tree: lookahead.CaseSearch, prover: Prover, aim: float
) -> Generator[float, None, int]:
    """Show that the cost is above `aim`, or else that the incumbent's is the least."""
    values, ceiling, offset = run.solution.copy(), aim, prover.rules.offset()
    while True:
        threshold = min(ceiling, float(prover.threshold(run.record.cost or 0) - offset))
        work = tree.counts[lookahead.WORK]
        outcome = lookahead.search(formula, tree, threshold, values)
        if outcome == lookahead.ASSIGNED and not run.offer(values):
            ceiling = threshold - 1e-12 * abs(threshold) - 1e-300  # a rounding error misled it
        yield 10_000 + _VISIT_WORK * int(tree.counts[lookahead.WORK] - work)
        if outcome in (lookahead.CLOSED, lookahead.FULL):
            return outcome


def _witness(problem: MaxSAT, formula: Formula, log: np.ndarray) -> list[Any]:
    is_literal = np.isin(np.roll(log, 1), (lookahead.BRANCH, lookahead.SPLIT))
    is_clause = (log >= 0) & ~is_literal
    entries = np.where(is_literal, ((log >> 1) + 1) * (1 - 2 * (log & 1)), 0)
    entries[is_clause] = formula.number[log[is_clause]]
    items, places = entries.tolist(), np.flatnonzero(log < 0)
    empty = [[[number]] for number in np.flatnonzero(np.diff(problem.starts) == 0).tolist()]
    nodes: list[Any] = []
    cores: list[Any] = []
    start = 0
    for place, mark in zip(places.tolist(), log[places].tolist(), strict=True):
        if mark == lookahead.BRANCH:
            nodes.append(items[place + 1])
        elif mark == lookahead.LEAF:
            nodes.append(cores + empty)
            cores = []
        elif mark == lookahead.END:
            cores[-1].append(items[start:place])
        else:
            cores.append([items[place + 1]] if mark == lookahead.SPLIT else [])
        start = place + 1 + (mark == lookahead.SPLIT)
    return nodes
