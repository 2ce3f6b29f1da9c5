"""A program's primal heuristics. Each takes a `Situation`, offers solutions, and yields work."""

from collections.abc import Callable

from optkit.heuristics.program.first_solutions import (
    ask_highs,
    fix_and_propagate,
    jump_to_feasibility,
    try_trivial_points,
)
from optkit.heuristics.program.neighbourhoods import search_neighbourhoods
from optkit.heuristics.program.situation import Situation
from optkit.run.techniques import Technique
from optkit.run.turns import Slices

Heuristic = Technique[Callable[[Situation], Slices]]

LAGRASP: Heuristic = Technique("lagrasp", lambda situation: situation.hybrid.turns)

# These need no LP, and have a turn before a large program's first one.
OPENING: list[Heuristic] = [
    Technique("trivial-points", try_trivial_points),
    Technique("fix-and-propagate", fix_and_propagate),
    Technique("feasibility-jump", jump_to_feasibility),
]

HEURISTICS: list[Heuristic] = [
    *OPENING,
    Technique("highs-root", ask_highs),
    LAGRASP,
    # Where sites decide all else, HiGHS would be lost in the huge LP.
    Technique("neighbourhoods", search_neighbourhoods, lambda it: not it.hybrid.has_sites_only),
]
