"""Divisibility: a row of integer variables is divided by its entries' common divisor, and rounded.

An equation whose side is no multiple of that divisor cannot hold, as when two parities disagree.
"""

import numpy as np

from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.run.techniques import Technique


def _divide_rows(model: WorkingModel) -> bool:
    entries = model.entries()
    is_whole = model.row_sums(entries, ~model.box.integer[entries.column]) == 0
    if divisible := bool((is_whole & (model.row_divisors(entries) > 1)).any()):
        model.keep(np.arange(len(is_whole)))  # the checker divides whatever it keeps
    return divisible


DIVISIBILITY: Rule = Technique("divisibility", _divide_rows, WorkingModel.can_be_rewritten)
