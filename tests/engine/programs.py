"""Small random integer programs as bare rules, and their optima by enumeration."""

import itertools
import json
import math

import numpy as np
from scipy import optimize, sparse

import optkit
from optkit.bounds.engine.lemmas import PartSearch
from optkit.certificate.replay import Replay
from optkit.certificate.rules.base import Domain, Part, Rows
from optkit.certificate.rules.part import PartRules
from optkit.run.context import Run, Settings

KINDS = ("cover", "knapsack", "equations", "general", "mixed", "unlimited", "large")


def any_run(off=()):
    """A parent for the run of a part."""
    return Run(optkit.KCover([[1]]), Settings(off=off))


def rules_of(costs, matrix, rhs, equal=False, lower=0, upper=1, integer=True):
    matrix = sparse.csr_array(np.array(matrix, dtype=np.int64).reshape(len(rhs), len(costs)))
    rows = Rows(matrix, np.array(rhs, dtype=np.int64), np.full(len(rhs), equal))
    count = len(costs)
    domain = Domain(
        np.full(count, lower, float), np.full(count, upper, float), np.full(count, integer)
    )
    costs = np.array(costs, dtype=np.int64)
    return PartRules(Part(np.arange(count), costs, rows, domain, None, np.arange(len(rhs))))


def small_program(seed, kind, variables=None):
    """Most are feasible: their rows are drawn around a point. Integer variables are bounded."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    binary = kind in ("cover", "knapsack", "equations")
    count = variables or rng.integers(2, 11 if binary else 6)
    height = rng.integers(1, count + 2)
    lower = np.zeros(count) if binary else rng.integers(-3, 2, count).astype(float)
    upper = lower + (1 if binary else rng.integers(0, 4, count))
    integer = rng.random(count) < 0.6 if kind in ("mixed", "unlimited") else np.full(count, True)
    costs, present = rng.integers(-9, 10, count), rng.random((height, count)) < 0.6
    matrix = present * rng.integers(-9, 10, present.shape)
    if kind == "cover":
        return rules_of(
            1 + np.abs(costs) // 5, present, np.minimum(present.sum(axis=1), 1 + seed % 2)
        )
    if kind == "large":
        matrix, costs = matrix * 10**9 + present * rng.integers(0, 99, present.shape), costs * 10**7
    equal = rng.random(height) < (0.6 if kind == "equations" else 0.15)
    rhs = matrix @ rng.integers(lower, upper + 1) - ~equal * rng.integers(0, 6, height)
    rhs += rng.random(height) < 0.05
    if kind == "unlimited":
        lower[~integer & (rng.random(count) < 0.4)] = -math.inf
        upper[~integer & (rng.random(count) < 0.7)] = math.inf
    return rules_of(costs, matrix, rhs, equal, lower, upper, integer)


def knapsacks(seed):
    """Five tight rows, whose LP leaves a tree of some size."""
    rng = np.random.default_rng(seed)
    loads = rng.integers(1, 100, (5, 13))
    return rules_of(-loads.sum(axis=0) - rng.integers(0, 60, 13), -loads, -loads.sum(axis=1) // 2)


def integer_points(rules):
    """Every choice of the integer variables, with the others at zero."""
    lower, upper, integer = rules.domain()
    ranges = [
        range(int(a), int(b) + 1) if whole else [0]
        for a, b, whole in zip(lower, upper, integer, strict=True)
    ]
    return np.array(list(itertools.product(*ranges)), dtype=np.int64)


def least_cost(rules, costs=None):
    """Exact for integers alone; else within an LP's tolerance. inf if infeasible, -inf if unbounded."""
    (matrix, rhs, equal), (lower, upper, integer) = rules.rows(), rules.domain()
    costs, points = rules.costs() if costs is None else costs, integer_points(rules)
    if integer.all():
        surplus = points @ matrix.T.toarray() - rhs
        feasible = points[np.where(equal, surplus == 0, surplus >= 0).all(axis=1)]
        return min((feasible.astype(object) @ costs.astype(object)).tolist(), default=math.inf)
    rows, least = optimize.LinearConstraint(matrix, rhs, np.where(equal, rhs, math.inf)), math.inf
    for point in points:
        bounds = np.where(integer, point, lower), np.where(integer, point, upper)
        solved = optimize.milp(costs, constraints=rows, bounds=bounds, options={"presolve": False})
        least = min(least, {0: solved.fun, 2: math.inf, 3: -math.inf}[solved.status])
    return least


def floor_of(rules, steps):
    """What the checker makes of a proof, after a trip through JSON."""
    return Replay(PartRules(rules.source)).follow(json.loads(json.dumps(steps)))


def searched(rules, tree_of=None, off=()):
    search = PartSearch(any_run(off), rules, tree_of)
    search.search(2000)
    assert search.exhausted
    return search


def proved(search):
    lemma = search.witness()
    return -math.inf if lemma is None else floor_of(search.rules, lemma["steps"])
