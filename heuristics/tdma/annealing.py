"""Simulated annealing that swaps chains of entries between two modes (Kempe chains)."""

import math
from typing import NamedTuple

import numpy as np

from optkit.certificate.rules.tdma import least_durations
from optkit.kernels.compiler import inlined, kernel
from optkit.kernels.randomness import random_below, random_float
from optkit.problems.tdma import TDMA

NONE = -1
_FOCUS = 0.3  # share of the moves that start at a mode's leader, as only those can shorten it
_MOVE_WORK = 4  # besides its steps along the chain


class Frame(NamedTuple):
    """Mode k aims to last `goal[k]`, the least that a k-th longest mode can."""

    size: np.ndarray  # by entry, and 0 for the entry after the last, which leads empty modes
    lines: np.ndarray
    goal: np.ndarray
    leader: np.ndarray  # by mode: its largest entry
    occupant: np.ndarray  # by mode and line
    mode_of: np.ndarray
    best: np.ndarray  # `mode_of` in the shortest schedule met
    best_cost: np.ndarray
    chain: np.ndarray
    in_chain: np.ndarray


def frame_of(problem: TDMA, order: np.ndarray) -> Frame:
    """Put each entry, in `order`, in the first mode with room for it.

    Given a schedule's entries mode by mode from the longest, the result is no longer than it.
    """
    count, least = len(problem.sizes), least_durations(problem)
    goal = np.zeros(max(2 * len(least) - 1, 1))
    goal[: len(least)] = least
    frame = Frame(
        size=np.append(problem.sizes, 0.0),
        lines=problem.lines.copy(),
        goal=goal,
        leader=np.full(len(goal), count),
        occupant=np.full((len(goal), 2 * problem.rows.count), NONE, dtype=np.int32),
        mode_of=np.zeros(count, dtype=np.int64),
        best=np.zeros(count, dtype=np.int64),
        best_cost=np.full(1, np.inf),
        chain=np.zeros(2 * problem.rows.count, dtype=np.int64),
        in_chain=np.zeros(count, dtype=bool),
    )
    _first_fit(frame, order)
    return frame


@kernel
def _first_fit(frame: Frame, order: np.ndarray) -> None:
    """Put each entry, in `order`, into the first mode in which its row and column are free."""
    # A bit for each line and mode, so that 64 modes are tried at once.
    busy = np.full((frame.occupant.shape[1], len(frame.goal) // 64 + 1), 0)
    for entry in order:
        row, column, word, bit = frame.lines[entry, 0], frame.lines[entry, 1], 0, 0
        while busy[row, word] | busy[column, word] == -1:
            word += 1
        while (busy[row, word] | busy[column, word]) >> bit & 1:
            bit += 1
        busy[row, word] |= 1 << bit
        busy[column, word] |= 1 << bit
        mode = frame.mode_of[entry] = 64 * word + bit
        frame.occupant[mode, row] = frame.occupant[mode, column] = entry
        frame.leader[mode] = min(frame.leader[mode], entry)
    _keep_if_best(frame)


@kernel
def anneal(frame: Frame, heat: float, pressure: float, work: int, random: np.ndarray) -> None:
    """About `work` steps along chains.

    The energy is the time by which the modes overrun their goals, plus `pressure` times that by
    which the single entries do. The second part gives a slope where the first is flat.
    """
    size, goal, leader, mode_of = frame.size, frame.goal, frame.leader, frame.mode_of
    empty, used = len(mode_of), len(goal)
    while work > 0 and len(goal) > 1:
        while used > 1 and leader[used - 1] == empty:
            used -= 1
        work -= _MOVE_WORK
        entry = random_below(random, len(mode_of))
        if random_float(random) < _FOCUS:
            entry = leader[mode_of[entry]]
        here = mode_of[entry]
        there = random_below(random, min(used, len(goal) - 1))
        there += there >= here
        allowed = -heat * math.log(1 - random_float(random))
        length = _trace_chain(frame, entry, there)
        work -= length
        pushed, to_here, to_there, leader_moves = _weigh_chain(frame, here, there, length)
        room = allowed - pressure * pushed + _span(frame, here, there, leader[here], leader[there])
        if leader_moves and _span(frame, here, there, to_here, to_there) <= room:
            to_here = min(to_here, _leader_off_chain(frame, here, length))
            to_there = min(to_there, _leader_off_chain(frame, there, length))
            work -= len(frame.chain) // 2
        if _span(frame, here, there, to_here, to_there) > room:
            continue
        shorter = size[to_here] + size[to_there] < size[leader[here]] + size[leader[there]]
        _swap_chain(frame, here, there, length)
        leader[here], leader[there], used = to_here, to_there, max(used, there + 1)
        if shorter:
            work -= _keep_if_best(frame)


@inlined
def _weigh_chain(frame: Frame, here: int, there: int, length: int) -> tuple[float, int, int, bool]:
    """What swapping the chain adds to its entries' overruns, and the two modes' new leaders.

    The last result says whether an old leader moves; then an entry off the chain may lead instead.
    """
    size, goal, leader = frame.size, frame.goal, frame.leader
    to_here = to_there = len(frame.mode_of)
    pushed, stays_here, stays_there = 0.0, True, True
    for position in range(length):
        link = frame.chain[position]
        shift = max(size[link] - goal[there], 0) - max(size[link] - goal[here], 0)
        if frame.mode_of[link] == here:
            pushed, to_there = pushed + shift, min(to_there, link)
            stays_here &= link != leader[here]
        else:
            pushed, to_here = pushed - shift, min(to_here, link)
            stays_there &= link != leader[there]
    to_here = min(to_here, leader[here]) if stays_here else to_here
    to_there = min(to_there, leader[there]) if stays_there else to_there
    return pushed, to_here, to_there, not (stays_here and stays_there)


@inlined
def _span(frame: Frame, here: int, there: int, leads_here: int, leads_there: int) -> float:
    """How long two modes last under these leaders, if neither may be shorter than its goal."""
    size, goal = frame.size, frame.goal
    return max(size[leads_here], goal[here]) + max(size[leads_there], goal[there])


@inlined
def _trace_chain(frame: Frame, entry: int, there: int) -> int:
    """Collect the entries that must change places if `entry` goes to the mode `there`."""
    here, length = frame.mode_of[entry], 1
    frame.chain[0] = entry
    for first_side in range(2):
        side, mode = first_side, there
        link = frame.occupant[mode, frame.lines[entry, side]]
        while link != NONE:
            if link == entry:
                return length
            frame.chain[length], length = link, length + 1
            side, mode = 1 - side, here + there - mode
            link = frame.occupant[mode, frame.lines[link, side]]
    return length


@inlined
def _leader_off_chain(frame: Frame, mode: int, length: int) -> int:
    """The mode's largest entry outside the chain; the number of entries if there is none."""
    for position in range(length):
        frame.in_chain[frame.chain[position]] = True
    leader = len(frame.mode_of)
    for row in range(len(frame.chain) // 2):
        entry = frame.occupant[mode, row]
        if entry != NONE and not frame.in_chain[entry]:
            leader = min(leader, entry)
    for position in range(length):
        frame.in_chain[frame.chain[position]] = False
    return leader


@inlined
def _swap_chain(frame: Frame, here: int, there: int, length: int) -> None:
    """Move each entry of the chain to the other of the two modes."""
    for position in range(length):
        link = frame.chain[position]
        for side in range(2):
            frame.occupant[frame.mode_of[link], frame.lines[link, side]] = NONE
    for position in range(length):
        link = frame.chain[position]
        frame.mode_of[link] = here + there - frame.mode_of[link]
        for side in range(2):
            frame.occupant[frame.mode_of[link], frame.lines[link, side]] = link


@inlined
def _keep_if_best(frame: Frame) -> int:
    """Returns its work."""
    cost = 0.0
    for leader in frame.leader:
        cost += frame.size[leader]
    copied = len(frame.best) if cost < frame.best_cost[0] else 0
    for entry in range(copied):
        frame.best[entry] = frame.mode_of[entry]
    frame.best_cost[0] = min(frame.best_cost[0], cost)
    return (len(frame.leader) + copied) // 8
