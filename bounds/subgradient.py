"""The subgradient method of Held, Wolfe and Crowder, for any Lagrangean relaxation."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

import numpy as np

from optkit.parameters import Range

StepSize = Annotated[float, Range(1e-12, 2)]


class Iterate(NamedTuple):
    number: int  # from 0
    value: float
    multipliers: np.ndarray
    improved: bool


class Subgradient:
    """Maximises a Lagrangean function; iterate over it, and break whenever you like.

    `relax(multipliers)` returns the function's value, a lower bound, and a subgradient.
    `upper_bound()` is the cost of the best solution known. As in section 3.2 of Pessoa's
    thesis, the step is `step * (upper bound - value) / |subgradient|^2`; `step` is halved
    after `patience` iterations with no better bound, and the method ends below `min_step`.
    Multipliers stay >= 0 unless `free` (true, or a mask) marks their rows as equations.
    """

    def __init__(
        self,
        relax: Callable[[np.ndarray], tuple[float, np.ndarray]],
        multipliers: np.ndarray,
        upper_bound: Callable[[], float],
        *,
        free: bool | np.ndarray = False,
        step: float = 2.0,
        patience: int = 50,
        min_step: float = 1e-4,
    ) -> None:
        self.best_value = -math.inf
        self.best_multipliers = np.array(multipliers, dtype=np.float64)
        self._relax, self._upper_bound = relax, upper_bound
        self._least = np.where(free, -math.inf, 0.0)
        self._step, self._patience, self._min_step = step, patience, min_step

    def __iter__(self) -> Iterator[Iterate]:
        multipliers, step, number, stale = self.best_multipliers, self._step, 0, 0
        while step >= self._min_step:
            value, subgradient = self._relax(multipliers)
            improved = value > self.best_value
            # A rise that is mere rounding must not postpone the halving for ever.
            stale = 0 if value - self.best_value > 1e-9 * abs(value) else stale + 1
            if improved:
                self.best_value, self.best_multipliers = value, multipliers
            yield Iterate(number, value, multipliers, improved)
            if stale >= self._patience:
                step, stale = step / 2, 0
            # A component that the projection would undo only shortens the step (Beasley).
            direction = np.where((multipliers <= self._least) & (subgradient < 0), 0.0, subgradient)
            upper = float(self._upper_bound())
            gap = upper - value if math.isfinite(upper) else 0.1 * abs(value) or 1.0
            length = float(np.square(direction).sum())
            if length == 0 or gap <= 0:
                return
            multipliers = np.maximum(self._least, multipliers + step * gap / length * direction)
            number += 1


def safely_below(value: float, magnitude: float = 0.0) -> float:
    """A float bound lowered past its rounding errors, which grow with the terms' `magnitude`."""
    return value - 1e-7 * max(abs(value), magnitude) - 1e-300
