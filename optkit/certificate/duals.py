"""The multipliers behind a proof's best bound at the root, for users to study."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optkit.certificate.replay import Replay, rules_for
from optkit.certificate.rewriting import REWRITINGS, sums_of
from optkit.certificate.system import System
from optkit.problems.base import Problem


class Duals(NamedTuple):
    """In the minimised sense. Cuts count in `bound` and `reduced_costs`, but are not listed."""

    bound: float
    multipliers: np.ndarray
    reduced_costs: np.ndarray


class _Origin(NamedTuple):
    """A rewritten model in terms of the problem's own."""

    rows: sparse.csr_array  # each as a sum of the problem's
    prices: np.ndarray  # the multiples of the problem's rows that have left the costs
    units: np.ndarray  # that make up one of each variable


def duals_of(problem: Problem, proof: Any) -> Duals | None:
    """None if the proof, which must be valid, uses no multipliers before its first branch."""
    if proof is None:
        return None
    rules, best = rules_for(problem, proof["settings"]), None
    replay, whole = Replay(rules), System(rules)
    count, width = whole.matrix.shape
    origin = _Origin(sparse.eye_array(count, format="csr"), np.zeros(count), np.ones(width))
    for step in proof["steps"]:
        if step["kind"] in ("branch", "pair", "close"):
            break
        if step["kind"] in ("bound", "fix"):
            evaluation = replay.evaluate(step)
            if best is None or evaluation.bound >= best[0].bound:
                best = evaluation, step, replay.system.variables, origin
        if step["kind"] in REWRITINGS:
            origin = _after_rewriting(origin, replay, step)
        else:
            replay.apply(step)
    if best is None:
        return None
    (_, reduced, scale), step, alive, origin = best
    duals = np.zeros(max(origin.rows.shape[0], max(step["rows"], default=0) + 1))
    duals[step["rows"]] = [value / scale for value in step["multipliers"]]
    multipliers = origin.prices + duals[: origin.rows.shape[0]] @ origin.rows
    reduced_costs = whole.costs - multipliers @ whole.matrix  # for the eliminated variables
    reduced_costs[alive] = reduced.astype(object) / scale * origin.units[alive]
    return Duals(float(best[0].bound), multipliers, reduced_costs)


def _after_rewriting(origin: _Origin, replay: Replay, step: Any) -> _Origin:
    """Apply the step. Derived rows count as cuts, even once they stand in for the problem's own."""
    system, (rows, prices, units) = replay.system, origin
    rows = rows.copy()
    rows.resize(len(system.rhs), rows.shape[1])
    matrix, alive, denominator = system.matrix.astype(float), system.variables, system.denominator
    if step["kind"] == "narrow":
        sums = sums_of(system, step).astype(float)
        prices = prices + (sums[[0]] @ rows).toarray()[0] / (step["divisor"] * denominator)
        rows, matrix = sums[1:] @ rows, sums[1:] @ matrix
    replay.apply(step)
    scales = np.ones(len(system.position))
    scales[step.get("variables", [])] = step.get("scale", 1)
    # The step may have divided or multiplied each row as a whole.
    before = abs(matrix) @ ((system.position[alive] >= 0) / scales[alive])
    after = abs(system.matrix) @ np.ones(len(system.variables))
    factors = np.divide(after, before, out=np.ones(len(after)), where=before > 0)
    return _Origin(sparse.diags_array(factors, format="csr") @ rows, prices, units * scales)
