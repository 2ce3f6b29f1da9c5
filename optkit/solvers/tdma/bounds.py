"""Bounds for TDMA."""

import math

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.bounds.tdma.column_generation import MOST_PRICING_WORK, ModePricing
from optkit.certificate.rules.tdma import TdmaRules
from optkit.heuristics.tdma.cooling import cool, offer_first_fit
from optkit.problems.tdma import TDMA
from optkit.run.context import Run
from optkit.run.work import CHECKED, leaving

FIRST_WORK = 10_000  # annealing steps per entry in the first turn
_SMALL = 60  # entries; a smaller matrix starts with shorter turns, as it is soon solved


def generate_columns(run: Run[TDMA], pricing: ModePricing, steps: float) -> bool:
    """At most so many steps, then submit the prices if they show more. True if the LP is solved."""
    view = leaving(run, CHECKED * priced_cells(run.problem))
    while steps > 0 and not pricing.solved and not view.should_stop():
        pricing.step(view)
        steps -= 1
    if pricing.prices.sum() > float(run.record.bound) * (1 + 1e-12):
        _argue(run, "prices", pricing.witness())
    return pricing.solved


def first_steps(problem: TDMA) -> int:
    entries = len(problem.sizes)
    return math.ceil(FIRST_WORK * entries * min(1, entries / _SMALL) ** 2)


def priced_cells(problem: TDMA) -> int:
    return problem.traffic.size * (1 + int(np.count_nonzero(np.diff(problem.sizes))))


def partition_bound(run: Run[TDMA]) -> None:
    """The set-partitioning LP over all modes, by column generation; if too large, thresholds."""
    threshold_bound(run)
    if priced_cells(run.problem) <= MOST_PRICING_WORK:
        offer_first_fit(run)
        cool(run.phase(0.3), first_steps(run.problem), run.rng("annealing"))
        generate_columns(run, ModePricing(run, run.solution), run.settings.iterations or math.inf)


def threshold_bound(run: Run[TDMA]) -> None:
    """The sum, over all thresholds, of the most entries of one line that reach the threshold."""
    _argue(run, "thresholds")


def line_sum_bound(run: Run[TDMA]) -> None:
    """The largest sum of a row or column, which is the optimum if entries may be split."""
    _argue(run, "line-sum")


def _argue(run: Run[TDMA], name: str, witness: object = None) -> None:
    prover = Prover(run, TdmaRules(run.problem))
    prover.argue(name, witness)
    prover.submit()
