"""Where a run takes place: a proof is shared among workers, and a heuristic starts on each."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from optkit.errors import InputError
from optkit.problems.base import Problem
from optkit.run.context import Settings
from optkit.run.record import Callback
from optkit.run.result import Result
from optkit.solvers.base import execute, find_method
from optkit.solvers.multistart import from_many_seeds
from optkit.solvers.sharing.driver import share

_SEARCH_SHARES = {"auto": 0.3, "exact": 0.04}  # the methods whose trees can be shared


def carry_out(
    problem: Problem,
    name: str | None,
    settings: Settings,
    parameters: Mapping[str, Any],
    *,
    initial: Any = None,
    callback: Callback | None = None,
    started: float | None = None,
    starts: int | None = None,
) -> Result:
    """As `execute`, on the workers and with the checkpoint that the settings name."""
    name = find_method(problem.name, name, parameters, portable=settings.portable)[0]
    here = partial(execute, initial=initial, callback=callback, started=started)
    if name in _SEARCH_SHARES and starts is None and not settings.portable:
        around = partial(share, search_share=_SEARCH_SHARES[name])
        return here(problem, name, settings, parameters, around=around)
    if settings.checkpoint is not None:
        raise InputError("a checkpoint is for auto and exact, from one start and not portable")
    if settings.is_shared or starts is not None:
        return from_many_seeds(problem, name, settings, parameters, initial, callback, starts)
    return here(problem, name, settings, parameters)
