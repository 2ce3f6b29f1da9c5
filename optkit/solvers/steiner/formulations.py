"""Steiner trees on the formulation that the user names."""

from typing import Literal

from optkit.bounds.engine.branch_and_cut import BranchAndCut
from optkit.certificate.rules.steiner import SteinerRules
from optkit.certificate.rules.tree_models import FlowRules
from optkit.models.steiner import FORMULATIONS, SteinerFlow
from optkit.problems.graphs.steiner import Steiner
from optkit.run.context import Run
from optkit.solvers import tree_formulations

Name = Literal["directed", "flow"]


def on_highs(run: Run[Steiner], formulation: Name, reduction: bool) -> None:
    tree_formulations.on_highs(run, FORMULATIONS[formulation](run.problem, reduction))


def flow_tree(run: Run[Steiner], reduction: bool) -> BranchAndCut:
    """Our own tree on the flow formulation."""
    chosen = SteinerFlow(run.problem, reduction)
    rules = FlowRules(SteinerRules, run.problem, chosen.rules.settings | {"flow": True})
    return tree_formulations.branch_and_cut(run, chosen, rules, run.problem.vertices.count)
