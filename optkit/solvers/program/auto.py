"""`auto`, `exact` and `mip` for programs: solutions from LAGRASP and HiGHS, proofs by the tree."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optkit.bounds.engine.branch_and_cut import BranchAndCut
from optkit.bounds.engine.hooks import Guide
from optkit.bounds.engine.presolve import presolve
from optkit.bounds.engine.relaxation import Relaxation
from optkit.bounds.program.lemmas import proving_duals
from optkit.heuristics.program.lagrasp import Hybrid
from optkit.heuristics.program.sub_programs import SubPrograms
from optkit.models.backends.mip import solve_mip
from optkit.models.program.formulation import AsGiven, model_of
from optkit.problems.program import IntegerProgram
from optkit.run.context import Run, Settings
from optkit.solvers.kcover import SOLVER as COVER_SOLVER
from optkit.solvers.program.covers import solved_as_cover
from optkit.solvers.program.lazy import solve_lazily
from optkit.solvers.program.outcomes import explained
from optkit.solvers.program.reformulations import try_reformulations
from optkit.solvers.program.relaxing import limited_prover, relaxation_of
from optkit.solvers.program.tree import tree_of
from optkit.solvers.scheduler import Scheduler, Slices, search_and_prove
from optkit.solvers.side_constraints import offer_unconstrained


class _SearchShare(NamedTuple):
    """Of all the work; it falls from `first` towards `least` while the search finds nothing."""

    first: float
    least: float


_AUTO, _EXACT = _SearchShare(0.5, 0.25), _SearchShare(0.25, 0.05)
_PATIENCE, _MIN_STEP = 10, 0.005  # half of `lagrasp`'s passes: the tree has the last word here
# Work in nanoseconds. Most small programs close within the head start, and need no search.
_HEAD_START, _SLICE_WORK, _FAIR_TRIAL = 1e8, 2e7, 3e8
_WARM_UP_STEPS = 60  # rounds of cuts, and nodes
_FAVOUR = 4  # whichever of LAGRASP and HiGHS found the best solution has so much more work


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
        self.run, self._formulation, self._share = run, formulation, share
        self._prover = limited_prover(run)
        self._lagrangean = relaxation_of(run, self._prover)
        self._highs = SubPrograms(run, formulation, self._guides)
        self._tree: BranchAndCut | None = None
        self._leads = self._lagrangean.is_promising()
        if not self._leads:
            del run.statistics["relaxed"]
        self._work = self._useful_work = 0.0

    def proof_share(self) -> float:
        if self._highs.finished:
            return 1.0
        if self.run.solution is None:
            return 1 - _AUTO.first
        freshness = min(1.0, (self._useful_work + _FAIR_TRIAL) / (self._work + 1))
        return 1 - max(self._share.first * freshness, self._share.least)

    def search(self, run: Run[IntegerProgram]) -> Slices:
        """The proving thread runs LAGRASP and HiGHS in turns; the others run LAGRASP."""
        if run is not self.run:
            yield from _lagrasp(Hybrid(run, self._lagrangean.twin(run), _PATIENCE, _MIN_STEP))
            return
        if not self._leads:
            yield _HEAD_START
        lagrasp = _lagrasp(self._hybrid)
        while self._leads and not self._hybrid.passes and (work := next(lagrasp, None)):
            yield work
        self._leads = False
        yield 0.0
        sources = [lagrasp, iter(self._highs)]
        if self._hybrid.has_sites_only:  # HiGHS would be lost in the huge LP
            del sources[1]
        yield from self._in_turns(sources)

    def prove(self, scheduler: Scheduler) -> None:
        run, prover, relaxation = self.run, self._prover, None
        if self._leads:
            self._hybrid.announces = True
            scheduler.wait(math.inf, until=lambda: not self._leads)
            self._hybrid.announces = False
            duals = proving_duals(run, prover, self._lagrangean)
            prover.fix(duals)
            prover.submit()
            if not run.should_stop():
                relaxation = self._first_lp(duals)
        if not run.should_stop():
            self._tree = tree_of(run, prover, self._formulation, relaxation)
            self._tree.grow(scheduler.spend)
        elif prover.lower_bound > run.record.unrounded:
            prover.submit()

    @cached_property
    def _hybrid(self) -> Hybrid:
        return Hybrid(self.run, self._lagrangean, _PATIENCE, _MIN_STEP)

    def _in_turns(self, sources: list[Slices]) -> Slices:
        charged, favourite = dict.fromkeys(sources, 0.0), None
        while charged:
            source, cost = min(charged, key=charged.__getitem__), self.run.cost
            if (work := next(source, None)) is None:
                del charged[source]
                continue
            self._work += work
            if self.run.cost < cost:
                favourite, self._useful_work = source, self._work
            charged[source] += work / (_FAVOUR if source is favourite else 1)
            yield work

    def _first_lp(self, duals: np.ndarray) -> Relaxation:
        """It has the lemmas, and only those links and clients that the multipliers use."""
        prover, blocks = self._prover, self._lagrangean.blocks
        presolve(prover)
        rows = np.ones(prover.system.base_rows, dtype=bool)
        variables = np.ones(len(prover.system.position), dtype=bool)
        idle = self._lagrangean.relaxed.reduced[blocks.linked] >= 0
        rows[blocks.links[idle]] = variables[blocks.linked[idle]] = False
        if self.run.solution is not None:
            variables |= self.run.solution.nonzero
        lemmas = np.arange(len(rows), len(duals))
        return Relaxation(self.run, prover, np.flatnonzero(variables), lemmas, np.flatnonzero(rows))

    def _guides(self) -> list[Guide]:
        """The tree's LP solutions; until it has one, the Lagrangean relaxation's."""
        lagrangean = self._lagrangean
        if self._tree is not None and self._tree.guides:
            return self._tree.guides
        if not lagrangean.is_limited or not self._hybrid.passes:
            return []
        lagrangean(lagrangean.best_multipliers)
        priced = lagrangean.priced_costs()
        return [Guide(np.arange(len(priced)), lagrangean.relaxed.point.copy(), priced)]


def _lagrasp(hybrid: Hybrid) -> Slices:
    """In slices that are worth a turn of the scheduler; one of them ends with the first pass."""
    work, passes = 0.0, 0
    for more in hybrid.slices():
        work += more
        if work >= _SLICE_WORK or hybrid.passes > passes or hybrid.run.should_stop():
            yield work
            work, passes = 0.0, hybrid.passes
