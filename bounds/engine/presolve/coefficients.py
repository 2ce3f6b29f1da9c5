"""Coefficient tightening, as of a big M: no integer variable weighs more than its row can lack."""

import numpy as np

from optkit.bounds.engine.presolve.model import Rule, WorkingModel
from optkit.certificate.rounding import MAX_CUT_BITS
from optkit.run.techniques import Technique

_WORTHWHILE = 1.001  # times what the row can lack; a smaller excess is left alone


def _tighten_coefficients(model: WorkingModel) -> bool:
    """Each new row is a rounding cut that implies the old one."""
    system, entries = model.system, model.entries()
    lack = (system.rhs.astype(np.float64) - model.row_sums(entries, entries.least))[entries.row]
    excessive = (np.abs(entries.value) > _WORTHWHILE * lack) & (lack > 0)
    excessive &= model.box.integer[entries.column] & ~system.equal[entries.row]
    if not len(rows := np.unique(entries.row[excessive])):
        return False
    witnesses = []
    for row, start, stop in zip(rows, *entries.row.searchsorted([rows, rows + 1]), strict=True):
        columns, values = entries.column[start:stop], entries.value[start:stop]
        witnesses.append(
            {
                "rows": [int(row)],
                "multipliers": [1],
                "divisor": 2 * int(np.abs(values).max()),
                "complemented": system.variables[columns[values < 0]].tolist(),
                "mixed": True,
                "bits": MAX_CUT_BITS,
            }
        )
    model.replace(rows, model.prover.add_rounded(witnesses))
    return True


COEFFICIENT_TIGHTENING: Rule = Technique(
    "coefficient-tightening", _tighten_coefficients, WorkingModel.can_be_rewritten
)
