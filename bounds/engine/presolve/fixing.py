"""Tighter bounds: those that the rows imply, and those at which a variable does no harm."""

import numpy as np

from optkit.bounds.engine.float_rows import by_column, float_rows
from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.bounds.engine.propagation import propagate
from optkit.bounds.engine.steps import Step
from optkit.run.techniques import Technique


def _propagate(model: WorkingModel) -> bool:
    """The objective counts as a row: a solution must beat the incumbent."""
    system, box, count = model.system, model.box, model.system.base_rows
    model.prover.fix(np.zeros(0))
    rows, limits = (float_rows(system), by_column(system)), model.limits.copy()
    used, _ = propagate(*rows, box.integer, limits, np.arange(count), count)
    if len(used):
        model.prover.propagate(used)
    return len(used) > 0


def _settle(model: WorkingModel) -> bool:
    system, box = model.system, model.box
    free = np.flatnonzero(box.lower < box.upper)
    settled = system.variables[free[np.isfinite(system.settled_values(free, box))]]
    if len(settled):
        model.prover.take(Step({"kind": "settle", "variables": settled.tolist()}))
    return len(settled) > 0


PROPAGATION: Rule = Technique("propagation", _propagate)
DUAL_FIXING: Rule = Technique(
    "dual-fixing", _settle, suits=lambda model: model.prover.is_complete, portable=False
)
