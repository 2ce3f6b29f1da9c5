"""What a separator is shown, and what it proposes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.cuts.batches import Directions, round_sums
from optkit.bounds.engine.cuts.variable_bounds import VariableBounds, variable_bounds
from optkit.bounds.engine.cuts.vertex import Sums, Vertex
from optkit.bounds.engine.float_rows import FloatRows
from optkit.bounds.engine.steps import Written
from optkit.bounds.engine.working_lp import WorkingLP
from optkit.certificate.system import System
from optkit.run.techniques import Technique

# Work, roughly in nanoseconds: of a call, a cut in floating point, and an entry behind it.
CALL_WORK, CUT_WORK, _SUMMED_WORK = 1e6, 15_000, 30


@dataclass(frozen=True)
class Scene:
    """A point to cut off, and the rows to do it with."""

    system: System
    floats: FloatRows
    vertex: Vertex
    rows: np.ndarray  # of the LP
    model_rows: np.ndarray  # the same without cuts
    lp: WorkingLP | None  # None for a first-order method, which has no basis
    rng: np.random.Generator

    @cached_property
    def bounds(self) -> VariableBounds:
        return variable_bounds(self.floats, self.vertex)


class Proposal(NamedTuple):
    """Cuts in floating point. `witness(i)` is for a `lemmas` step if it has steps, else `round`."""

    cuts: Directions
    witness: Callable[[int], Written]
    work: float


Separator = Technique[Callable[[Scene], Proposal]]  # `suits` is asked about the scene's `lp`


def directions(
    vertex: Vertex, start: np.ndarray, column: np.ndarray, entry: np.ndarray, sides: np.ndarray
) -> Directions:
    """Of cuts that are given as rows with their right sides."""
    owners = np.arange(len(sides)).repeat(np.diff(start))
    lengths = np.sqrt(np.bincount(owners, entry**2, len(sides)))
    violations = sides - np.bincount(owners, entry * vertex.values[column], len(sides))
    return Directions(start, column, entry / lengths[owners], violations / lengths)


def rounded(scene: Scene, sums: Sums, search: bool) -> Proposal:
    """The sums' rounding cuts. With `search`, the best divisor and bounds are sought for each."""
    cuts, recipes = round_sums(scene.floats, scene.vertex, sums, search)
    entries, variables = np.diff(scene.floats.start)[sums.row].sum(), scene.system.variables

    def witness(number: int) -> Written:
        span = slice(*sums.start[number : number + 2])
        complemented = recipes.complemented[slice(*recipes.start[number : number + 2])]
        return {
            "rows": sums.row[span].tolist(),
            "multipliers": list(map(int, recipes.multipliers[span].tolist())),
            "divisor": int(recipes.divisor[number]),
            "complemented": variables[complemented].tolist(),
            "mixed": True,
        }

    work = CALL_WORK + CUT_WORK * len(cuts.efficacy) + _SUMMED_WORK * entries
    return Proposal(cuts, witness, work)
