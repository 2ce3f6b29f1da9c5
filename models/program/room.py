"""Solutions that use the room of widened rows only as far as they must.

The search takes all the room, since that is what its bounds are for. But 10 is a better answer
than 9.9999999, so the last solution gives back what it can.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from optkit.limits import MAX_MAGNITUDE
from optkit.models.program.recovery import Completion
from optkit.problems.program import IntegerProgram, Values


def with_least_room(program: IntegerProgram, roomy: Values, seconds: float = math.inf) -> Values:
    """The same whole values, with the rest kept to the rows as written if that costs little."""
    if not program.widened or program.integer.all() or roomy.ray is not None:
        return roomy
    written, roomy = program.taken_as_written(), roomy.roomy or roomy
    if not written.faults(roomy, ids=False):
        return roomy
    for attempt in (written, _elastic(program, roomy)):
        point = np.pad(roomy.floats, (0, attempt.variables.count - len(roomy.floats)))
        if (found := Completion(attempt, point, seconds=seconds / 2).vertex()) is not None:
            found = found.first(len(roomy.floats))
            if program.cost(found) > program.cost(roomy):
                found = replace(found, roomy=roomy)
            if not program.faults(found, ids=False):
                return found
    return roomy


def _elastic(program: IntegerProgram, roomy: Values) -> IntegerProgram:
    """The widened program, in which leaving a row or limit as written has a price.

    The price makes all of a row's room cost about as much as a solution may forgo.
    """
    region, widening, rows = program.region, program.room, program.rows
    chosen, limited = widening.constraints, widening.variables
    units = sparse.eye_array(program.variables.count, format="csr")[limited]
    written = sparse.vstack([rows.matrix[chosen], units], format="csr")
    lower = np.append(rows.lower[chosen], program.lower[limited])
    upper = np.append(rows.upper[chosen], program.upper[limited])
    room = widening.share * (abs(written) @ np.maximum(np.abs(roomy.floats), 1))
    worth = program.worth_of_room(roomy) or widening.share
    prices = np.minimum(worth / np.maximum(room, worth / MAX_MAGNITUDE), MAX_MAGNITUDE)
    misses, added = sparse.eye_array(len(prices)), (0, 2 * len(prices))
    no_misses = sparse.csr_array((len(region.origins), 2 * len(prices)))
    return IntegerProgram(
        np.concatenate((program.costs, prices, prices)),
        constraints=[
            (sparse.hstack([region.rows.matrix, no_misses]), region.rows.lower, region.rows.upper),
            (sparse.hstack([written, misses, -misses]), lower, upper),
        ],
        integrality=np.pad(program.integer, added),
        bounds=(np.pad(region.lower, added), np.pad(region.upper, added, constant_values=np.inf)),
        as_written=True,
    )
