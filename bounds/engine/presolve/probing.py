"""Probing: a variable with two values loses the one at which propagation finds a contradiction.

One lemma shows all that a pass finds. Its tree is a path, with a contradiction at each turning.
"""

from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.float_rows import ByColumn, FloatRows, Limits, by_column, float_rows
from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.bounds.engine.propagation import propagate
from optkit.bounds.engine.steps import Written
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Tuning:
    patience: int = 300  # variables in a row that keep both values, after which a pass ends
    most_visits: float = 5e7  # of entries, in a pass: about a tenth of a second
    most_checked: int = 100_000  # entries that the checker must propagate for a pass, as long
    least_fixed: float = 0.005  # of the variables, for another pass to be worth its time


_TUNING = _Tuning()
_WORK_PER_VISIT = 2


def _probe(model: WorkingModel) -> bool:
    system, box = model.system, model.box
    rows, columns, limits = float_rows(system), by_column(system), model.limits.copy()
    order = np.flatnonzero(box.integer & (box.upper - box.lower == 1))
    order = order[np.argsort(-np.diff(columns.start)[order], kind="stable")]
    path: list[Written] = []
    turnings: list[Written] = []  # those that the walk comes to after the path's end, last first
    weights: dict[int, int] = {}
    lengths = np.diff(rows.start)
    checked, visits, holds = 0, _TUNING.most_visits, True
    while holds and checked < _TUNING.most_checked and not model.run.should_stop():
        place, fails_up, visits = _first_failure(
            rows, columns, box.integer, limits, order[: _TUNING.patience], visits
        )
        if place < 0:
            break
        column, order = int(order[place]), order[place + 1 :]
        path.append({"kind": "branch", "variable": column, "value": int(limits.lower[column])})
        refuting, _ = _try_value(rows, columns, box.integer, limits.copy(), column, fails_up)
        following, holds = _try_value(rows, columns, box.integer, limits, column, not fails_up)
        turning: list[Written] = [{"kind": "propagate", "rows": refuting}, {"kind": "close"}]
        if fails_up:
            turnings += reversed(turning)
        else:
            path += turning
        path.append({"kind": "propagate", "rows": following})
        weights[column] = -1 if fails_up else 1
        checked += lengths[refuting].sum() + lengths[following].sum()
    model.work += _WORK_PER_VISIT * (_TUNING.most_visits - visits)
    fixed = int(np.count_nonzero(limits.lower == limits.upper))
    if weights:
        end: Written = {"kind": "bound", "rows": np.zeros(0, int), "multipliers": [], "shift": 0}
        _fix(model, weights, [*path, end, {"kind": "close"}, *reversed(turnings)], holds)
    return fixed > _TUNING.least_fixed * len(limits.lower)


def _fix(model: WorkingModel, weights: dict[int, int], steps: list[Written], holds: bool) -> None:
    """By the lemma that the weighted sum is at its greatest; or beyond, if nothing `holds`."""
    system, box, prover = model.system, model.box, model.prover
    rows = np.unique(np.concatenate([step["rows"] for step in steps if "rows" in step]))
    columns, signs = np.array(list(weights.items())).T
    variables = system.variables[columns]
    inner = prover.replay.part(rows, variables, signs).source.variables
    for step in steps:
        if "rows" in step:
            step["rows"] = rows.searchsorted(step["rows"]).tolist()
        elif "variable" in step:
            step["variable"] = int(inner.searchsorted(system.variables[step["variable"]]))
    greatest = sum(map(int, np.where(signs > 0, box.upper[columns], -box.lower[columns])))
    lemma = {"rows": rows.tolist(), "variables": variables.tolist(), "weights": signs.tolist()}
    prover.propagate(prover.add_lemmas([lemma | {"rhs": greatest + (not holds), "steps": steps}]))


@kernel
def _first_failure(
    rows: FloatRows,
    columns: ByColumn,
    integer: np.ndarray,
    limits: Limits,
    order: np.ndarray,
    visits: float,
) -> tuple[int, bool, float]:
    """The place in `order` of the first column with a value that fails, or -1; whether its upper.

    Also what is left of the `visits`, where a probe is charged the rows of all that it changes.
    """
    mean_length = len(rows.entry) / max(len(rows.rhs), 1)
    for place in range(len(order)):
        column = order[place]
        for up in range(2 if limits.lower[column] < limits.upper[column] and visits > 0 else 0):
            trial = Limits(limits.lower.copy(), limits.upper.copy())
            holds, touched = _try_value(rows, columns, integer, trial, column, up == 1)[1], 0
            for other in range(len(integer)):
                if (
                    trial.upper[other] != limits.upper[other]
                    or trial.lower[other] != limits.lower[other]
                ):
                    touched += columns.start[other + 1] - columns.start[other]
            visits -= len(integer) + min(touched, 4 * len(rows.rhs)) * mean_length
            if not holds:
                return place, up == 1, visits
    return -1, False, visits


@kernel
def _try_value(
    rows: FloatRows, columns: ByColumn, integer: np.ndarray, limits: Limits, column: int, up: bool
) -> tuple[np.ndarray, bool]:
    """Fix a column at its upper or its lower bound, and propagate."""
    value = limits.upper[column] if up else limits.lower[column]
    limits.lower[column] = limits.upper[column] = value
    first = columns.row[columns.start[column] : columns.start[column + 1]].astype(np.int64)
    return propagate(rows, columns, integer, limits, first, len(rows.rhs))


PROBING: Rule = Technique("probing", _probe, WorkingModel.can_be_rewritten)
