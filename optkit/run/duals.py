"""A proof's multipliers and reduced costs, by the user's labels and in her sense."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.duals import Duals, duals_of
from optkit.certificate.replay import rules_for
from optkit.problems.base import Problem
from optkit.problems.labels import Labels

Labelled = tuple[Iterable[Hashable], np.ndarray, Iterable[Hashable], np.ndarray]


class LabelledDuals(NamedTuple):
    multipliers: dict[Hashable, float] | None = None
    reduced_costs: dict[Hashable, float] | None = None


def labelled_duals(problem: Problem, proof: Any) -> LabelledDuals:
    """Empty unless the proof has multipliers for constraints that the input lists."""
    label = _LABELLERS.get(problem.name)
    if label is None or proof is None or "undirected" in proof["settings"]:
        return LabelledDuals()
    duals = duals_of(problem, proof) or _of_prices(problem, proof)
    if duals is None:
        return LabelledDuals()
    if "pairs" in proof["settings"]:  # a proof for tag SNPs holds only some of the rows
        problem = rules_for(problem, proof["settings"]).problem
    rows, multipliers, variables, reduced_costs = label(problem, duals)
    return LabelledDuals(
        dict(zip(rows, (problem.sign * multipliers + 0.0).tolist(), strict=True)),
        dict(zip(variables, (problem.sign * reduced_costs + 0.0).tolist(), strict=True)),
    )


def _all(labels: Labels) -> list[Hashable]:
    return labels.labels(range(labels.count), ids=False)


def _of_cover(problem: Any, duals: Duals) -> Labelled:
    return _all(problem.rows), duals.multipliers, _all(problem.columns), duals.reduced_costs


def _of_assignment(problem: Any, duals: Duals) -> Labelled:
    names = [_all(labels) for labels in problem.sets]
    items = [(axis, name) for axis in range(3) for name in names[axis]]
    triples = (
        (names[0][i], names[1][j], names[2][k]) for i, j, k in np.argwhere(problem.allowed).tolist()
    )
    return items, duals.multipliers, triples, duals.reduced_costs


def _of_formula(problem: Any, duals: Duals) -> Labelled:
    count = problem.variables
    clauses = range(problem.clause_count)
    return clauses, duals.multipliers, range(1, count + 1), duals.reduced_costs[:count]


def _of_program(problem: Any, duals: Duals) -> Labelled:
    """The checker's rows are multiples of the constraints' sides, and of some bounds."""
    rules: Any = rules_for(problem)
    count, scaled = problem.constraints.count, rules.scaled
    weights = duals.multipliers * np.array(scaled.factors, dtype=float)
    totals = np.bincount(scaled.origins, weights, count + problem.variables.count)
    reduced_costs = duals.reduced_costs + totals[count:]
    return _all(problem.constraints), totals[:count], _all(problem.variables), reduced_costs


def _of_prices(problem: Any, proof: Any) -> Duals | None:
    """AP3 may price two sets only; each item of the first is then worth its cheapest triple."""
    priced = [step["witness"] for step in proof["steps"] if step.get("name") == "prices"]
    if problem.name != "ap3" or not priced:
        return None
    witness = priced[-1]
    second, third = np.ldexp(
        np.array([witness["second"], witness["third"]], float), -witness["shift"]
    )
    charged = problem.minimised - second[:, None] - third
    first = charged.min(axis=(1, 2))
    multipliers = np.concatenate((first, second, third))
    reduced_costs = (charged - first[:, None, None])[problem.allowed]
    return Duals(float(multipliers.sum()), multipliers, reduced_costs)


_LABELLERS: dict[str, Callable[[Any, Duals], Labelled]] = {
    "kcover": _of_cover,
    "ap3": _of_assignment,
    "maxsat": _of_formula,
    "program": _of_program,
}
