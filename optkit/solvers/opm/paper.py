"""The GRASP of Koenich and Beck."""

import numpy as np

from optkit.heuristics.engine import grasp as engine
from optkit.heuristics.engine.alpha import TENTHS, Alpha, alpha_strategy
from optkit.heuristics.opm.grasp import Neighbourhood, SampledSearch
from optkit.heuristics.opm.siting import distances_of
from optkit.parameters import Count, NonNegative
from optkit.problems.opm import ObnoxiousPMedian
from optkit.run.context import Run, Settings
from optkit.solvers.opm.bounds import OpmRun


def grasp(
    run: OpmRun,
    *,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 10,
    samples: Count = 200,
    neighbourhood: Neighbourhood = "swap",
) -> None:
    """The GRASP of Koenich and Beck, whose own setting is alpha=0.05."""
    search = SampledSearch(run, distances_of(run.problem), samples, neighbourhood)
    engine.grasp(run, search, alpha_strategy(alpha, TENTHS, block, delta))


def warm_up() -> None:
    grasp(Run(ObnoxiousPMedian(np.eye(3), 1), Settings(iterations=1)), neighbourhood="stochastic")
