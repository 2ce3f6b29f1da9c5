"""Taking turns by counted work, and not by the clock, so that runs repeat exactly."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any, Self, TypeVar

from optkit.run.context import Run
from optkit.run.techniques import Technique

C = TypeVar("C")
Slices = Iterator[float]  # each step does a little work, and yields how much
Weight = float | Callable[[], float]  # a function is asked anew after each slice

SLICE_WORK = 2e7  # is worth a turn, and leaves the clock watched often enough
_FAVOUR = 4  # the heuristic that found the best solution has so much more work than another


class Turns(Iterator[float]):
    """Sources of slices, which get work in proportion to their weights until they end.

    The whole is a source of slices too, so turns nest. Ties go to the source that came first.
    A source that yields 0 passes, and is asked again after the next one.
    """

    def __init__(self) -> None:
        self._queue: list[tuple[float, int, Slices, Weight]] = []
        self._numbers, self._now = count(), 0.0

    def add(self, slices: Slices, weight: Weight = 1.0) -> Self:
        """One that joins late has no claim to the turns that it missed."""
        heapq.heappush(self._queue, (self._now, next(self._numbers), slices, weight))
        return self

    def __next__(self) -> float:
        queue, passed, work = self._queue, [], None
        while queue and not work:
            self._now, number, slices, weight = heapq.heappop(queue)
            if work := next(slices, None):
                due = self._now + work / (weight() if callable(weight) else weight)
                heapq.heappush(queue, (due, number, slices, weight))
            elif work is not None:
                passed.append((number, slices, weight))
        if not (work or passed):
            raise StopIteration
        next_due = queue[0][0] if queue else self._now
        for source in passed:
            heapq.heappush(queue, (next_due, *source))
        return work or SLICE_WORK  # if all pass, the turn is spent waiting


def counted(run: Run, technique: Technique[Any], slices: Slices) -> Slices:
    """Each slice is a call of the technique, and a success if the run's cost fell."""
    while True:
        cost = run.cost
        if (work := next(slices, None)) is None:
            return
        if work:
            run.count(technique, run.cost < cost, work)
        yield work


def heuristics_in_turns(
    run: Run,
    heuristics: Iterable[Technique[Callable[[C], Slices]]],
    context: C,
    odds: Mapping[str, float] | None = None,
) -> Turns:
    """Those that are on and suit the context. The last to improve the solution is favoured.

    `odds` gives their weights by name, where they are not to be equal.
    """
    turns, favourite = Turns(), ""

    def join(technique: Technique[Callable[[C], Slices]]) -> None:
        def slices() -> Slices:
            nonlocal favourite
            cost = run.cost
            for work in counted(run, technique, technique.apply(context)):
                favourite = technique.name if run.cost < cost else favourite
                yield work
                cost = run.cost

        weight = (odds or {}).get(technique.name, 1.0)
        turns.add(slices(), lambda: weight * (_FAVOUR if favourite == technique.name else 1))

    for technique in heuristics:
        if run.uses(technique) and technique.suits(context):
            join(technique)
    return turns
