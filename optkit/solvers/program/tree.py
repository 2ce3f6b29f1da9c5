"""The branch-and-cut on a program."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.engine.parts import Parts, components
from optkit.bounds.engine.prover import Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.models.program.formulation import AsGiven
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.solvers.side_constraints import lazy_separator


@dataclass(frozen=True)
class _Tuning:
    trial_nodes: int = 300  # of the one tree, as each part costs some milliseconds to set up
    largest_part: float = 0.9  # of the integer variables; with a larger one, little is gained
    nodes_per_turn: int = 20


_TUNING = _Tuning()


def tree_of(
    run: Run[IntegerProgram],
    prover: Prover,
    formulation: AsGiven,
    relaxation: Relaxation | None = None,
    rounding: bool = True,
) -> BranchAndCut:
    hooks = replace(hooks_of(run, formulation), rounding=rounding)
    hooks.rewriting = rounding and relaxation is None and not run.problem.has_lazy_rows
    return BranchAndCut(run, prover, hooks, relaxation)


def hooks_of(run: Run[IntegerProgram], formulation: AsGiven | None = None) -> Hooks:
    def vector(point: Point) -> np.ndarray:
        values = np.zeros(run.problem.variables.count)
        values[point.variables] = point.values
        return values

    exact = formulation or AsGiven(run.problem)
    hooks = Hooks(solution=lambda point: exact.solution(vector(point)))
    if run.problem.has_lazy_rows:
        separate = lazy_separator(run)
        hooks.separate = lambda point: [{"lazy": witness} for witness in separate(vector(point))]
    return hooks


def shared_hooks(prover: Prover) -> Hooks | None:
    """None if the model falls apart, as its parts are better proved here than one tree by many."""
    run = prover.run
    return None if run.uses(INDEPENDENT_PARTS) and _falls_apart(prover) else hooks_of(run)


def grow(tree: BranchAndCut, spend: Callable[[float], None]) -> None:
    """To the end; but if the model falls apart and the tree does not close soon, part by part."""
    run, box = tree.run, tree.prover.replay.box

    @cache
    def falls_apart(_: int) -> bool:
        return run.uses(INDEPENDENT_PARTS) and INDEPENDENT_PARTS.suits(tree.prover)

    def give_up() -> bool:
        return tree.nodes >= _TUNING.trial_nodes and falls_apart(box.changes)

    tree.grow(spend, give_up)
    if not run.should_stop() and give_up():
        INDEPENDENT_PARTS.apply(tree, spend)


def _falls_apart(prover: Prover) -> bool:
    integer = prover.replay.box.integer
    sizes = [integer[columns].sum() for _, columns in components(prover)]
    return max(sizes, default=0) < _TUNING.largest_part * sum(sizes)


def _prove_parts(tree: BranchAndCut, spend: Callable[[float], None]) -> None:
    run, cost = tree.run, None
    parts = Parts(run, tree.prover, lambda point: tree.hooks.solution(tree.model.restored(point)))
    while not parts.exhausted and not run.should_stop() and run.remaining > parts.checking_seconds:
        if run.record.cost is not cost:
            cost, values = run.record.cost, run.solution.floats
            parts.offer(Point(np.arange(len(values)), values))
        work = parts.work
        parts.search(_TUNING.nodes_per_turn)
        spend(parts.work - work)
    parts.submit()
    run.count(INDEPENDENT_PARTS, parts.exhausted, parts.work)


INDEPENDENT_PARTS = Technique("independent-parts", _prove_parts, _falls_apart)
