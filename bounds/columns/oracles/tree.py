"""Any other block: HiGHS finds its columns, and the engine's own tree proves its bound."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optkit.bounds.columns.oracles.base import Answer, Block, Shown
from optkit.bounds.engine.lemmas import PartSearch
from optkit.certificate.rules.part import PartRules
from optkit.models.backends.mip import solve_model
from optkit.models.base import Model
from optkit.run.context import Run

# On small programs, HiGHS spends most of its time in these.
QUICK_OPTIONS: dict[str, Any] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class _Tuning:
    node_price: int = 100  # a node of HiGHS's counts as so many of a compiled search
    proof_nodes: int = 2000
    proof_share: float = 0.3  # of the time left
    call_work: float = 5e6
    pivot_work: float = 2e4


_TUNING = _Tuning()


class TreeOracle:
    noun = "block"

    def __init__(self, run: Run, block: Block) -> None:
        self._run, self._block = run, block

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        model = Model(costs, self._block.rows, self._block.domain.integer, upper, lower=lower)
        outcome = solve_model(self._run, model, nodes=nodes // _TUNING.node_price, **QUICK_OPTIONS)
        work = _TUNING.call_work + _TUNING.pivot_work * outcome.pivots
        if outcome.status == "optimal" and outcome.values is not None:
            return Answer(float(costs @ outcome.values), outcome.values, work)
        bound = math.inf if outcome.status == "infeasible" else outcome.bound
        return Answer(bound, outcome.values, work)

    def proof(self, part: PartRules, least: float) -> Shown:
        return shown_by_tree(self._run, part)


def shown_by_tree(run: Run, part: PartRules) -> Shown:
    """As far as the tree gets in its share of the time, though the run have met its goals."""
    patient = run.overtime(run.remaining).inner(run.problem, _TUNING.proof_share)
    search = PartSearch(patient, part, exact=False)
    search.search(_TUNING.proof_nodes)
    if (witness := search.witness()) is None:
        return Shown(-math.inf, [])
    return Shown(math.inf if search.lower_bound == math.inf else witness["rhs"], witness["steps"])
