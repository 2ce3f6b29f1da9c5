"""Implied bound cuts: if each value of y gives x a bound, the line between the two holds as well.

The bounds come from propagation, and the cut's lemma repeats that on both sides of a branch on y.
"""

from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.proposals import CALL_WORK, Proposal, Scene, Separator, directions
from optkit.bounds.engine.cuts.vertex import Vertex
from optkit.bounds.engine.float_rows import ByColumn, FloatRows, Limits, by_column, fractional
from optkit.bounds.engine.propagation import deductions, reasons
from optkit.bounds.engine.steps import Written
from optkit.kernels.compiler import kernel
from optkit.run.techniques import Technique


class _Tuning(NamedTuple):
    least_fraction: float = 1e-3  # of a variable that is worth probing
    least_violation: float = 1e-3  # over the difference of the two bounds
    most_visits: float = 1e7  # of entries and columns, in a round


_TUNING = _Tuning()
_VISIT_WORK = 3  # nanoseconds
_LEAF: list[Written] = [
    {"kind": "bound", "rows": [], "multipliers": [], "shift": 0},
    {"kind": "close"},
]


def implied_bound_cuts(scene: Scene) -> Proposal:
    system, floats, vertex = scene.system, scene.floats, scene.vertex
    two_valued = vertex.integer & (vertex.upper - vertex.lower == 1)
    switches = scene.rng.permutation(fractional(vertex.values, two_valued, _TUNING.least_fraction))
    columns = by_column(system, scene.model_rows)
    found, visits = _violated(floats, columns, vertex, switches)
    switch, bound = found[:, :2].astype(np.int64).T
    slopes = found[:, 2] - found[:, 3]
    pairs = np.column_stack((bound // 2, switch))
    weights = np.column_stack((1 - 2 * (bound % 2), slopes))
    sides = found[:, 2] + slopes * vertex.lower[switch]

    def witness(number: int) -> Written:
        y, needed = switch[number], np.zeros(2 * len(vertex.values), dtype=bool)
        needed[bound[number]] = True
        down, up = (
            reasons(floats, _probe(floats, columns, vertex, y, up)[1], needed.copy())
            for up in (False, True)
        )
        rows = np.union1d(down, up)
        held = system.exact.gather(rows)[1]
        inner = np.union1d(held[vertex.lower[held] < vertex.upper[held]], pairs[number])
        place, value = int(inner.searchsorted(y)), int(vertex.lower[y])
        steps: list[Written] = [{"kind": "branch", "variable": place, "value": value}]
        for used in (down, up):
            steps += [{"kind": "propagate", "rows": rows.searchsorted(used).tolist()}, *_LEAF]
        return {
            "rows": rows.tolist(),
            "variables": system.variables[pairs[number]].tolist(),
            "weights": weights[number].astype(np.int64).tolist(),
            "rhs": int(sides[number]),
            "steps": steps,
        }

    cuts = directions(vertex, 2 * np.arange(len(found) + 1), pairs.ravel(), weights.ravel(), sides)
    return Proposal(cuts, witness, CALL_WORK + _VISIT_WORK * visits)


IMPLIED_BOUND_CUTS: Separator = Technique("implied-bound-cuts", implied_bound_cuts)


@kernel
def _violated(
    rows: FloatRows, columns: ByColumn, vertex: Vertex, switches: np.ndarray
) -> tuple[np.ndarray, float]:
    """For each cut: y, the bound of x, and its values for y down and up, negated if it is upper.

    Only the deepest cut on each bound is returned. Also the number of visits.
    """
    width, mean_length = len(vertex.values), len(rows.entry) / max(len(rows.rhs), 1)
    found, depth, visits = np.zeros((2 * width, 4)), np.zeros(2 * width), 0.0
    for switch in switches:
        down, down_trail = _probe(rows, columns, vertex, switch, False)
        up, up_trail = _probe(rows, columns, vertex, switch, True)
        share, visits = vertex.values[switch] - vertex.lower[switch], visits + width
        for trail in (down_trail, up_trail):
            for bound in trail[:, 1]:
                column, sign = bound // 2, 1 - 2 * (bound % 2)
                if bound < 0 or column == switch:
                    continue
                visits += mean_length * (columns.start[column + 1] - columns.start[column])
                first = down.lower[column] if sign > 0 else -down.upper[column]
                last = up.lower[column] if sign > 0 else -up.upper[column]
                if not (abs(first) + abs(last)) * (abs(vertex.lower[switch]) + 1) < 2.0**50:
                    continue
                lack = first + (last - first) * share - sign * vertex.values[column]
                violation = lack / max(abs(last - first), 1)
                if violation > max(depth[bound], _TUNING.least_violation):
                    depth[bound], found[bound, 0], found[bound, 1] = violation, switch, bound
                    found[bound, 2], found[bound, 3] = first, last
        if visits > _TUNING.most_visits:
            break
    return found[depth > 0], visits


@kernel
def _probe(
    rows: FloatRows, columns: ByColumn, vertex: Vertex, switch: int, up: bool
) -> tuple[Limits, np.ndarray]:
    """The limits and deductions with a switch at one of its values. They may contradict."""
    limits = Limits(vertex.lower.copy(), vertex.upper.copy())
    limits.lower[switch] = limits.upper[switch] = vertex.lower[switch] + up
    first = columns.row[columns.start[switch] : columns.start[switch + 1]].astype(np.int64)
    return limits, deductions(rows, columns, vertex.integer, limits, first, len(rows.rhs))
