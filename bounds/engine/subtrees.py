"""The branch-and-cut on subtrees of a root that was made elsewhere, or at another time."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from optkit.bounds.engine.branch_and_cut import SEARCH, BranchAndCut, Hooks
from optkit.bounds.engine.prover import TINY, Prover
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.engine.search_tree import SearchTree
from optkit.bounds.engine.steps import CLOSE, Step, Written, written_proof
from optkit.certificate.replay import Bound, rules_for
from optkit.certificate.subtrees import Path
from optkit.run.context import Run

_DEPTH_FIRST = replace(SEARCH, plunge_share=math.inf, most_backtracks=math.inf)
_MARK = Step({"kind": "mark"})  # where one list of steps is cut in two, once it is numbered


def handed_over(search: BranchAndCut) -> tuple[dict[str, Any], Written]:
    """All that a worker needs to know of the root, as JSON; and the tree so far as a subtree."""
    prover, relaxation, count = search.prover, search.relaxation, search.prover.system.base_rows
    steps, subtree = _written(search, prover.steps)
    held = relaxation.lp.rows
    root = {
        "settings": prover.rules.settings,
        "steps": [*steps, CLOSE.fields],
        "rounding": search.hooks.rounding,
        "variables": relaxation.lp.variables.tolist(),
        "rows": held[held < count].tolist(),
        "model": search.model.to_json(),
    }
    return root, {"rows": [], "path": [], "steps": subtree}


class SubtreeSearch(BranchAndCut):
    """The LP, the cuts and the pseudo-costs last from one subtree to the next.

    The run must have no solution yet, so that the root stays as the checker has it.
    """

    def __init__(
        self, run: Run, root: dict[str, Any], hooks_for: Callable[[Prover], Hooks]
    ) -> None:
        prover = Prover(run, rules_for(run.problem, root["settings"]))
        for step in root["steps"][:-1]:
            prover.replay.apply(step)
        variables, rows = (np.array(root[key], dtype=np.int64) for key in ("variables", "rows"))
        cuts = np.arange(prover.system.base_rows, len(prover.system.rhs))
        relaxation = Relaxation(run, prover, variables, cuts, rows)
        hooks = replace(hooks_for(prover), rounding=root["rounding"], rewriting=False)
        super().__init__(run, prover, hooks, relaxation)
        self.model.load_json(root["model"])
        self._take_up(relaxation)
        relaxation.solve()
        self._solver.follow_root()

    def explore(self, path: Path, bound: Bound, work: float, depth_first: bool) -> Written:
        """A subtree from this leaf, of at least one node and of about so much work."""
        system, limits = self.prover.system, self.relaxation.root.copy()
        for variable, value, side in path:
            if side:
                limits.lower[system.position[variable]] = value + 1
            else:
                limits.upper[system.position[variable]] = value
        self.tree = SearchTree(bound, limits, system.variables)
        self.tuning = _DEPTH_FIRST if depth_first else SEARCH
        self._dive, self._passed, self._checking.multipliers = None, [], 0
        last = self.work + work
        self._process(self.tree)
        while not self.exhausted and self.work < last and not self.run.should_stop():
            self.search(self.tuning.nodes_per_turn)
        derived = [step for step in self.prover.steps if step.fields["kind"] != "bound"]
        rows, steps = _written(self, derived)
        return {"rows": rows, "path": [list(turn) for turn in path], "steps": steps}


def _written(search: BranchAndCut, first: list[Step]) -> tuple[list[Written], list[Written]]:
    """These steps and then the tree's, where every open leaf is deferred."""
    assert search.tree is not None
    cost = search.run.record.cost
    enough = math.inf if cost is None else search.prover.threshold(cost) + TINY
    steps = written_proof([*first, _MARK, *search.tree.proof_steps(enough, defer=True)])
    mark = steps.index(_MARK.fields)
    return steps[:mark], steps[mark + 1 :]
