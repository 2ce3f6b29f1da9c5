"""The live line on a terminal: incumbent, bound, gap and time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from optkit.run import clock
from optkit.run.record import Callback
from optkit.run.result import Progress


@contextmanager
def live_progress(started: float, quiet: bool) -> Iterator[Callback | None]:
    """Yields the callback that feeds the display, or None where there is no terminal."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live

    latest = Progress(0, None, None)

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def line() -> str:
        objective, bound = ("-" if x is None else f"{x:.10g}" for x in latest[1:])
        gap = "-" if latest.gap is None else f"{latest.gap:.3%}"
        return f"incumbent {objective}   bound {bound}   gap {gap}   {clock.now() - started:.1f} s"

    with Live(console=Console(stderr=True), get_renderable=line, transient=True):
        yield update
