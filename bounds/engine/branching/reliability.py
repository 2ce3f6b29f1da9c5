"""Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited")."""

from dataclasses import dataclass

import numpy as np

from optkit.bounds.engine.branching.pseudo_costs import BranchingRule, Choice
from optkit.run.techniques import Technique


@dataclass(frozen=True)
class _Effort:
    reliable: int  # observations of each direction after which pseudo-costs are trusted
    most: int  # probes at a node
    patience: int  # probes in a row that find no better column
    pivots: int = 40  # for each side of a probe: the first few bring most of the rise
    rivals: int = 5  # a column that ranks behind so many reliable ones is not worth a probe


_CHEAP, _DEAR = _Effort(reliable=4, most=40, patience=8), _Effort(reliable=2, most=8, patience=4)
_DEAR_WORK = 5e5  # of a probe: up to here it costs less than the nodes that it saves
_NEARLY = 0.9999


def best_probed(choice: Choice) -> int | None:
    """Probe the promising columns whose pseudo-costs rest on too little; None if there are none."""
    candidates, solved, lp, costs, cutoff, should_stop = choice
    effort = _CHEAP if lp.probe_work < _DEAR_WORK else _DEAR
    scores = costs.scores(candidates, solved.values)
    leaders = candidates[order := np.argsort(-scores, kind="stable")]
    reliable = costs.counts[:, leaders].min(axis=0) >= effort.reliable
    doubtful = leaders[~reliable & (reliable.cumsum() < effort.rivals)][: effort.most]
    if not len(doubtful) or len(candidates) == 1:
        return None
    chosen, failures = int(leaders[reliable.argmax()]), 0
    best = scores[order[reliable]].max(initial=0)
    for column in doubtful.tolist():
        down, up = lp.probe(column, effort.pivots, cutoff)
        fraction = solved.values[column] % 1
        costs.observe(column, False, fraction, down)
        costs.observe(column, True, 1 - fraction, up)
        if max(down, up) >= _NEARLY * (cutoff - solved.objective):  # a child will close at once
            return int(column)
        if (score := costs.score(down, up)) > best:
            chosen, best, failures = column, score, 0
        elif (failures := failures + 1) >= effort.patience or should_stop():
            break
    return chosen


RELIABILITY_BRANCHING: BranchingRule = Technique("reliability-branching", best_probed)
