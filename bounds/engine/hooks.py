"""What a problem adds to the branch-and-cut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Point(NamedTuple):
    """The support of an LP solution, in the variable numbers of the rules."""

    variables: np.ndarray
    values: np.ndarray


class Guide(NamedTuple):
    """A relaxed solution with its reduced costs. Variables that are not listed stay at zero."""

    variables: np.ndarray
    values: np.ndarray
    reduced: np.ndarray


@dataclass
class Hooks:
    """What a problem adds to the search.

    `solution` turns an integer point that no cut separates into an indexed solution, or None.
    `separate` returns witnesses of cuts, at least one for an infeasible integer point.
    `heuristic` may offer solutions to the run. Variables of higher `priority` are branched first.
    `work` is what the hooks have done so far, roughly in nanoseconds.
    `rounding` turns on the general cuts and bound tightening, and `rewriting` all of presolve,
    which rules out the problem's own cuts and reductions. `presolve` is called after root fixing.
    """

    solution: Callable[[Point], Any]
    separate: Callable[[Point], Sequence[Any]] | None = None
    heuristic: Callable[[Point], object] | None = None
    priority: np.ndarray | None = None
    work: Callable[[], float] = lambda: 0.0
    heuristic_period: int = 50  # nodes
    node_cut_rounds: int = 3
    idle_rounds: int = 5  # solves without a dual, after which a slack cut leaves the LP
    stall_rounds: int = 20  # root rounds within which cuts must close 1% of the gap
    rounding: bool = False
    rewriting: bool = False
    presolve: Callable[[], object] | None = None
