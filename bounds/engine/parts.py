"""Independent parts, proved one by one as lemmas, so that their trees add and do not multiply."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from optkit.bounds.engine.float_rows import Limits, extreme_surpluses, float_rows
from optkit.bounds.engine.hooks import Point
from optkit.bounds.engine.lemmas import PartSearch, TreeMaker
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.steps import CLOSE, Step
from optkit.certificate.integers import SAFE, magnitude, narrowed
from optkit.certificate.replay import Bound
from optkit.certificate.system import Multipliers, least_within
from optkit.run.context import Run

# In variables. Each part costs some milliseconds, so those too tiny to need a tree go together.
_TINY, _BUNDLE = 12, 60
_LEAST_PARTS, _PARTS_PER_SECOND = 30, 20  # of the time limit; beyond that, bundles grow
_REAL_BITS = 50  # of the sum of all weights, where costs are true reals
_SHIFT = 50  # of the multipliers that add the lemmas up
_NODES_PER_TURN = 20

Piece = tuple[np.ndarray, np.ndarray]  # rows and columns


class Parts:
    """The prover's free variables, split over `rows`: by default, all that may still fail.

    `solution` turns a point into an indexed solution. The prover's root must not change afterwards.
    """

    def __init__(
        self,
        run: Run,
        prover: Prover,
        solution: Callable[[Point], Any],
        rows: np.ndarray | None = None,
        tree_of: TreeMaker | None = None,
    ) -> None:
        self.run, self.prover, self._solution = run, prover, solution
        system, box = prover.system, prover.replay.box
        weights, self._unit = _whole_costs(prover)
        self.members = [
            PartSearch(
                run,
                prover.replay.part(part_rows, system.variables[columns], weights[columns]),
                tree_of,
                exact=prover.granularity != 0,
            )
            for part_rows, columns in _bundled(components(prover, rows), run.settings.time_limit)
        ]
        # What lies in no part takes its cheapest value.
        cheapest = np.where(system.costs < 0, box.upper, box.lower)
        self._values = np.where(system.costs == 0, np.clip(0, box.lower, box.upper), cheapest)
        self._rest = self._bound_of_rest(weights)
        self._joined: list[object] = []

    def __len__(self) -> int:
        return len(self.members)

    @property
    def exhausted(self) -> bool:
        return self.lower_bound == math.inf or all(member.exhausted for member in self.members)

    @property
    def lower_bound(self) -> Bound:
        bounds = [member.lower_bound for member in self.members]
        return self._total([b if isinstance(b, float) else math.floor(b) for b in bounds])

    @property
    def nodes(self) -> int:
        return sum(member.tree.nodes for member in self.members if member.tree is not None)

    @property
    def work(self) -> float:
        return sum(member.tree.work for member in self.members if member.tree is not None)

    @property
    def checking_seconds(self) -> float:
        return sum(
            member.tree.checking_seconds for member in self.members if member.tree is not None
        )

    def offer(self, point: Point) -> None:
        """Give each part its piece of a solution, where that satisfies the part's rows."""
        values = np.zeros(len(self.prover.system.position))
        values[point.variables] = point.values
        for member in self.members:
            piece = np.clip(values[member.variables], *member.rules.domain()[:2])
            if member.run.problem.admits(piece):
                member.run.offer(piece)

    def search(self, nodes: float = math.inf) -> None:
        """Take the open parts in turn, for at most about so many more nodes."""
        run, last = self.run, self.nodes + nodes
        while not self.exhausted and self.nodes < last and not run.should_stop():
            if run.remaining < self.checking_seconds:
                break
            for member in self.members:
                if not member.exhausted and not run.should_stop():
                    member.search(min(_NODES_PER_TURN, nodes))
            self.join()
        run.statistics.update(nodes=self.nodes, parts=len(self))

    def join(self) -> None:
        """Offer the best pieces together, and announce the sum of the parts' bounds."""
        system, costs = self.prover.system, [member.run.record.cost for member in self.members]
        if None not in costs and [costs] != self._joined:
            self._joined, values = [costs], self._values.copy()
            for member in self.members:
                values[system.position[member.variables]] = member.run.solution
            point = Point(system.variables[values != 0], values[values != 0])
            if np.isfinite(values).all() and (solution := self._solution(point)) is not None:
                self.run.offer(solution)
        self.run.announce(self.lower_bound)

    def submit(self) -> None:
        self.join()
        self.prover.submit(self.proof_steps()[0])

    def proof_steps(self) -> tuple[list[Step], Bound]:
        lemmas, first = [member.witness() for member in self.members], len(self.prover.system.rhs)
        proved = [lemma for lemma in lemmas if lemma is not None]
        bounds = [member.lower_bound for member in self.members]
        if math.inf in bounds:
            refuted = [lemmas[bounds.index(math.inf)]]
            step = Step({"kind": "lemmas", "witnesses": refuted}, first_row=first)
            ray = Step({"kind": "infeasible"}, self._multipliers(np.array([first])))
            return [step, ray, CLOSE], self.prover.replay.floor
        if len(proved) < len(lemmas):
            return [CLOSE], self.prover.lower_bound
        step = Step({"kind": "lemmas", "witnesses": proved}, first_row=first)
        multipliers = self._multipliers(first + np.arange(len(proved)))
        bound = self._total([lemma["rhs"] for lemma in proved])
        return [step, Step({"kind": "bound"}, multipliers), CLOSE], bound

    def _multipliers(self, rows: np.ndarray) -> Multipliers:
        values = narrowed([self._unit.numerator << _SHIFT] * len(rows))
        return Multipliers(rows, values, _SHIFT, self._unit.denominator)

    def _bound_of_rest(self, weights: np.ndarray) -> Bound:
        """What the checker will add to the lemmas' right sides."""
        system, box = self.prover.system, self.prover.replay.box
        nothing = self._multipliers(np.zeros(0, dtype=np.int64))
        _, reduced, scale = system.evaluate(nothing, box)
        reduced = reduced.astype(object)
        for member in self.members:
            columns = system.position[member.variables]
            reduced[columns] -= weights[columns].astype(object) * (self._unit.numerator << _SHIFT)
        least = least_within(reduced, box)
        return (
            least
            if isinstance(least, float)
            else Fraction(least + math.floor(system.offset * scale), scale)
        )

    def _total(self, bounds: list[Any]) -> Bound:
        replay = self.prover.replay
        if math.inf in bounds:
            return replay.floor
        if -math.inf in bounds or self._rest == -math.inf:
            return self.prover.lower_bound
        total = self._rest + sum(bounds) * self._unit / self.prover.system.denominator
        return self.prover.capped(max(total, replay.bound))


def open_rows(prover: Prover) -> np.ndarray:
    """The base rows that some point within the root's bounds fails."""
    system, box = prover.system, prover.replay.box
    rows = np.arange(system.base_rows)
    least, most = extreme_surpluses(float_rows(system), rows, Limits(box.lower, box.upper))
    return rows[(least < 0) | (system.equal[rows] & (most > 0))]


def components(prover: Prover, rows: np.ndarray | None = None) -> list[Piece]:
    """The rows and free columns of each independent part, smallest first."""
    box = prover.replay.box
    rows = open_rows(prover) if rows is None else rows
    block = prover.system.matrix[rows]
    free = (box.lower < box.upper)[block.indices]
    starts, entries = np.append(0, free.cumsum())[block.indptr], block.indices[free]
    size = sum(block.shape)
    links = np.ones(len(entries)), len(rows) + entries, np.pad(starts, (0, block.shape[1]), "edge")
    labels = connected_components(sparse.csr_array(links, (size, size)), directed=False)[1]
    columns = np.flatnonzero(np.bincount(entries))
    used, labels = np.unique(labels[np.r_[: len(rows), len(rows) + columns]], return_inverse=True)
    count = len(used)
    pieces = []
    for items, own in ((rows, labels[: len(rows)]), (columns, labels[len(rows) :])):
        ends = np.bincount(own, minlength=count).cumsum()
        pieces.append(np.split(items[np.argsort(own, kind="stable")], ends)[:-1])
    return sorted(zip(*pieces, strict=True), key=lambda piece: len(piece[1]))


def _bundled(pieces: list[Piece], seconds: float | None) -> Iterator[Piece]:
    sizes = [len(columns) for _, columns in pieces]
    affordable = max(_LEAST_PARTS, _PARTS_PER_SECOND * (seconds or math.inf))
    forced = sum(sizes) / affordable if len(pieces) > affordable else 0
    start, size = 0, 0.0
    for stop, (own, following) in enumerate(pairwise([*sizes, math.inf]), start=1):
        size += own
        if size + following > max(forced, _BUNDLE if following <= _TINY else 0):
            rows, joined = zip(*pieces[start:stop], strict=True)
            yield np.concatenate(rows), np.concatenate(joined)
            start, size = stop, 0


def _whole_costs(prover: Prover) -> tuple[np.ndarray, Fraction]:
    """Whole weights, and the unit that makes them the system's numerators, or very nearly."""
    costs, step = prover.system.numerators, prover.granularity
    free = prover.replay.box.lower < prover.replay.box.upper
    costs = np.where(free, costs, 0)
    if step and costs.dtype.kind == "f":
        unit = Fraction(1, Fraction(step).denominator)
        return np.rint(costs * unit.denominator).astype(np.int64), unit
    if step and magnitude(costs) < SAFE:
        return costs.astype(np.int64), Fraction(1)
    bits = math.frexp(np.abs(costs.astype(np.float64)).sum())[1] - _REAL_BITS
    if costs.dtype.kind == "f":
        return np.floor(np.ldexp(costs, -bits)).astype(np.int64), Fraction(2) ** bits
    return (costs >> bits if bits > 0 else costs << -bits).astype(np.int64), Fraction(2) ** bits
