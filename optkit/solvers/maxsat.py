"""The methods and bounds for MaxSAT."""

import numpy as np

from optkit.bounds.arguments import offer_argument
from optkit.bounds.branch_and_cut import BranchAndCut, Hooks, Point
from optkit.bounds.maxsat.cases import prove_by_cases
from optkit.bounds.maxsat.cores import CoreFinder, Witness
from optkit.bounds.maxsat.oracle import Oracle
from optkit.bounds.prover import Prover
from optkit.bounds.relaxation import Relaxation
from optkit.certificate.rules.maxsat import MaxSATRules
from optkit.generators.maxsat import uniform
from optkit.heuristics import grasp as engine
from optkit.heuristics.alpha import TENTHS, Alpha, alpha_strategy
from optkit.heuristics.maxsat.paper import FlipSearch
from optkit.heuristics.maxsat.weighting import clause_weighting
from optkit.models.clause_arrays import Formula, formula_of
from optkit.models.mip import solve_mip
from optkit.parameters import Count, NonNegative
from optkit.problems.maxsat import MaxSAT
from optkit.run.context import Run, Settings
from optkit.solvers.base import AUTO_SECONDS, Method, Solver, standard_methods
from optkit.solvers.pacing import Pacer, grow_tree, search_beside_proof, tree_work

_FIRST_SECONDS, _FIRST_WORK = 0.2, 1e8  # for satisfying the hard clauses, whatever the limits
_QUICK_WORK = 3e7
_HEAD_START_PER_LITERAL = 2000
_LP_WORK_PER_ROW_PAIR = 20
_CASES_LITERALS = 200_000
_MODEL_SECONDS = 1e-6  # per literal, for a set-up that cannot be interrupted


def auto(run: Run[MaxSAT]) -> None:
    """Clause weighting, in turns with a proof by cases and branch-and-cut with cores."""
    _solve(run, proof_share=1)


def exact(run: Run[MaxSAT]) -> None:
    """Branch-and-cut with cores and a proof by cases, with a little clause weighting."""
    _solve(run, proof_share=8)


def grasp(
    run: Run[MaxSAT],
    *,
    alpha: Alpha = "reactive",
    block: Count = 100,
    delta: NonNegative = 1,
    candidates: Count | None = None,
) -> None:
    """The greedy construction and flip search that Prais and Ribeiro describe."""
    formula = _start(run)
    if run.record.verified < np.inf:
        search = FlipSearch(run, Oracle(run, formula), candidates)
        engine.grasp(run, search, alpha_strategy(alpha, TENTHS, block, delta))


def mip(run: Run[MaxSAT]) -> None:
    """The clause formulation on HiGHS."""
    _start(run)
    if _has_time_for_model(run):
        solve_mip(run)


def cores_bound(run: Run[MaxSAT]) -> None:
    """The linear relaxation, with cores as cuts."""
    offer_argument(run, "empty")
    finder = _finder(run, _start(run))
    prover = Prover(run, MaxSATRules(run.problem))
    rows = _pack(prover, finder, 10 * _QUICK_WORK)
    if _has_time_for_model(run):
        tree = _tree(prover, Hooks(lambda point: _assignment(run, point), finder.separate), rows)
        tree.run = run.phase(0.8)  # the rest is for checking the cores
        tree.solve_root(until_stalled=True, fix=False)
        tree.submit()


def quick_bound(run: Run[MaxSAT]) -> None:
    """Cores that share no weight, found with little work."""
    offer_argument(run, "empty")
    if run.record.verified < run.cost and _has_time_for_model(run):
        prover = Prover(run, MaxSATRules(run.problem))
        _pack(prover, CoreFinder(Oracle(run, formula_of(run.problem)), lambda _: None), _QUICK_WORK)


def _has_time_for_model(run: Run[MaxSAT]) -> bool:
    return not run.should_stop() and run.remaining > _MODEL_SECONDS * len(run.problem.literals)


def _pack(prover: Prover, finder: CoreFinder, work: float) -> np.ndarray:
    if len(rows := finder.pack(prover, work)):
        prover.submit()
    return rows


def _finder(run: Run[MaxSAT], formula: Formula) -> CoreFinder:
    return CoreFinder(Oracle(run, formula), run.offer)


def _start(run: Run[MaxSAT]) -> Formula:
    """Offer a first assignment, unless the hard clauses take long to satisfy or to refute."""
    formula, rules = formula_of(run.problem), MaxSATRules(run.problem)
    run.announce(rules.offset())
    if run.solution is None:
        finder = _finder(run.overtime(_FIRST_SECONDS), formula)
        occurrences = np.diff(formula.occurrence_start)
        finder.oracle.assignment[:] = occurrences[0::2] > occurrences[1::2]
        finder.decide_hard(Prover(run, rules), _FIRST_WORK)
    return formula


def _solve(run: Run[MaxSAT], proof_share: float) -> None:
    formula = _start(run)
    offer_argument(run, "empty")
    if not run.should_stop():
        search_beside_proof(
            run,
            lambda view: clause_weighting(view, formula),
            lambda pacer: _prove(pacer, formula, proof_share),
        )


def _prove(pacer: Pacer, formula: Formula, share: float) -> None:
    """Each stage waits until the search has had about as much work as the stage will take."""
    run, size = pacer.run, len(formula.literals)
    finder, prover = _finder(run, formula), Prover(run, MaxSATRules(run.problem))
    pacer.search_until(_HEAD_START_PER_LITERAL * size / share)
    while run.solution is None and not run.should_stop():
        if finder.decide_hard(prover, max(pacer.work, _FIRST_WORK)) is None:
            pacer.search_until(max(2 * pacer.work, _FIRST_WORK))
    if run.should_stop():
        return
    if size <= _CASES_LITERALS:
        pacer.add(prove_by_cases(run, formula), share)
    rows = _pack(prover, finder, max(_QUICK_WORK, pacer.work))
    pacer.search_until((finder.work + _LP_WORK_PER_ROW_PAIR * len(formula.number) ** 2) / share)
    if not _has_time_for_model(run):
        return
    waited, packing = pacer.work, finder.work

    def keep_pace() -> None:
        pacer.search_until(waited + (finder.work - packing + tree_work(tree)) / share)
        tree.run = run.phase(reserve=finder.checking_seconds)

    def separate(point: Point) -> list[Witness]:
        keep_pace()
        return finder.separate(point)

    tree = _tree(prover, Hooks(lambda point: _assignment(run, point), separate), rows)
    grow_tree(tree, keep_pace)


def _tree(prover: Prover, hooks: Hooks, cuts: np.ndarray) -> BranchAndCut:
    run, variables = prover.run, prover.system.variables
    hooks.priority, hooks.node_cut_rounds = variables < run.problem.variables, 1
    prover.bound(np.zeros(0))
    return BranchAndCut(run, prover, hooks, Relaxation(run, prover, variables, cuts))


def _assignment(run: Run[MaxSAT], point: Point) -> np.ndarray:
    return np.isin(np.arange(run.problem.variables), point.variables)


def _warm_up() -> None:
    problem = uniform(np.random.default_rng(0))
    run = Run(problem, Settings(iterations=1))
    for _ in prove_by_cases(run, _start(run)):
        break


SOLVER = Solver(
    methods={
        **standard_methods(auto, exact, mip),
        "grasp": Method(grasp, iterations=1000),
    },
    bounds={"cores": Method(cores_bound, time_limit=AUTO_SECONDS), "packing": Method(quick_bound)},
    quick_bound=quick_bound,
    warm_up=_warm_up,
)
