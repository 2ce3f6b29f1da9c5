"""Work is counted in entries that a kernel streams through. Only this module turns it into time.

An entry that anything slower handles counts as many, by the prices below.
"""

from optkit.run.context import P, Run

SWEPT = 30  # by a few passes of numpy
CHECKED = 200  # of a matrix that the checker builds and takes a step on
LISTED = 1200  # of a witness that the checker follows in Python
MODELLED = 2000  # of a model that is set up for presolve, an LP or HiGHS
LEMMA = 2e6  # not an entry, but a whole lemma of a few steps, written and checked

_PER_SECOND = 1e9


def seconds_for(work: float) -> float:
    return work / _PER_SECOND


def affords(run: Run, work: float) -> bool:
    """Whether to start a step that cannot be interrupted."""
    return not run.should_stop() and seconds_for(work) < run.remaining


def leaving(run: Run[P], work: float) -> Run[P]:
    """A view that stops while there is still time for so much work."""
    return run.phase(reserve=seconds_for(work))
