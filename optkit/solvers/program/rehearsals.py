"""Small programs for `optkit warmup`, with structures that no generator makes."""

import numpy as np

from optkit.heuristics.program.first_solutions import jump_to_feasibility
from optkit.heuristics.program.situation import Situation
from optkit.models.program.formulation import AsGiven
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run, Settings
from optkit.solvers.program.auto import auto
from optkit.solvers.program.relaxing import limited_prover, relaxation_of


def warm_up_implied_bounds() -> None:
    """Lot sizing: stock passes from period to period, and making anything needs a setup."""
    periods, rng = 12, np.random.default_rng(0)
    demands, each = rng.integers(1, 20, periods), np.eye(periods)
    balances = np.hstack((each, np.eye(periods, k=-1) - each, 0 * each))
    setups = np.hstack((each, 0 * each, -demands.sum() * each))
    rows = [(balances, demands, demands), (setups, -np.inf, 0)]
    _solve(np.repeat([0, 1, 30], periods), rows, np.repeat([np.inf, np.inf, 1], periods))


def warm_up_jump() -> None:
    """One equation, which a single jump mends."""
    program = IntegerProgram([1, 2], constraints=([[1, 1]], 1, 1), integrality=1, bounds=(0, 1))
    run = Run(program)
    list(
        jump_to_feasibility(
            Situation(run, AsGiven(program), relaxation_of(run, limited_prover(run)))
        )
    )


def warm_up_routes() -> None:
    """Vehicle routes from vertex 0, with the loads of Miller, Tucker and Zemlin."""
    size, capacity = 9, 3
    places, vertices = np.random.default_rng(0).random((size, 2)), np.eye(size)[:, 1:]
    tails, heads = np.nonzero(1 - np.eye(size))
    lengths = np.rint(100 * np.linalg.norm(places[tails] - places[heads], axis=1))
    degrees = np.pad(np.vstack((vertices[tails].T, vertices[heads].T)), ((0, 0), (0, size - 1)))
    loads = np.hstack((capacity * np.eye(len(tails)), vertices[tails] - vertices[heads]))
    rows = [(degrees, 1, 1), (loads[tails * heads > 0], -np.inf, capacity - 1)]
    upper = np.repeat([1, capacity - 1], [len(tails), size - 1])
    _solve(np.pad(lengths, (0, size - 1)), rows, upper)


def warm_up_blocks() -> None:
    """Bins with a capacity, with conflicts, and with a rule for each three items in a row."""
    items, bins = 7, 4
    each, one_of = np.eye(items), np.kron(np.ones(bins), np.eye(items, items + 1))
    loads, conflicts = 30 + np.arange(items)[None], each + np.roll(each, 1, axis=1)
    windows = np.vstack([each + np.roll(each, 1, 1) + np.roll(each, step, 1) for step in (2, 3)])
    for uses, capacity in ((loads, 100), (conflicts, 1), (windows, 2)):
        block = np.column_stack((uses, np.full(len(uses), -capacity)))
        rows = [(one_of, 1, 1), (np.kron(np.eye(bins), block), -np.inf, 0)]
        _solve(np.tile(np.eye(items + 1)[-1], bins), rows, np.ones(one_of.shape[1]))


def _solve(costs: np.ndarray, rows: list, upper: np.ndarray) -> None:
    """The variables with an upper bound of 1 are binary, and the others continuous."""
    program = IntegerProgram(costs, constraints=rows, integrality=upper == 1, bounds=(0, upper))
    auto(Run(program, Settings(iterations=100)))
