"""Bounds for the obnoxious p-median problem: balanced orders, and cuts on the radii."""

import numpy as np

from optkit.bounds.branch_and_cut import Point
from optkit.certificate.rules.opm import ObnoxiousRules
from optkit.run.context import Run

_WEIGHT_UNIT = 2**30
_LEAST_VIOLATION = 0.05


def balanced_orders(run: Run, rules: ObnoxiousRules, count: int) -> dict[str, list]:
    """The witness of the argument "orders", from up to `count` Frank-Wolfe steps.

    The mix of orders whose losses have the least norm is the best for every p at once
    (Fujishige's theorem), and its bound is that of the radius formulation's LP.
    """
    p = rules.problem.p
    orders: list[list[int]] = []
    weights = best_weights = np.zeros(0)
    mixed, best = -rules.problem.distances.sum(axis=0, dtype=np.float64), 0.0
    while len(orders) < count and not run.should_stop():
        order = np.argsort(mixed, kind="stable")
        direction = rules.losses(order) - mixed
        slope = float(mixed @ direction)
        if orders and slope >= 0:
            break
        step = min(1.0, -slope / float(direction @ direction)) if orders else 1.0
        mixed += step * direction
        orders.append(order.tolist())
        weights = np.append(weights * (1 - step), step)
        if (loss := np.sort(mixed)[:p].sum()) > best:
            best, best_weights = loss, weights
    whole = np.rint(best_weights * _WEIGHT_UNIT).astype(np.int64)
    used = np.flatnonzero(whole)
    return {"orders": [orders[number] for number in used], "weights": whole[used].tolist()}


class RadiusCuts:
    """Separates the cuts of `ObnoxiousRules`: the most violated one of each client."""

    def __init__(self, rules: ObnoxiousRules) -> None:
        self._problem, self._radii = rules.problem, rules.radii
        self._client_start = np.searchsorted(self._radii.client, self._radii.client)

    def __call__(self, point: Point) -> list[int]:
        radii, first, p = self._radii, self._problem.facilities.count, self._problem.p
        values = np.bincount(point.variables, point.values, first + len(radii.client))
        in_ring = np.bincount(radii.blocked, values[radii.blocker], len(radii.client))
        running = np.cumsum(in_ring)
        inside = running - (running - in_ring)[self._client_start]
        violation = inside / p + values[first:] - 1
        violated = np.flatnonzero(violation > _LEAST_VIOLATION)
        violated = violated[np.argsort(-violation[violated], kind="stable")]
        return violated[np.unique(radii.client[violated], return_index=True)[1]].tolist()
