"""A Lagrangean bound as a proof: multipliers where a block's LP is exact, and else a lemma."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.lemmas import PartSearch
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.steps import CLOSE, Written
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Replay
from optkit.certificate.rules.part import MAX_STATES
from optkit.run import clock
from optkit.run.context import Run
from optkit.run.work import CHECKED, LEMMA, seconds_for

_WEIGHT_BITS = 26  # rounding costs a few parts in 1e8, and the checker stays within int64
_PRICE_BITS = 24
_MOST_STATES = 4_000_000  # of a knapsack: a tenth of a second in the checker
_MOST_TURNS, _NODES_PER_TURN = 200, 10
_LAST_SECONDS = 0.25  # by which lemmas may overrun the time limit
_ITEM_WORK, _STATE_WORK = 40_000, 50  # of a knapsack in the checker
_KNAPSACK_PROOF = [{"kind": "argue", "name": "knapsack", "witness": None}, CLOSE.fields]


class Lemma(NamedTuple):
    """A block's least cost, in weights that are its costs over `unit`."""

    witness: Written
    unit: float


def proving_duals(run: Run, prover: Prover, lagrangean: Lagrangean) -> np.ndarray:
    """Multipliers of all the prover's rows, lemmas included, that give the best bound so far."""
    multipliers, linear, blocks = lagrangean.best_multipliers, lagrangean.linear, lagrangean.blocks
    lagrangean(multipliers)
    duals = lagrangean.duals(multipliers)
    found = [lemma for lemma in _lemmas(run, prover, lagrangean) if lemma is not None]
    for lemma in found:
        duals[lemma.witness["rows"]] = 0
    reduced = linear.costs - duals @ linear.matrix
    for witness, unit in found:
        reduced[witness["variables"]] -= unit * np.array(witness["weights"])
    steepness = -np.minimum.reduceat(
        linear.matrix[blocks.links].data, 2 * np.arange(len(blocks.links))
    )
    duals[blocks.links] = np.maximum(-reduced[blocks.linked], 0) / steepness
    duals = np.pad(duals, (0, len(prover.system.rhs) - len(duals)))
    if found:
        prover.add_lemmas([lemma.witness for lemma in found])
    return np.append(duals, [lemma.unit for lemma in found])


def proving_seconds(lagrangean: Lagrangean) -> float:
    """About how long it takes to write the proof and to check it."""
    groups = lagrangean.blocks.groups
    sizes = np.diff(groups.start)
    weights = np.add.reduceat(np.abs(groups.entries), groups.start[:-1])
    states = np.minimum(sizes * np.minimum(weights / 4, sizes**2), _MOST_STATES)
    knapsacks = _ITEM_WORK * sizes + _STATE_WORK * states
    lemmas = np.count_nonzero(groups.is_knapsack) + len(groups.sites)
    work = CHECKED * lagrangean.linear.matrix.nnz + LEMMA * lemmas
    return seconds_for(work + float(knapsacks[groups.is_knapsack].sum()))


def _lemmas(run: Run, prover: Prover, lagrangean: Lagrangean) -> Iterator[Lemma | None]:
    """As many as can be checked again in the time that is left. The other blocks keep their LP."""
    linear, blocks, relaxed = lagrangean.linear, lagrangean.blocks, lagrangean.relaxed
    groups, started = blocks.groups, clock.now()
    run = run.overtime(run.remaining + _LAST_SECONDS)
    is_linked = np.bincount(blocks.linked, minlength=len(linear.costs)) > 0
    has_site = np.arange(len(groups.rhs)) < len(groups.sites)
    for group in np.flatnonzero(groups.is_knapsack | has_site):
        if clock.now() - started > run.remaining:
            return
        span = slice(*groups.start[group : group + 2])
        members = groups.members[span].astype(np.int64)
        # The others are cheapest where they help the row, and keep their costs for fixing.
        members = members[relaxed.reduced[members] * groups.entries[span] > 0]
        site = int(groups.sites[group]) if has_site[group] else None
        row, costs = groups.rows[group], relaxed.reduced[members]
        is_knapsack = len(members) > 0 and groups.is_knapsack[group]
        if is_knapsack and not run.settings.portable:
            yield _knapsack(prover, row, members, costs, site)
        elif is_knapsack and site is None:
            yield _by_tree(run, prover, np.array([row]), members, costs)
        elif site is not None and not is_linked[members].all():  # its LP would open it in part
            variables, costs = np.append(members, site), np.append(costs, -relaxed.values[group])
            yield _open_or_shut(prover, row, variables, costs, relaxed.prices[group])


def _open_or_shut(
    prover: Prover, row: int, variables: np.ndarray, costs: np.ndarray, price: float
) -> Lemma | None:
    """One branch on the site, which is the last variable: no clients, or their LP at `price`."""
    weights, unit = _whole(costs)
    part = prover.replay.part(np.array([row]), variables, weights)
    bound = {"kind": "bound", "shift": _PRICE_BITS, "rows": [0]}
    steps = [
        {"kind": "branch", "variable": int(part.source.variables.searchsorted(variables[-1]))},
        {"kind": "propagate", "rows": [0]},
        bound | {"multipliers": [0]},
        CLOSE.fields,
        bound | {"multipliers": [round(math.ldexp(price / unit, _PRICE_BITS))]},
        CLOSE.fields,
    ]
    if math.isinf(least := Replay(part).follow(steps)):
        return None
    return Lemma(_witness(row, variables, weights, math.floor(least), steps), unit)


def _by_tree(
    run: Run, prover: Prover, rows: np.ndarray, variables: np.ndarray, costs: np.ndarray
) -> Lemma | None:
    """As far as a tree gets. Its nodes do not count as iterations of the run."""
    weights, unit = _whole(costs)
    part = prover.replay.part(rows, variables, weights)
    search = PartSearch(run.inner(run.problem), part, exact=False)
    for _ in range(_MOST_TURNS):
        if not search.exhausted and not run.interrupted:
            search.search(_NODES_PER_TURN)
    return None if (witness := search.witness()) is None else Lemma(witness, unit)


def _knapsack(
    prover: Prover, row: int, members: np.ndarray, costs: np.ndarray, site: int | None
) -> Lemma | None:
    """None if it is too large for the checker. A site's weight is what its clients can save."""
    weights, unit = _whole(costs)
    part = prover.replay.part(np.array([row]), members, weights)
    part.states = MAX_STATES - _MOST_STATES
    try:
        least = part.argue("knapsack", None)
    except Rejected:
        return None
    if math.isinf(least):
        return None
    if site is not None:
        members, weights, least = np.append(members, site), np.append(weights, -int(least)), 0
    return Lemma(_witness(row, members, weights, int(least), _KNAPSACK_PROOF), unit)


def _witness(
    row: int, variables: np.ndarray, weights: np.ndarray, rhs: int, steps: Sequence[object]
) -> Written:
    terms = {"variables": variables.tolist(), "weights": weights.tolist()}
    return {"rows": [int(row)], **terms, "rhs": rhs, "steps": steps}


def _whole(costs: np.ndarray) -> tuple[np.ndarray, float]:
    unit = 2.0 ** (math.frexp(np.abs(costs).max())[1] - _WEIGHT_BITS)
    return np.rint(costs / unit).astype(np.int64), unit
