"""`auto`, `exact` and `mip` for planarization."""

import itertools
import math

from optkit.bounds.planar.kuratowski_cuts import MOST_EDGES, euler_prover, kuratowski_tree
from optkit.heuristics.planar.cooling import SubgraphSearch
from optkit.kernels.planarity import graph_of
from optkit.models.backends.mip import solve_mip
from optkit.problems.graphs.planar import Planarization
from optkit.run.context import Run
from optkit.run.turns import Slices
from optkit.run.work import CHECKED, affords, leaving
from optkit.solvers.scheduler import ProofShare, Scheduler, search_and_prove

_FIRST_WORK = 20_000  # annealing steps per edge in the first round; later rounds double it
_MOST_DOUBLINGS = 7
_SMALL = 100  # edges; a smaller graph starts with shorter rounds, as it is soon solved
_STEP_WORK = 15  # of the annealing
_PROVABLE_GAP = 8  # edges; the tree rarely closes more
_HOPEFUL_SHARE, _HOPELESS_SHARE = 0.8, 0.1
_GRACE_SECONDS = 0.2  # for the last pass to a maximal subgraph


def auto(run: Run[Planarization]) -> None:
    """Annealing with exchanges, in turns with branch-and-cut; ends in a maximal subgraph."""

    def deserved_share() -> float:
        return _HOPEFUL_SHARE if run.cost - run.record.bound <= _PROVABLE_GAP else _HOPELESS_SHARE

    _solve(run, deserved_share)


def exact(run: Run[Planarization]) -> None:
    """Branch-and-cut with Kuratowski cuts, and a little annealing for good incumbents."""
    _solve(run, proof_share=0.97)


def _solve(run: Run[Planarization], proof_share: ProofShare) -> None:
    graph, edges = graph_of(run.problem), len(run.problem.ends)
    search = SubgraphSearch(run, graph)
    search.offer_forest(run)
    search.start(run.phase(0.3))
    prover, parts = euler_prover(run.phase(0.4))
    prover.submit()
    needed = CHECKED * search.saturation_work(run)
    # A pass that cannot end in time adds less than annealing does, so it gets no time then.
    main = leaving(run, needed if affords(run, 2 * needed) else 0)
    first_steps = math.ceil(edges * _FIRST_WORK * min(1, edges / _SMALL) ** 2)

    def annealings(view: Run[Planarization]) -> Slices:
        own = search if view is main else SubgraphSearch(view, graph)
        for turn in itertools.count():
            steps = min(first_steps << turn, edges * _FIRST_WORK << _MOST_DOUBLINGS)
            own.cool(view, steps)
            yield _STEP_WORK * steps

    def prove(scheduler: Scheduler) -> None:
        scheduler.wait(_STEP_WORK * first_steps)
        if edges <= MOST_EDGES and not main.should_stop():
            kuratowski_tree(main, graph, prover, parts).grow(scheduler.spend)

    search_and_prove(main, annealings, prove, proof_share)
    closed = run.cost == run.record.bound
    finish = run.overtime(run.remaining + _GRACE_SECONDS)
    run.statistics["maximal"] = closed or search.finish(finish)


def mip(run: Run[Planarization]) -> None:
    """HiGHS on Euler's row, solved again with Kuratowski rows until its answer is planar."""
    SubgraphSearch(run, graph_of(run.problem)).offer_forest(run)
    solve_mip(run)
