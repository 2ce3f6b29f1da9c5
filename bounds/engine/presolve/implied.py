"""Which bounds a row implies, given the bounds of its other variables."""

import numpy as np

from optkit.bounds.engine.presolve.model import Entries, WorkingModel


def implied_bounds(model: WorkingModel, entries: Entries) -> tuple[np.ndarray, np.ndarray]:
    """For each entry: whether its row implies its variable's lower bound, and its upper one."""
    rhs, equal = model.system.rhs.astype(np.float64)[entries.row], model.system.equal[entries.row]
    above = rhs - _rest_of_row(model, entries, entries.most) >= entries.least
    below = equal & (rhs - _rest_of_row(model, entries, entries.least) <= entries.most)
    rising = entries.value > 0
    return np.where(rising, above, below), np.where(rising, below, above)


def _rest_of_row(model: WorkingModel, entries: Entries, terms: np.ndarray) -> np.ndarray:
    """The sum of each entry's fellow terms. NaN, which implies nothing, if one is infinite."""
    unlimited = np.isinf(terms)
    finite = np.where(unlimited, 0, terms)
    others = model.row_sums(entries, unlimited)[entries.row] - unlimited
    return np.where(others > 0, np.nan, model.row_sums(entries, finite)[entries.row] - finite)
