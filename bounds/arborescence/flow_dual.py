"""The dual of the directed cut relaxation, held as potentials and improved round by round."""

import copy
import math
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from optkit.bounds.arborescence.arc_lists import ArcLists, layout_of, lists_of
from optkit.bounds.arborescence.dual_ascent import ascend
from optkit.bounds.arborescence.flow_model import Estimate, FlowModel, refunds
from optkit.bounds.arborescence.mending import mend
from optkit.certificate.rules.digraph import (
    MAX_SHIFT,
    Digraph,
    enters_every_sink,
    on_grid,
    sinks_of,
)
from optkit.certificate.rules.potentials import MOST_CLIMB, Duals, Potentials
from optkit.run import clock
from optkit.run.context import Run

_BITS = 46  # of a tree's cost on the grid, at most, so that sums of a few stay exact in floats
_FINE_BITS = 20  # below the step between two costs; rounding loses a unit per arc and group
_DEAREST = 2.0 ** (_BITS + 2)  # arcs beyond any good tree's cost count as this
_TOLL = 4  # times the dearest arc; a root with one exit charges it, so as to be left only once
_HIGHEST = 2 * _TOLL * _DEAREST  # of a potential, which may hold the whole toll and more
# Short rounds let the regions grow; long ones converge faster once they have.
_FIRST_STEPS, _RESUMED_STEPS, _LENGTHENING, _MOST_STEPS = 100, 130.0, 1.15, 1000
_TIE_BREAK = 15  # times the gap per group, on an arc at most; less is too slow to move the flows
_TIE_ROUNDS, _TIE_STEPS = 2, 300
_BIAS, _ADAPT = 1.3, 0.4  # the weight goes this part of the way to a little above the balanced one
_LIGHTEST, _HEAVIEST = 0.7, 30  # times the natural weight; flows that drift would drag it to 0
_NEGLIGIBLE = 0.01  # of the natural weight; lower potentials would only swell the regions
_SPARE_ARCS = 3  # per node, besides those in use or saturated: all arcs of a sparse graph
_ROUND_WORK = 60  # nanoseconds of a round besides its steps, per arc and per potential on an arc
_CALL_WORK = 3_000_000  # nanoseconds of a round on the smallest graph


def grid_for(run: Run, graph: Digraph) -> int:
    """A shift that loses nothing that matters."""
    size = float(run.cost) if run.cost < math.inf else float(graph.cost.sum())
    shift = _BITS - math.frexp(size)[1]
    if run.problem.granularity:
        shift = min(shift, _FINE_BITS - math.frexp(run.problem.granularity)[1])
    return min(shift, MAX_SHIFT)


def potentials_step(duals: Duals, cutoff: int | None) -> dict[str, Any]:
    """As the checker reads it."""
    (start, nodes, values), balance, shift = duals
    sizes = np.diff(start)
    return {
        "name": "potentials",
        "cutoff": cutoff,
        "shift": shift,
        "groups": np.flatnonzero(sizes).tolist(),
        "sizes": sizes[sizes > 0].tolist(),
        "nodes": nodes.tolist(),
        "values": values.tolist(),
        "balanced": np.flatnonzero(balance).tolist(),
        "balance": balance[balance != 0].tolist(),
    }


class FlowDual:
    """Starts by dual ascent. `best` are the potentials and tolls of `bound`, in the graph's costs.

    `slack` is what the latest potentials leave of each arc, and `work` counts nanoseconds.
    """

    def __init__(self, run: Run, graph: Digraph) -> None:
        self.graph, self.shift = graph, grid_for(run, graph)
        self._cost = np.minimum(on_grid(graph.cost, self.shift), _DEAREST)
        arcs, groups = len(graph.tail), len(graph.required)
        tolls = np.zeros(groups)
        if graph.single_exit:
            tolls[graph.group[graph.root]] = -_TOLL * self._cost.max(initial=0)
        self.slack = self._prices(tolls)
        potentials, self.work = ascend(run, graph, self.slack)
        no_flows = sparse.csr_array((arcs, groups), dtype=np.float32)
        self.latest = self.best = Estimate(potentials, tolls, np.zeros(arcs), no_flows)
        self.bound = self._value(self.latest)
        self._weight = 0.0
        self._steps = float(_FIRST_STEPS)

    def advance(self, run: Run, gap: float) -> float:
        """First-order steps, then mending and dual ascent; returns the seconds outside the steps.

        `gap` is a guess at what is still to be won.
        """
        started = clock.now()
        model, stepping = self._stepped(run, self._cost, gap, int(self._steps))
        self._steps = min(self._steps * _LENGTHENING, _MOST_STEPS)
        self._settle(run, model.estimate())
        return clock.now() - started - stepping

    def shorten_rounds(self) -> None:
        """For a change after which the regions must grow again."""
        self._steps = _RESUMED_STEPS

    def break_ties(self, run: Run, gap: float) -> None:
        """Move only the flows, under slightly random costs, so that equal paths stop sharing them.

        What stays fractional is then what keeps the bound down.
        """
        most = math.ldexp(_TIE_BREAK * gap / len(sinks_of(self.graph)), self.shift)
        cost = self._cost + most * run.rng("ties").random(len(self._cost))
        before = self.latest
        for _ in range(_TIE_ROUNDS):
            if not run.should_stop():
                self.latest = self._stepped(run, cost, gap, _TIE_STEPS)[0].estimate()
        self.latest = before._replace(usage=self.latest.usage, flows=self.latest.flows)

    def _stepped(
        self, run: Run, cost: np.ndarray, gap: float, steps: int
    ) -> tuple[FlowModel, float]:
        """The model after so many steps from the latest point, and the seconds that they took."""
        sinks = len(sinks_of(self.graph))
        # The duals have about this far to go for each unit that the flows have.
        spread = math.sqrt(1 + self.latest.potentials.nnz / sinks)
        natural = max(math.ldexp(gap, self.shift) / sinks * spread, 1.0)
        weight = min(max(self._weight or natural, _LIGHTEST * natural), _HEAVIEST * natural)
        start = self.latest._replace(potentials=self.latest.potentials.copy())
        start.potentials.data[start.potentials.data < _NEGLIGIBLE * natural] = 0
        model, started = FlowModel(self.graph, cost, self.promising(), start), clock.now()
        model.step(run, weight, steps)
        self.work += steps * model.step_work
        balanced = _BIAS * (model.balanced_weight() or weight)
        self._weight = weight * min(max(balanced / weight, 0.25), 4) ** _ADAPT
        return model, clock.now() - started

    def _settle(self, run: Run, raw: Estimate) -> None:
        graph = self.graph
        self.slack = mend(self._layout, raw.potentials, np.maximum(self._prices(raw.tolls), 0))
        more, work = ascend(run, graph, self.slack)
        self.latest = raw._replace(potentials=raw.potentials + more)
        depth = self.latest.potentials.nnz / len(graph.group)
        self.work += work + _ROUND_WORK * len(graph.tail) * (1 + depth) + _CALL_WORK
        if (bound := self._value(self.latest)) > self.bound:
            self.bound, self.best = bound, self.latest

    def within(self, graph: Digraph) -> Self:
        """A copy that goes on in the same graph with fewer arcs, or with more groups required."""
        nodes, dual = len(graph.group), copy.copy(self)
        kept = self.graph.positions_of(graph)
        dual.graph, dual._cost, dual.slack = graph, self._cost[kept], self.slack[kept]
        vars(dual).pop("_layout", None)
        is_alive = np.bincount(graph.head, minlength=nodes) > 0
        is_alive |= graph.required[graph.group]
        potentials, tolls, usage, flows = self.latest
        potentials = potentials.copy()
        potentials.data *= is_alive[potentials.indices]
        potentials.eliminate_zeros()
        dual.latest = Estimate(potentials, tolls, usage[kept], flows[kept])
        return dual

    @property
    def is_feasible(self) -> bool:
        return enters_every_sink(self.graph)

    def take_work(self) -> float:
        """The work since the last call."""
        work, self.work = self.work, 0
        return work

    def duals(self) -> Duals:
        """The best duals, within the checker's limits."""
        graph, (start, nodes, values) = self.graph, lists_of(self.best.potentials)
        highest = min(_HIGHEST, MOST_CLIMB // (1 + len(sinks_of(graph))))
        balance = np.clip(self.best.tolls[graph.group] * refunds(graph), -_HIGHEST, highest)
        heights = np.minimum(values, highest).astype(np.int64)
        return Duals(
            Potentials(start, nodes.astype(np.int64), heights), balance.astype(np.int64), self.shift
        )

    @cached_property
    def _layout(self) -> ArcLists:
        return layout_of(self.graph)

    def _prices(self, tolls: np.ndarray) -> np.ndarray:
        graph, charged = self.graph, tolls[self.graph.group]
        return self._cost + charged[graph.head] - (charged * refunds(graph))[graph.tail]

    def promising(self) -> np.ndarray:
        """The arcs in use or saturated, and some more with the least slack."""
        chosen = (self.latest.usage > 0) | (self.slack <= 0)
        count = min(len(chosen), int(chosen.sum() + _SPARE_ARCS * len(self.graph.group)))
        return np.sort(np.argpartition(np.where(chosen, -1, self.slack), count - 1)[:count])

    def _value(self, estimate: Estimate) -> float:
        """The bound of duals that ask no more than the prices, or nothing where those are < 0."""
        graph, tolls, sinks = self.graph, estimate.tolls, sinks_of(self.graph)
        potentials, (start, members) = estimate.potentials, self._layout.groups
        first_members = members[start[:-1]].repeat(np.diff(potentials.indptr))
        heights = potentials.data[potentials.indices == first_members]
        least = np.zeros(len(tolls))
        np.minimum.at(least, graph.group[graph.head], self._prices(tolls))
        repaid = tolls[sinks[graph.terminal[sinks]]].sum()
        total = heights.sum() - repaid + tolls[graph.group[graph.root]] + least.sum()
        return math.ldexp(total, -self.shift)
