"""Structures that give a program a better bound than its own LP, tried before the general engine.

Each looks for its structure, and keeps the run for as long as it is winning.
"""

from collections.abc import Callable

from optkit.problems.program import IntegerProgram
from optkit.run.context import Run
from optkit.run.techniques import Technique
from optkit.solvers.program.branch_and_price import BLOCKS
from optkit.solvers.program.routes import ROUTES

REFORMULATIONS: list[Technique[Callable[[Run[IntegerProgram]], None]]] = [ROUTES, BLOCKS]


def try_reformulations(run: Run[IntegerProgram]) -> None:
    for technique in REFORMULATIONS:
        if not run.should_stop() and run.uses(technique) and technique.suits(run.problem):
            before = run.cost, run.record.bound
            technique.apply(run)
            run.count(technique, success=(run.cost, run.record.bound) != before)
