"""Opening, closing and swapping sites, when each client goes to its cheapest open one.

All moves are priced at once, as in Resende and Werneck, "A fast swap-based local search
procedure for location problems".
"""

from typing import NamedTuple

import numpy as np

from optkit.kernels.candidates import draw_candidate
from optkit.kernels.compiler import inlined, kernel

_NOISE = 1e-9


class Sites(NamedTuple):
    """Each client's options by rising cost, and what it costs with none of them (`alone`).

    Constraints on the sites are `least <= uses.T @ is_open <= most`. The last site stands for none.
    """

    opening: np.ndarray
    start: np.ndarray
    option_sites: np.ndarray
    option_costs: np.ndarray
    alone: np.ndarray
    uses: np.ndarray
    least: np.ndarray
    most: np.ndarray


class Prices(NamedTuple):
    """What opening a site alone saves, and closing it loses; `work` in nanoseconds.

    Site s has the list of refunds from `first[s]` along `following`: a swap of s for the open
    site `refunded[i]` costs `refunds[i]` less than those two say.
    """

    gain: np.ndarray
    loss: np.ndarray
    first: np.ndarray
    following: np.ndarray
    refunded: np.ndarray
    refunds: np.ndarray
    activity: np.ndarray
    work: np.ndarray


def empty_prices(sites: Sites) -> Prices:
    count, options = len(sites.opening), len(sites.option_sites)
    return Prices(
        gain=np.zeros(count),
        loss=np.zeros(count),
        first=np.zeros(count, np.int64),
        following=np.zeros(options, np.int32),
        refunded=np.zeros(options, np.int32),
        refunds=np.zeros(options),
        activity=np.zeros(len(sites.least)),
        work=np.zeros(1),
    )


@kernel
def price(sites: Sites, is_open: np.ndarray, prices: Prices) -> tuple[float, float]:
    """Fill in `prices`; returns the violation of the constraints, and the cost."""
    gain, loss, first, following, refunded, refunds, activity, work = prices
    none, total, listed = len(gain) - 1, 0.0, 0
    activity[:] = 0.0
    for site in range(len(gain)):
        gain[site], loss[site], first[site] = -sites.opening[site], -sites.opening[site], -1
        if is_open[site]:
            total += sites.opening[site]
            for row in range(len(activity)):
                activity[row] += sites.uses[site, row]
    for client, alone in enumerate(sites.alone):
        nearest, best, second, end = none, alone, alone, sites.start[client]
        while end < sites.start[client + 1]:
            if is_open[sites.option_sites[end]]:
                if nearest != none:
                    second = sites.option_costs[end]
                    break
                nearest, best = sites.option_sites[end], sites.option_costs[end]
            end += 1
        total += best
        loss[nearest] += second - best
        for option in range(sites.start[client], end):
            site, cost = sites.option_sites[option], sites.option_costs[option]
            if site != nearest:
                gain[site] += max(best - cost, 0.0)
                refunded[listed], refunds[listed] = nearest, second - max(best, cost)
                following[listed], first[site] = first[site], listed
                listed += 1
    gain[none] = loss[none] = 0.0
    work[0] += 8 * listed + 20 * len(sites.alone) + len(gain) * (3 + len(activity))
    return _violation(sites, activity, none, none), total


@kernel
def best_move(
    sites: Sites, is_open: np.ndarray, movable: np.ndarray, prices: Prices
) -> tuple[int, int, float, float]:
    """The site to open and the one to close, either of which may be none; then the violation
    after that move, which counts first, and the change in cost."""
    none = len(is_open) - 1
    leaving = [
        site for site in range(none + 1) if site == none or (is_open[site] and movable[site])
    ]
    refund = np.zeros(none + 1)
    best = none, none, np.inf, np.inf
    for entering in range(none + 1):
        if entering != none and (is_open[entering] or not movable[entering]):
            continue
        place = prices.first[entering]
        while place >= 0:
            refund[prices.refunded[place]] += prices.refunds[place]
            place = prices.following[place]
        refund[none] = 0.0
        for site in leaving:
            change, refund[site] = prices.loss[site] - prices.gain[entering] - refund[site], 0.0
            if site != entering and (change < best[3] or best[2] > 0):
                broken = _violation(sites, prices.activity, entering, site)
                if broken < best[2] - _NOISE or (broken <= best[2] + _NOISE and change < best[3]):
                    best = entering, site, broken, change
        prices.work[0] += 2 * len(leaving)
    return best


@kernel
def construct(
    sites: Sites, is_open: np.ndarray, prices: Prices, alpha: float, random: np.ndarray
) -> bool:
    """Open or close one site from the candidate list; false if none helps."""
    none, broken = len(is_open) - 1, price(sites, is_open, prices)[0]
    changes = np.full(none + 1, np.inf)
    for site in range(none):
        entering, leaving = (none, site) if is_open[site] else (site, none)
        after = _violation(sites, prices.activity, entering, leaving)
        change = prices.loss[leaving] - prices.gain[entering]
        if after < broken - _NOISE or (after == broken == 0 and change < 0 and leaving == none):
            changes[site] = change
    if changes.min() == np.inf:
        return False
    site = draw_candidate(changes, alpha, random)
    is_open[site] = not is_open[site]
    return True


@inlined
def _violation(sites: Sites, activity: np.ndarray, entering: int, leaving: int) -> float:
    """Of the rows on the sites, in all, after one site is opened and another closed."""
    total = 0.0
    for row in range(len(activity)):
        after = activity[row] + sites.uses[entering, row] - sites.uses[leaving, row]
        total += max(sites.least[row] - after, after - sites.most[row], 0.0)
    return total
