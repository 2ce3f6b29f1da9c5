"""The Lagrangean relaxation that a run works with."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.bounds.program.blocks import are_plain
from optkit.bounds.program.choice import families, named_constraints, rows_to_keep
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.bounds.program.linear import Linear
from optkit.bounds.program.shapes import Shape, shapes_of
from optkit.certificate.rules.program import ProgramRules
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run

Relax = str | Iterable[str | int] | None


def limited_prover(run: Run[IntegerProgram], settings: dict[str, Any] | None = None) -> Prover:
    """A prover in which unlimited variables have the bounds that the rows imply."""
    prover = Prover(run, ProgramRules(run.problem, settings))
    box = prover.replay.box
    before = len(box.lower) + 1
    while 0 < (count := (unlimited := np.isinf(box.upper - box.lower)).sum()) < before:
        if run.should_stop():
            break
        prover.propagate(np.flatnonzero(abs(prover.system.matrix) @ unlimited))
        before = count
    return prover


def relaxation_of(run: Run[IntegerProgram], prover: Prover, relax: Relax = None) -> Lagrangean:
    """With the named constraints relaxed if plain blocks remain, and else with our own choice."""
    linear = Linear.of(prover)
    shapes = shapes_of(linear)
    relaxed = None if relax is None else named_rows(run.problem, relax, len(linear.rhs))
    if relaxed is None or not are_plain(linear, shapes, ~relaxed):
        relaxed = ~rows_to_keep(linear, shapes) & (shapes.kinds != Shape.EMPTY)
    lagrangean = Lagrangean(run, linear, shapes, relaxed)
    report_relaxed(run, np.flatnonzero(relaxed), lagrangean.blocks.describe())
    return lagrangean


def plain_relaxation(run: Run[IntegerProgram]) -> Lagrangean:
    """One for a search alone, of which the result says nothing."""
    linear = Linear.of(limited_prover(run))
    shapes = shapes_of(linear)
    return Lagrangean(run, linear, shapes, ~rows_to_keep(linear, shapes))


def named_rows(program: IntegerProgram, relax: str | Iterable[str | int], count: int) -> np.ndarray:
    """A mask of so many rows of a proof."""
    constraints, origins = program.constraints, ProgramRules(program).scaled.origins
    named = np.append(named_constraints(constraints, relax), False)
    return np.pad(named[np.minimum(origins, constraints.count)], (0, count - len(origins)))


def constraints_behind(program: IntegerProgram, rows: np.ndarray) -> np.ndarray:
    """Those from which these rows of a proof come."""
    origins = ProgramRules(program).scaled.origins
    chosen = np.unique(origins[rows[rows < len(origins)]])
    return chosen[chosen < program.constraints.count]


def report_relaxed(run: Run[IntegerProgram], rows: np.ndarray, blocks: str) -> None:
    chosen = constraints_behind(run.problem, rows)
    names = families(run.problem.constraints, chosen)
    run.statistics["relaxed"] = f"{len(chosen):,} constraint(s) ({names}), leaving {blocks}"
