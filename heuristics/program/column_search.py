"""Solutions made of columns: dives on the master, and LAGRASP's moves on the blocks.

The dives follow Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and
price: the assets of diving methods". A *plan* has one column for each block.
"""

import math
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import NamedTuple, Unpack

import numpy as np

from optkit.bounds.columns.decomposition import Restriction
from optkit.bounds.columns.generation import ColumnGeneration, SolvedMaster
from optkit.bounds.columns.master import WHOLE, Mixture, points_of
from optkit.bounds.columns.oracles.base import CALL_WORK
from optkit.bounds.columns.relaxation import Column
from optkit.bounds.engine.subgradient import Iterate
from optkit.heuristics.engine.elite import ElitePool
from optkit.heuristics.engine.grasp import report
from optkit.heuristics.engine.lagrasp import StepOptions, lagrasp_steps
from optkit.heuristics.engine.relinking import Relinker
from optkit.heuristics.program.lagrasp import ALPHA, BETA, ELITE_SIZE, PERIOD
from optkit.heuristics.program.plans import Plan, plan_of, solution_of
from optkit.problems.program import Values


@dataclass(frozen=True)
class _Tuning:
    tries: int = 3  # columns that a dive tries in turn at one level
    failures: int = 10  # that end the first dive; each later one may have one more
    batch_share: float = 0.05  # of the blocks still in use, which a dive tries to fix at once
    rounds: int = 20  # of column generation at each level of the first dive; later ones have more
    blur: float = 0.3  # of the shares by which later dives choose their columns
    freed_share: float = 0.3  # of a plan's columns, which local search sets anew
    least_freed: int = 4
    urge: float = 0.01  # of a typical price: what a construction adds for serving a cover row
    later_step: float = 0.25  # of the subgradient method, from good prices


_TUNING = _Tuning()


@dataclass
class _Level:
    """`tried` has the columns that were fixed here or above, and have failed."""

    left: Restriction
    fixed: list[Column]
    solved: SolvedMaster
    tried: set[tuple[int, bytes]] = field(default_factory=set)
    tries: int = 0


class _Start(NamedTuple):
    left: Restriction
    fixed: list[Column]


class ColumnSearch:
    """It needs a column generation of its own. `prices` steer constructions, and start dives."""

    def __init__(self, generation: ColumnGeneration, prices: np.ndarray) -> None:
        self.generation, self.run, self.prices = generation, generation.run, prices
        self._decomposition, self._rng = generation.decomposition, self.run.rng("columns")
        self._best: Plan | None = None
        self._steering = prices
        self.finished_dives = 0

    def dives(self) -> Iterator[float]:
        """From the root, and around the best plan, in turns."""
        for number in takewhile(lambda _: not self.run.should_stop(), count()):
            start = self._keeping([])
            if number % 2 and self._best is not None:
                start = self._around(self._best.columns)
            blur = _TUNING.blur if number else 0.0
            yield from self._dive(start, blur, _TUNING.failures + number, None)
            self.finished_dives += 1

    def lagrasp(
        self, elite_size: int = ELITE_SIZE, **options: Unpack[StepOptions]
    ) -> Iterator[float]:
        def iterates() -> Iterator[Iterate]:
            numbers = count()
            while not self.run.should_stop():
                first = next(numbers)
                yield Iterate(first, -math.inf, self.prices, True)
                for priced in self.generation.subgradient(self.prices, _TUNING.later_step):
                    yield Iterate(next(numbers), priced.bound, priced.prices, False)

        def steer(iterate: Iterate) -> None:
            self._steering = iterate.multipliers

        relinker = Relinker(self.run, self, ElitePool(elite_size, self.distance))
        usual: StepOptions = {"beta": BETA, "period": PERIOD, "alpha": ALPHA, "announce": False}
        for _ in lagrasp_steps(self.run, iterates(), self, steer, relinker, **usual | options):
            yield self.generation.new_work() + 3 * CALL_WORK

    def offer(self, mixture: Mixture, fixed: list[Column] | None = None) -> Plan | None:
        """If the mixture is whole, with the columns that are `fixed` beside it."""
        decomposition, columns = self._decomposition, list(fixed or [])
        groups = np.array([column.group for column in mixture.columns], dtype=np.int64)
        for group in np.unique(groups).tolist():
            places = np.flatnonzero(groups == group)
            shares, own = mixture.shares[places], [mixture.columns[at] for at in places]
            if _is_whole(shares):
                columns += [
                    own[at] for at in np.arange(len(own)).repeat(np.rint(shares).astype(int))
                ]
                continue
            mean = shares @ np.array([column.point for column in own]) / shares.sum()
            if not _is_whole(mean[integer := decomposition.integer[decomposition.spans[group]]]):
                return None
            columns += [Column(group, np.where(integer, np.rint(mean), mean))] * round(shares.sum())
        return self._offered(columns)

    def construct(self, alpha: float, mends: bool = True) -> Plan | None:
        """Block after block takes its best column of what is left, at prices blurred by `alpha`.

        Identical blocks open at no cost while a cover row is unserved. A dive mends a failure.
        """
        decomposition, relaxation = self._decomposition, self.generation.relaxation
        left, is_cover, columns = decomposition.whole, decomposition.is_cover, []
        prices = self._steering * (1 + alpha * self._rng.uniform(-0.5, 0.5, len(left.rhs)))
        urge = _TUNING.urge * self.generation.typical_price(prices)
        reduced = relaxation.reduced_costs(prices + urge * is_cover)
        opened = reduced.copy()
        for group, pricer in enumerate(relaxation.pricers):
            if pricer.switch is not None and left.counts[group] > 1:
                opened[decomposition.starts[group] + pricer.switch] = 0
        for group in self._rng.permutation(
            np.arange(len(left.counts)).repeat(left.counts)
        ).tolist():
            costs = opened if (left.rhs[is_cover] > 0).any() else reduced
            if (
                self.run.should_stop()
                or (point := relaxation.cheapest(group, costs, left)[1]) is None
            ):
                return None
            columns.append(Column(group, point))
            left = decomposition.after(left, group, point, 1)
            relaxation.work += 2 * CALL_WORK
        self.generation.master.add(columns)
        plan = self._offered(columns)
        return plan or (self._finish(self._around(columns), math.inf) if mends else None)

    def improve(self, solution: Plan) -> Plan:
        while better := self._finish(self._around(solution.columns), solution.cost):
            solution = better
        return solution

    def relink(self, start: Plan, guide: Plan, mixed: bool) -> Plan:
        """The best plan that a dive finds with the columns that the two share."""
        self.generation.master.add([*start.columns, *guide.columns])
        shared = Counter(each.key for each in start.columns) & Counter(
            each.key for each in guide.columns
        )
        by_key = {each.key: each for each in start.columns if each.point.any()}
        kept = [by_key[key] for key in shared.elements() if key in by_key]
        return self._finish(self._keeping(kept), start.cost) or start

    def distance(self, first: Plan, second: Plan) -> float:
        return len({each.key for each in first.columns} - {each.key for each in second.columns})

    def cost(self, solution: Plan) -> float:
        return solution.cost

    def export(self, solution: Plan) -> Values | None:
        return solution_of(self.run, self._decomposition, solution)

    def _offered(self, columns: list[Column]) -> Plan | None:
        if (plan := plan_of(self.run, self._decomposition, columns)) is not None:
            report(self.run, self, plan)
            if self._best is None or plan.cost <= self._best.cost:
                self._best = plan
        return plan

    def _around(self, columns: list[Column]) -> _Start:
        """Keep most columns. Those that the prices favour least are the likeliest to go."""
        used = [column for column in columns if column.point.any()]
        reduced, spans = (
            self.generation.relaxation.reduced_costs(self.prices),
            self._decomposition.spans,
        )
        costs = np.array([reduced[spans[group]] @ point for group, point in used])
        ranks = np.argsort(np.argsort(costs)) * self._rng.random(len(used))
        freed = max(
            int(2 * _TUNING.freed_share * self._rng.random() * len(used)), _TUNING.least_freed
        )
        return self._keeping([used[place] for place in np.argsort(ranks)[:-freed].tolist()])

    def _keeping(self, columns: list[Column]) -> _Start:
        return self._fixing(_Start(self._decomposition.whole, []), columns)

    def _fixing(self, start: _Start, columns: list[Column]) -> _Start:
        """Each column is cut down to what is left, and passed over if it still does not fit."""
        decomposition, left, fixed = self._decomposition, start.left, list(start.fixed)
        for group, point in columns:
            upper, is_spare = (
                side[decomposition.spans[group]] for side in (left.upper, decomposition.is_spare)
            )
            trimmed = np.where(is_spare, np.minimum(point, upper), point)
            if left.counts[group] and (trimmed <= upper + WHOLE).all():
                left = decomposition.after(left, group, trimmed, 1)
                fixed.append(Column(group, trimmed))
        self.generation.relaxation.work += 2 * CALL_WORK * len(columns)
        return _Start(left, fixed)

    def _finish(self, start: _Start, cost: float) -> Plan | None:
        dive, work = self._dive(start, _TUNING.blur, _TUNING.tries, cost), 0.0
        while True:
            try:
                work += next(dive)
            except StopIteration as end:
                self.generation.relaxation.work += work
                return end.value

    def _dive(
        self, start: _Start, blur: float, failures: int, cost: float | None
    ) -> Generator[float, None, Plan | None]:
        """The first plan found that is better than `cost`, by default the incumbent's."""
        generation, levels = self.generation, list[_Level]()
        prices, known, tried = self.prices, -math.inf, set[tuple[int, bytes]]()
        rounds = _TUNING.rounds * (1 + self.finished_dives)
        while not self.run.should_stop():
            solved = yield from generation.solve(start.left, prices, known, cost, rounds=rounds)
            solved = solved._replace(bound=max(solved.bound, known))
            if solved.mixture is not None and (plan := self.offer(solved.mixture, start.fixed)):
                return plan if cost is None or plan.cost < cost - WHOLE else None
            if solved.mixture is not None:
                levels.append(_Level(*start, solved, set(tried)))
            elif (failures := failures - 1) < 0:
                break
            while levels and (chosen := self._choice(levels[-1], blur, cost)) is None:
                levels.pop()
            if not levels:
                break
            level = levels[-1]
            start = self._fixing(_Start(level.left, level.fixed), chosen or [])
            prices, known, tried = level.solved.prices, level.solved.bound, level.tried
        return None

    def _choice(self, level: _Level, blur: float, cost: float | None) -> list[Column] | None:
        """The column that is nearest to whole, and all that are whole.

        The first try takes more columns while many blocks are left, if they do not overlap.
        """
        mixture, decomposition = level.solved.mixture, self._decomposition
        assert mixture is not None
        if level.tries == _TUNING.tries or self.generation.is_cut_off(level.solved.bound, cost):
            return None
        is_used = np.array([column.point.any() for column in mixture.columns])
        copies = np.floor(mixture.shares + WHOLE).astype(int)
        parts = (mixture.shares - copies) * is_used
        scores = parts * (1 + blur * self._rng.normal(size=len(parts)))
        wanted = 1 if level.tries else 1 + int(_TUNING.batch_share * parts.sum())
        chosen: list[Column] = []
        is_served = np.zeros(len(decomposition.linking), dtype=bool)
        for place in np.argsort(-scores, kind="stable").tolist():
            column = mixture.columns[place]
            if len(chosen) < wanted and parts[place] > WHOLE and column.key not in level.tried:
                rows = decomposition.by_variable[
                    points_of(decomposition, [column]).variables
                ].indices
                if not is_served[rows].any():
                    is_served[rows] = True
                    chosen.append(column)
        if not chosen:
            return None
        level.tries += 1
        if len(chosen) == 1:
            level.tried.add(chosen[0].key)
        return chosen + [
            mixture.columns[at] for at in np.arange(len(parts)).repeat(copies * is_used)
        ]


def _is_whole(values: np.ndarray) -> bool:
    return bool((np.abs(values - np.rint(values)) <= WHOLE).all())
