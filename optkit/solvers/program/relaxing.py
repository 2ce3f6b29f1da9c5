"""The Lagrangean relaxation that a run works with."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from optkit.bounds.engine.prover import Prover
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
    """With the named constraints relaxed, or with a choice of our own; the run is told which."""
    constraints, linear = run.problem.constraints, Linear.of(prover)
    shapes, origins = shapes_of(linear), ProgramRules(run.problem).scaled.origins
    origins = np.pad(
        origins, (0, len(linear.rhs) - len(origins)), constant_values=constraints.count
    )
    if relax is None:
        relaxed = ~rows_to_keep(linear, shapes) & (shapes.kinds != Shape.EMPTY)
    else:
        named = np.append(named_constraints(constraints, relax), False)
        relaxed = named[np.minimum(origins, constraints.count)]
    lagrangean = Lagrangean(run, linear, shapes, relaxed)
    chosen = np.unique(origins[relaxed & (origins < constraints.count)])
    run.statistics["relaxed"] = (
        f"{len(chosen):,} constraint(s) ({families(constraints, chosen)}), "
        f"leaving {lagrangean.blocks.describe()}"
    )
    return lagrangean
