"""Which of the checker's reductions to take, and for how long."""

import math

import numpy as np

from optkit.bounds.arborescence.tightening import Advise, Spend, Tightening, is_closed
from optkit.certificate.rules.digraph import MAX_SHIFT
from optkit.certificate.rules.steiner import SteinerRules
from optkit.run.context import Run
from optkit.run.work import affords

_BITS = 50  # of a tree's cost on the network's grid, at most
_LEAST_GAIN = 0.01  # of the edges, for which another round of contractions is worth its checking
_TIME_SHARE = 0.15  # of the time left, which one step may be expected to take
_WORK = {"network": 350, "degrees": 350, "distances": 1000}  # nanoseconds per edge
_STEP_WORK = 1_000_000  # nanoseconds of a step on the smallest graph
_ROOTS = 3  # in a row whose dual ascent rules out little, after which the best one stays
_LARGE = 300_000  # arcs, from which one root is enough


def as_network(run: Run, rules: SteinerRules) -> SteinerRules:
    """Ready to be contracted, if that is possible with no loss, and there is time."""
    problem = run.problem
    size = float(run.cost) if run.cost < math.inf else float(problem.costs.sum(dtype=float))
    shift = min(_BITS - math.frexp(size)[1], MAX_SHIFT)
    if problem.directed or shift < 0 or not _fits(run, "network", len(problem.edges)):
        return rules
    return rules.reduced(
        {"name": "network", "shift": 0 if problem.costs.dtype.kind == "i" else shift}
    )


def contract(run: Run, rules: SteinerRules, spend: Spend = lambda work: None) -> SteinerRules:
    """The tests by degree and by distance, in turns, while they gain enough."""
    gained = True
    while gained and rules.network is not None:
        gained = False
        for name in ("degrees", "distances"):
            if (edges := _edges(rules)) and _fits(run, name, edges):
                trial = rules.reduced({"name": name})
                spend(_STEP_WORK + _WORK[name] * edges)
                gained |= name == "distances" and _edges(trial) < (1 - _LEAST_GAIN) * edges
                rules = trial if _edges(trial) < edges else rules
    return rules


def shrink(
    run: Run,
    rules: SteinerRules,
    advise: Advise[SteinerRules],
    spend: Spend,
) -> Tightening[SteinerRules]:
    """Contractions, and eliminations by dual ascent from changing roots, while arcs keep going."""
    rng, failures = run.rng("roots"), 0
    best: Tightening[SteinerRules] | None = None
    rules = contract(run, rules, spend)
    while True:
        rooted = rules
        if rules.network is not None:
            terminal = int(rng.integers(np.count_nonzero(rules.network.is_terminal)))
            rooted = rules.reduced({"name": "root", "terminal": terminal})
        stage = Tightening(run, rooted, eliminate=True)
        stage.start(advise, spend)
        if rules.network is None or is_closed(run) or not stage.has_time(2 * _ROOTS):
            return stage
        if stage.rules is not rooted:
            smaller = contract(run, stage.rules, spend)
            if _edges(smaller) < 0.9 * _edges(rules):
                rules, failures, best = smaller, 0, None
                continue
        best, failures = stage if best is None or stage.gap < best.gap else best, failures + 1
        if failures >= _ROOTS or len(rooted.graph.tail) > _LARGE:
            return best


def _edges(rules: SteinerRules) -> int:
    return 0 if rules.network is None else len(rules.network.cost)


def _fits(run: Run, name: str, edges: int) -> bool:
    return affords(run, _WORK[name] * edges / _TIME_SHARE)
