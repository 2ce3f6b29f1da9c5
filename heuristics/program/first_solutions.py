"""Heuristics that look for any solution at all, and end once the run has one."""

from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.float_rows import Limits
from optkit.heuristics.program.arrays import SearchArrays
from optkit.heuristics.program.diving import Constraints, constraints_of, narrow
from optkit.heuristics.program.jump import Walk, jump, trim
from optkit.heuristics.program.situation import Situation
from optkit.kernels.indexed_list import indexed_list
from optkit.kernels.randomness import random_state
from optkit.limits import MAX_MAGNITUDE
from optkit.models.backends.mip import solve_model
from optkit.models.program.formulation import model_of
from optkit.models.program.recovery import exact_solution
from optkit.problems.program import IntegerProgram
from optkit.run.turns import SLICE_WORK, Slices
from optkit.run.work import MODELLED


@dataclass(frozen=True)
class _Tuning:
    tie: float = 1e-6  # the weight of the dearest variable's cost, beside a violation of 1
    first_walk: int = 10  # slices, before the jump starts afresh; each walk is twice the last
    large: int = 20_000  # nonzeros, from which presolve and the first LP may take long
    opening_work: float = 2e8  # before those, beside the work of setting up a model
    patience: int = 25  # turns that HiGHS leaves to the others, where no opening has failed
    dives: int = 100
    completing: float = 0.2  # of the time left, for finding the continuous variables of a point
    nodes: int = 5000  # for HiGHS
    highs_share: float = 0.9  # its search cannot be resumed, and a solution comes before a tree


_TUNING = _Tuning()
_ENTRY_WORK, _SETUP_WORK_PER_ENTRY, _FIX_WORK, _PIVOT_WORK = 6, 100, 20_000, 150_000
_TOLERANCE = 1e-9  # relative to a row's terms


def opening_work(program: IntegerProgram) -> float:
    """What the heuristics that need no LP get before presolve."""
    entries = program.rows.matrix.nnz
    return _TUNING.opening_work + MODELLED * entries if entries >= _TUNING.large else 0.0


def try_trivial_points(situation: Situation) -> Slices:
    """Each variable nearest to 0, at its lower or upper bound, or at the one with fewer locks."""
    run, model = situation.run, model_of(situation.run.problem)
    matrix, (least, most) = model.rows.matrix, model.sides
    (zero, lower, upper), (down, up) = _ends(run.problem), _locks(run.problem)
    for point in (zero, lower, upper, np.where(down > up, upper, lower)):
        sums, room = matrix @ point, _TOLERANCE * (abs(matrix) @ np.abs(point))
        if run.solution is None and ((sums + room >= least) & (sums - room <= most)).all():
            _offer(situation, point)
    yield _SETUP_WORK_PER_ENTRY * matrix.nnz


def fix_and_propagate(situation: Situation) -> Slices:
    """Each integer variable in turn goes to a bound, and the rows narrow the others.

    The first dive raises 0/1 variables and the second lowers them. After that the coin decides,
    and a variable at which a dive failed comes first in the next.
    """
    run, linear, rng = situation.run, situation.lagrangean.linear, situation.run.rng("fixing")
    if run.solution is not None:
        return
    constraints, root = constraints_of(linear), Limits(linear.lower, linear.upper).copy()
    if not narrow(constraints, root, -1):
        return
    is_binary = root.upper - root.lower == 1
    order = np.append(*(np.flatnonzero(linear.integer & b) for b in (is_binary, ~is_binary)))
    work = _SETUP_WORK_PER_ENTRY * linear.matrix.nnz
    for dive in range(_TUNING.dives):
        limits, raised = (
            root.copy(),
            is_binary & (rng.random(len(is_binary)) < (1, 0, 0.5)[min(dive, 2)]),
        )
        for place, variable in enumerate(order.tolist()):
            if limits.lower[variable] == limits.upper[variable]:
                continue
            if (work := work + _FIX_WORK + linear.matrix.nnz) >= SLICE_WORK:
                yield work
                work = 0
            if run.solution is not None:
                return
            if not _settle(constraints, limits, variable, raised[variable]):
                order = np.append(variable, np.delete(order, place)) if dive else order
                break
        else:
            _offer(situation, np.clip(0.0, limits.lower, limits.upper))
            yield MODELLED * linear.matrix.nnz


def jump_to_feasibility(situation: Situation) -> Slices:
    """From 0; but a variable starts at a bound towards which it can break no row."""
    run, program = situation.run, situation.run.problem
    if run.solution is not None:
        return
    arrays, random = SearchArrays(program, keep_choices=False), random_state(run.rng("jump"))
    columns, core = arrays.columns, arrays.core(program.lower < program.upper)
    ties = _TUNING.tie * program.costs / (np.abs(program.costs).max() or 1)
    (zero, lower, upper), (down, up) = _ends(program), _locks(program)
    start = np.select([down == 0, up == 0], [lower, upper], zero)
    yield _SETUP_WORK_PER_ENTRY * arrays.matrix.nnz
    slices = _TUNING.first_walk
    while run.solution is None:
        point = arrays.point(start, np.ones(len(columns.least)))
        is_broken = (point.activity < columns.least) | (point.activity > columns.most)
        broken = indexed_list(len(is_broken), np.flatnonzero(is_broken))
        walk = Walk(broken, np.zeros((2, len(ties)), np.int64), np.zeros(1, np.int64), ties)
        for _ in range(slices):
            jump(columns, core, point, walk, int(SLICE_WORK / _ENTRY_WORK), random)
            if not broken.size[0]:
                dearest = np.argsort(-np.abs(program.costs), kind="stable")
                trim(columns, point, dearest[: np.count_nonzero(program.costs)])
                _offer(situation, point.values)
            yield SLICE_WORK
            if not broken.size[0] or run.solution is not None:
                break
        slices *= 2


def ask_highs(situation: Situation) -> Slices:
    """HiGHS on the whole program, with its presolve and root heuristics, until its first solution.

    It waits until the first LP is solved, so that the run is sure of that bound.
    """
    run = situation.run
    while run.solution is None and not (situation.tree and situation.tree.guides):
        yield SLICE_WORK
    for _ in range(0 if opening_work(run.problem) else _TUNING.patience):
        if run.solution is None:
            yield SLICE_WORK
    if run.solution is None:
        view, model = run.phase(_TUNING.highs_share), model_of(run.problem)
        found = solve_model(view, model, nodes=_TUNING.nodes, mip_max_improving_sols=1)
        if found.values is not None:
            _offer(situation, found.values)
        yield MODELLED * model.rows.matrix.nnz + _PIVOT_WORK * found.pivots


def _settle(constraints: Constraints, limits: Limits, variable: int, raised: bool) -> bool:
    """Fix a variable at the first of a few values that the rows allow; false if none does."""
    before = limits.copy()
    lower, upper = before.lower[variable], before.upper[variable]
    least = np.clip(0.0, lower, upper)
    for value in (upper, lower) if raised else (least, least + 1, upper):
        if lower <= value <= min(upper, MAX_MAGNITUDE):
            limits.lower[variable] = limits.upper[variable] = value
            if narrow(constraints, limits, variable):
                return True
            limits.lower[:], limits.upper[:] = before
    return False


def _ends(program: IntegerProgram) -> tuple[np.ndarray, ...]:
    """The values nearest to 0, and the two bounds; the former stand in for infinite ones."""
    zero = np.clip(0.0, program.lower, program.upper)
    return zero, *(np.where(np.isfinite(b), b, zero) for b in (program.lower, program.upper))


def _locks(program: IntegerProgram) -> tuple[np.ndarray, np.ndarray]:
    """For each variable, how many rows it can break by falling, and by rising."""
    rows = program.rows
    positive, negative = rows.matrix > 0, rows.matrix < 0
    floored, capped = np.isfinite([rows.lower, rows.upper]).astype(np.int64)
    return floored @ positive + capped @ negative, capped @ positive + floored @ negative


def _offer(situation: Situation, values: np.ndarray) -> None:
    run = situation.run
    solution = exact_solution(run.problem, values, seconds=_TUNING.completing * run.remaining)
    if solution is not None and run.offer(solution):
        situation.makeshift = run.record.cost
