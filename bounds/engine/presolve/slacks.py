"""Integer variables that are only a row's slack, such as "client i is served", branch last.

Once the rest of its row is whole, such a variable is whole at every vertex. No step is needed.
"""

import numpy as np

from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.run.techniques import Technique


def _mark_slacks(model: WorkingModel) -> bool:
    entries, integer, variables = model.entries(), model.box.integer, model.system.variables
    is_alone = np.bincount(entries.column, minlength=len(integer))[entries.column] == 1
    is_whole = model.row_sums(entries, ~integer[entries.column])[entries.row] == 0
    slacks = variables[entries.column[is_alone & is_whole & (np.abs(entries.value) == 1)]]
    is_news = bool(model.declared[slacks].any())
    model.declared[slacks] = False
    return is_news


WHOLE_SLACKS: Rule = Technique("whole-slacks", _mark_slacks)
