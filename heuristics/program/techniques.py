"""A program's primal heuristics. Each takes a `Situation`, offers solutions, and yields work."""

from collections.abc import Callable

from optkit.heuristics.program.neighbourhoods import search_neighbourhoods
from optkit.heuristics.program.situation import Situation
from optkit.run.techniques import Technique
from optkit.run.turns import Slices

Heuristic = Technique[Callable[[Situation], Slices]]

LAGRASP: Heuristic = Technique("lagrasp", lambda situation: situation.hybrid.turns)

HEURISTICS: list[Heuristic] = [
    LAGRASP,
    # Where sites decide all else, HiGHS would be lost in the huge LP.
    Technique("neighbourhoods", search_neighbourhoods, lambda it: not it.hybrid.has_sites_only),
]
