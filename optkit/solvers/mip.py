"""`mip` where the model can be too large for the time limit."""

from optkit.models.backends.mip import solve_mip
from optkit.run.context import Run
from optkit.run.work import MODELLED, affords, seconds_for


def solve_mip_if_it_fits(run: Run, entries: float) -> None:
    """Building and loading a model cannot be interrupted, so it starts only if it can end."""
    if affords(run, work := MODELLED * entries):
        solve_mip(run)
    elif not run.should_stop():
        run.warn(
            f"HiGHS was not started, as its model takes about {seconds_for(work):.2g} s to load: "
            "raise the time limit, or use auto"
        )
