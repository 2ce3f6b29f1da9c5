"""`auto`, `exact` and `mip` for programs: solutions from the heuristics, proofs by the tree."""

import math
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.presolve import tighten_bounds
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.program.lagrangean import Lagrangean
from optkit.bounds.program.lemmas import proving_duals
from optkit.heuristics.program.first_solutions import opening_work
from optkit.heuristics.program.lagrasp import Hybrid
from optkit.heuristics.program.situation import Situation
from optkit.heuristics.program.techniques import HEURISTICS, LAGRASP, OPENING
from optkit.models.backends.mip import solve_mip
from optkit.models.program.formulation import AsGiven, model_of
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run, Settings
from optkit.run.techniques import Technique
from optkit.run.turns import Slices, counted, heuristics_in_turns
from optkit.solvers.kcover import SOLVER as COVER_SOLVER
from optkit.solvers.program.covers import solved_as_cover
from optkit.solvers.program.lazy import solve_lazily
from optkit.solvers.program.outcomes import explained
from optkit.solvers.program.reformulations import try_reformulations
from optkit.solvers.program.relaxing import limited_prover, relaxation_of
from optkit.solvers.program.tree import grow, tree_of
from optkit.solvers.scheduler import Scheduler, search_and_prove
from optkit.solvers.side_constraints import offer_unconstrained


class _SearchShare(NamedTuple):
    """Of all the work; it falls from `first` towards `least` while the search finds nothing."""

    first: float
    least: float
    fair_trial: float = 3e8  # work with no success, before it falls
    head_start: float = 1e8  # of the proof; most small programs close within it, with no search


_AUTO, _EXACT = _SearchShare(0.5, 0.25), _SearchShare(0.25, 0.05)
_LEAD_SHARE = 0.1  # of the time; a lead with no solution by then gives way to the plain LP
_WARM_UP_STEPS = 60  # rounds of cuts, and nodes
# Where sites and knapsacks hold most variables, LAGRASP's bound and lemmas come before the tree.
_LAGRANGEAN_LEAD = Technique("lagrangean-lead", None, Lagrangean.is_promising, portable=False)


def auto(run: Run[IntegerProgram]) -> None:
    """LAGRASP and HiGHS for solutions, and branch-and-cut for a proof."""
    _solve(run, "auto", _AUTO)


def exact(run: Run[IntegerProgram]) -> None:
    """Branch-and-cut with a checkable proof, and some search for incumbents."""
    _solve(run, "exact", _EXACT)


def mip(run: Run[IntegerProgram]) -> None:
    """The program as it stands, on HiGHS; each solution is made exact and checked."""
    with explained(run) as formulation:
        offer_unconstrained(run)
        if not run.statistics.get("unbounded_relaxation"):
            solve_mip(run, formulation, model_of(run.problem))


def warm_up() -> None:
    """Knapsacks with a continuous column and conflicts: every separator runs, and then a tree."""
    loads = np.random.default_rng(0).integers(1, 100, (3, 24))
    conflicts = np.eye(8, 24) + np.eye(8, 24, 1)
    rows = [(loads, -np.inf, loads.sum(axis=1) / 2), (conflicts, -np.inf, 1)]
    costs, integer = -loads.sum(axis=0), np.arange(24) < 23
    program = IntegerProgram(costs, constraints=rows, integrality=integer, bounds=(0, 1))
    run = Run(program, Settings(iterations=_WARM_UP_STEPS))
    tree_of(run, limited_prover(run), AsGiven(program)).grow()


def _solve(run: Run[IntegerProgram], name: str, share: _SearchShare) -> None:
    with explained(run) as formulation:
        offer_unconstrained(run)
        if run.should_stop():
            return
        if run.problem.has_lazy_rows:
            solve_lazily(run, formulation, 1 - share.first)
        elif not solved_as_cover(run, COVER_SOLVER.methods[name].function):
            try_reformulations(run)
            if run.should_stop():
                return
            pipeline = _Pipeline(run, formulation, share)
            search_and_prove(run, pipeline.search, pipeline.prove, pipeline.proof_share)


class _Pipeline:
    """Where the program falls into blocks, a Lagrangean bound leads and the tree builds on it."""

    def __init__(self, run: Run[IntegerProgram], formulation: AsGiven, share: _SearchShare) -> None:
        self.run, self._share, self._prover = run, share, limited_prover(run)
        self._lagrangean = relaxation_of(run, self._prover)
        self._situation = Situation(run, formulation, self._lagrangean)
        may_lead = run.uses(_LAGRANGEAN_LEAD) and run.uses(LAGRASP)
        self._leads = may_lead and _LAGRANGEAN_LEAD.suits(self._lagrangean)
        if not self._leads:
            del run.statistics["relaxed"]
        self._work = self._useful_work = 0.0
        self._has_led = False

    def proof_share(self) -> float:
        if self._situation.nothing_left:
            return 1.0
        if self.run.solution is None:
            return 1 - _AUTO.first
        freshness = min(1.0, (self._useful_work + self._share.fair_trial) / (self._work + 1))
        return 1 - max(self._share.first * freshness, self._share.least)

    def search(self, run: Run[IntegerProgram]) -> Slices:
        """The proving thread runs all heuristics in turns; the others run LAGRASP."""
        if run is not self.run:
            if run.uses(LAGRASP):
                yield from Hybrid(run, self._lagrangean.twin(run)).turns
            return
        yield from self._first_pass() if self._leads else [self._share.head_start]
        cost = run.cost
        for work in heuristics_in_turns(run, HEURISTICS, self._situation):
            self._work += work
            if run.cost < cost:
                self._useful_work = self._work
            yield work
            cost = run.cost

    def prove(self, scheduler: Scheduler) -> None:
        run, prover, situation, relaxation = self.run, self._prover, self._situation, None
        if self._leads:
            scheduler.wait(math.inf, until=lambda: not self._leads)
        else:
            opening = Scheduler(run, heuristics_in_turns(run, OPENING, situation), 1.0)
            opening.wait(opening_work(run.problem))
        if self._has_led:
            duals = proving_duals(run, prover, self._lagrangean)
            prover.fix(duals)
            prover.submit()
            run.count(_LAGRANGEAN_LEAD, run.record.verified > -math.inf, scheduler.search_work)
            if not run.should_stop():
                relaxation = self._first_lp(duals)
        if not run.should_stop():
            tree = situation.tree = tree_of(run, prover, situation.formulation, relaxation)
            with scheduler.keeping(lambda: tree.checking_seconds):
                grow(tree, scheduler.spend)
        elif prover.lower_bound > run.record.unrounded:
            prover.submit()

    def _first_pass(self) -> Slices:
        """LAGRASP alone, announcing the bounds that `prove` will then show."""
        run, hybrid, trial = self.run, self._situation.hybrid, self.run.phase(_LEAD_SHARE)
        turns, self._has_led = counted(run, LAGRASP, hybrid.turns), True
        while self._has_led and not hybrid.passes and (work := next(turns, None)):
            hybrid.announces = run.solution is not None
            self._has_led = hybrid.announces or not trial.should_stop() or run.should_stop()
            yield work
        hybrid.announces = self._leads = False
        yield 0.0

    def _first_lp(self, duals: np.ndarray) -> Relaxation:
        """It has the lemmas, and only those links and clients that the multipliers use."""
        prover, blocks = self._prover, self._lagrangean.blocks
        tighten_bounds(prover)
        rows = np.ones(prover.system.base_rows, dtype=bool)
        variables = np.ones(len(prover.system.position), dtype=bool)
        idle = self._lagrangean.relaxed.reduced[blocks.linked] >= 0
        rows[blocks.links[idle]] = variables[blocks.linked[idle]] = False
        if self.run.solution is not None:
            variables |= self.run.solution.nonzero
        lemmas = np.arange(len(rows), len(duals))
        return Relaxation(self.run, prover, np.flatnonzero(variables), lemmas, np.flatnonzero(rows))
