"""The program's LP with identical blocks merged, which leaves its value as it is."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from optkit.bounds.columns.decomposition import Decomposition
from optkit.certificate.rules.base import Rows
from optkit.models.backends.highs import LinearProgram, cost_scale
from optkit.models.base import placed, stack


def lp_prices(
    decomposition: Decomposition, should_stop: Callable[[], bool]
) -> tuple[float, np.ndarray]:
    """Its value, or -inf if it was not solved; and the prices of the linking rows.

    A merged variable stands for the mean over its group.
    """
    whole, count = decomposition.whole, len(decomposition.costs)
    copies = np.append(whole.counts, 1)[decomposition.group_of].astype(np.float64)
    links = Rows(decomposition.matrix @ sparse.diags_array(copies), whole.rhs, decomposition.equal)
    blocks = zip(decomposition.blocks, decomposition.starts.tolist(), strict=False)
    rows = stack(links, *(placed(block.rows, first, count) for block, first in blocks))
    costs = copies * decomposition.costs
    lp = LinearProgram(costs, rows, cost_scale(costs))
    lp.set_bounds(np.arange(count), whole.lower, whole.upper)
    if lp.solve(should_stop) != "optimal":
        return -np.inf, np.zeros(len(whole.rhs))
    prices = lp.solution()[1][: len(whole.rhs)]
    is_signed = ~decomposition.equal | decomposition.is_cover
    return lp.objective() + whole.paid, np.where(is_signed, np.maximum(prices, 0), prices)
