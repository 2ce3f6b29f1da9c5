"""Prais and Ribeiro's GRASP: modes built one after another from the largest entries."""

from typing import NamedTuple

import numpy as np

from optkit.heuristics.tdma.annealing import NONE
from optkit.kernels.candidates import candidate_limit
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.randomness import random_below, random_float, random_state
from optkit.problems.tdma import TDMA, Schedule
from optkit.run.context import Run

_SLICE_WORK = 5_000_000  # entries looked at between looks at the clock
_ANOTHER_OUT = 0.5  # the chance that a destructive move goes on; the paper says only "one or more"
_MODE, _CANDIDATES, _WAITING = range(3)  # in `Draft.counts`


class Draft(NamedTuple):
    """A schedule in the making."""

    size: np.ndarray
    lines: np.ndarray
    mode_of: np.ndarray  # NONE for an entry that waits
    candidates: np.ndarray  # the waiting entries that fit the open mode, largest first
    counts: np.ndarray  # the open mode, its candidates, the entries that wait


class ModeSearch:
    """A solution gives each entry's mode."""

    def __init__(self, run: Run[TDMA]) -> None:
        self._run, self._alpha = run, 0.0
        self._random = random_state(run.rng("modes"))
        self._size, self._lines = run.problem.sizes.astype(np.float64), run.problem.lines.copy()

    def construct(self, alpha: float) -> np.ndarray | None:
        self._alpha = alpha
        return self._completed(self._draft())

    def improve(self, solution: np.ndarray) -> np.ndarray:
        """Try one move on each mode, and start over after any that helps."""
        cost, mode, modes = self.cost(solution), 0, solution.max(initial=NONE) + 1
        while mode < modes and not self._run.should_stop():
            draft = self._draft()
            move_from(draft, solution, mode, self._run.problem.rows.count, self._random)
            neighbour, mode = self._completed(draft), mode + 1
            if neighbour is not None and (neighbour_cost := self.cost(neighbour)) < cost:
                solution, cost, mode, modes = neighbour, neighbour_cost, 0, neighbour.max() + 1
        return solution

    def cost(self, solution: np.ndarray) -> float:
        return duration(self._size, solution)

    def export(self, solution: np.ndarray) -> Schedule:
        return Schedule.of(solution)

    def _draft(self) -> Draft:
        count = len(self._size)
        return Draft(
            size=self._size,
            lines=self._lines,
            mode_of=np.full(count, NONE),
            candidates=np.empty(count, dtype=np.int64),
            counts=np.array([NONE, 0, count]),
        )

    def _completed(self, draft: Draft) -> np.ndarray | None:
        while not build_modes(draft, self._alpha, self._random):
            if self._run.should_stop():
                return None
        return draft.mode_of


@kernel
def build_modes(draft: Draft, alpha: float, random: np.ndarray) -> bool:
    """Fill the open mode while an entry fits, then open the next. True once none waits."""
    work = 0
    while draft.counts[_WAITING] and work < _SLICE_WORK:
        if draft.counts[_CANDIDATES] == 0:
            _open_mode(draft)
            work += len(draft.size)
        work += draft.counts[_CANDIDATES]
        _place(draft, _draw_large(draft, alpha, random))
    return draft.counts[_WAITING] == 0


@kernel
def move_from(
    draft: Draft, solution: np.ndarray, mode: int, stations: int, random: np.ndarray
) -> None:
    """Open an empty draft with one mode of `solution`, changed by a move.

    The constructive move leaves a mode that is not full open to the entries of all others. The
    destructive move takes one or more entries out of a full mode, and bars them from it.
    """
    _open_mode(draft)
    members, count = np.full(stations, NONE), 0
    for entry in range(len(solution)):
        if solution[entry] == mode:
            members[count], count = entry, count + 1
    taken_out = count == stations
    while taken_out and count > 1:
        at, count = random_below(random, count), count - 1
        _bar(draft, members[at])
        members[at], taken_out = members[count], random_float(random) < _ANOTHER_OUT
    for entry in members[:count]:
        _place(draft, entry)


@kernel
def duration(size: np.ndarray, mode_of: np.ndarray) -> float:
    """The sum of each mode's first entry, which is its largest."""
    total, met = 0.0, np.full(len(size), 0)
    for entry in range(len(size)):
        total += 0 if met[mode_of[entry]] else size[entry]
        met[mode_of[entry]] = 1
    return total


@inlined
def _draw_large(draft: Draft, alpha: float, random: np.ndarray) -> int:
    """A random entry of the restricted candidate list; candidates are sorted, largest first."""
    size, candidates, count = draft.size, draft.candidates, draft.counts[_CANDIDATES]
    least, listed = candidate_limit(size[candidates[0]], size[candidates[count - 1]], alpha), 1
    while listed < count and size[candidates[listed]] >= least:
        listed += 1
    return candidates[random_below(random, listed)]


@kernel
def _open_mode(draft: Draft) -> None:
    """Begin a mode, for which all waiting entries are candidates."""
    count = 0
    for entry in range(len(draft.size)):
        if draft.mode_of[entry] == NONE:
            draft.candidates[count], count = entry, count + 1
    draft.counts[_MODE] += 1
    draft.counts[_CANDIDATES] = count


@kernel
def _place(draft: Draft, entry: int) -> None:
    """Put an entry into the open mode; those in its row or column are no longer candidates."""
    lines, count = draft.lines, 0
    draft.mode_of[entry] = draft.counts[_MODE]
    for other in draft.candidates[: draft.counts[_CANDIDATES]]:
        if lines[other, 0] != lines[entry, 0] and lines[other, 1] != lines[entry, 1]:
            draft.candidates[count], count = other, count + 1
    draft.counts[_WAITING] -= 1
    draft.counts[_CANDIDATES] = count


@inlined
def _bar(draft: Draft, entry: int) -> None:
    """Keep an entry out of the open mode."""
    count = 0
    for other in draft.candidates[: draft.counts[_CANDIDATES]]:
        if other != entry:
            draft.candidates[count], count = other, count + 1
    draft.counts[_CANDIDATES] = count
