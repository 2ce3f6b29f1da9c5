"""Presolve: rules that shrink and tighten the working model, each with its proof."""

from collections.abc import Callable

from optkit.bounds.engine.presolve.cliques import CLIQUE_MERGING
from optkit.bounds.engine.presolve.coefficients import COEFFICIENT_TIGHTENING
from optkit.bounds.engine.presolve.divisibility import DIVISIBILITY
from optkit.bounds.engine.presolve.fixing import DUAL_FIXING, PROPAGATION
from optkit.bounds.engine.presolve.integrality import IMPLIED_INTEGRALITY
from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.bounds.engine.presolve.parallel import PARALLEL_COLUMNS, PARALLEL_ROWS
from optkit.bounds.engine.presolve.probing import PROBING
from optkit.bounds.engine.presolve.slacks import WHOLE_SLACKS
from optkit.bounds.engine.presolve.substitution import SUBSTITUTION
from optkit.bounds.engine.prover import Prover
from optkit.run.techniques import Roster

__all__ = ["RULES", "WorkingModel", "presolve", "tighten_bounds"]

BOUND_RULES: list[Rule] = [PROPAGATION, DUAL_FIXING]  # these leave rows and costs as they are
RULES: list[Rule] = [
    *BOUND_RULES,
    DIVISIBILITY,
    PARALLEL_ROWS,
    PARALLEL_COLUMNS,
    SUBSTITUTION,
    IMPLIED_INTEGRALITY,
    COEFFICIENT_TIGHTENING,
    PROBING,
    CLIQUE_MERGING,
    WHOLE_SLACKS,
]

_MOST_ROUNDS = 20  # bounds on real variables can creep for ever
_LEAST_GAIN = 0.98  # of the extent; a later round that leaves more is the last


def presolve(model: WorkingModel) -> None:
    """Rewrite the model until no rule changes it. A relaxation must be built anew afterwards."""
    _apply(model, RULES, model.shed)


def tighten_bounds(prover: Prover) -> None:
    """Only tighten the root's bounds, which a relaxation can follow."""
    _apply(WorkingModel(prover), BOUND_RULES, lambda: None)


def _apply(model: WorkingModel, rules: list[Rule], prepare: Callable[[], None]) -> None:
    roster = Roster(model.run, rules, model)
    for number in range(_MOST_ROUNDS):
        changed, size = False, model.extent()
        for rule in roster.due():
            prepare()
            if model.is_infeasible or model.run.should_stop():
                return
            work, success = model.work, rule.apply(model)
            roster.report(rule, success, model.work - work)
            changed |= success
        if not changed or (number and model.extent() > _LEAST_GAIN * size):
            break
    prepare()
