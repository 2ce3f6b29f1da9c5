"""What tag SNPs add to the methods of k-cover: the counting bound, and pairs made as needed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any

import numpy as np

from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.kcover import KCoverRules
from optkit.certificate.rules.snp_counting import least_count
from optkit.heuristics.kcover.snp_swaps import SwapSearch
from optkit.problems.kcover.instance import KCover, TagSNPs
from optkit.problems.numbers import Exact
from optkit.run.context import Run
from optkit.run.turns import SLICE_WORK, Slices
from optkit.solvers.base import Method, Solver
from optkit.solvers.scheduler import Scheduler, search_and_prove

General = Callable[[Run[Any]], None]  # a method for any cover

_WHOLE_CELLS = 500_000  # up to here, the general methods do better on the whole matrix
_ROUND_CELLS = 300_000  # of the rows that one round adds
_HELD_CELLS = 20_000_000  # of all the rows held; an LP on more takes minutes
_FIRST_ITERATIONS = 8  # of the general method, in a round
_ITERATION_WORK, _NONZERO_WORK = 1e7, 300  # of a round, roughly in nanoseconds
_PROOF_SHARES = {"auto": 0.25, "exact": 0.8}
_FRUITFUL_SHARE = 0.8  # while the rounds are what improves the cost or the bound


def extended(solver: Solver) -> Solver:
    """The same solver, which for tag SNPs also counts, and makes many rows only as needed."""
    methods = {
        name: _routed(
            method, partial(_prove, _PROOF_SHARES[name]) if name in _PROOF_SHARES else _search
        )
        for name, method in solver.methods.items()
    }
    bounds = {name: _routed(method, _bound) for name, method in solver.bounds.items()}
    quick_bound = _routed(Method(solver.quick_bound), _bound_quickly).function
    return replace(solver, methods=methods, bounds=bounds, quick_bound=quick_bound)


def _routed(method: Method, for_snps: Callable[[Run[TagSNPs], General], None]) -> Method:
    @wraps(method.function)
    def function(run: Run[Any], **parameters: Any) -> None:
        if isinstance(run.problem, TagSNPs) and not run.settings.portable:
            for_snps(run, partial(method.function, **parameters))
        else:
            method.function(run, **parameters)

    return replace(method, function=function)


def _prove(proof_share: float, run: Run[TagSNPs], general: General) -> None:
    _offer_count(run)
    if _is_small(run.problem):
        general(run)
    else:
        _Rounds(run, general, proof_share).solve()


def _search(run: Run[TagSNPs], general: General) -> None:
    general(run)
    if run.record.proof is not None:  # otherwise the quick bound follows
        _offer_count(run)


def _bound(run: Run[TagSNPs], general: General) -> None:
    _offer_count(run)
    if run.problem.has_matrix:
        general(run)
    else:
        _Rounds(run, general, 1).bound()


def _bound_quickly(run: Run[TagSNPs], general: General) -> None:
    _offer_count(run)
    if _is_small(run.problem):
        general(run)


def _is_small(problem: TagSNPs) -> bool:
    return problem.rows.count * problem.columns.count <= _WHOLE_CELLS


def _offer_count(run: Run[TagSNPs]) -> None:
    """So many SNPs are needed, which cost no less than the forced ones and the cheapest others."""
    problem, count = run.problem, least_count(run.problem)
    part = run.inner(problem.restricted(np.zeros(0, dtype=np.int64), count))
    others = np.sort(np.delete(problem.costs, np.union1d(problem.forced, problem.forbidden)))
    dearest = others[: max(0, count - len(problem.forced))].max(initial=0)
    prover = Prover(part, KCoverRules(part.problem))
    prover.bound(np.array([float(dearest)]))
    prover.submit()
    _hand_over_proof(part, run, [])


def _hand_over_proof(part: Run[KCover], whole: Run[TagSNPs], pairs: list[int]) -> None:
    """From a run on some of the pairs."""
    if (proof := part.record.proof) and part.record.unrounded > whole.record.unrounded:
        whole.offer_proof(proof | {"settings": proof["settings"] | {"pairs": pairs}})


class _Rounds:
    """A general method solves the pairs held; those that its answer leaves short join them."""

    def __init__(self, run: Run[TagSNPs], general: General, proof_share: float) -> None:
        self.run, self.problem, self._general = run, run.problem, general
        self._proof_share, self._fruitful = proof_share, False
        self._search, self._count = SwapSearch(run), least_count(run.problem)
        self._batch = max(1, _ROUND_CELLS // self.problem.columns.count)
        self._held = self._hardest(np.arange(self.problem.rows.count))

    def solve(self) -> None:
        self._search.complete()
        search_and_prove(
            self.run,
            self._swaps,
            self._prove,
            lambda: max(self._proof_share, _FRUITFUL_SHARE * self._fruitful),
        )

    def bound(self) -> None:
        self._search.complete()
        self._round(None)

    def _swaps(self, run: Run[TagSNPs]) -> Slices:
        search = SwapSearch(run)
        known: Exact | float = math.inf
        while True:
            if run.cost < known:  # from elsewhere
                search.move_to(run.solution)
            start = search.work
            while search.work < start + SLICE_WORK and not run.should_stop():
                search.step()
            known = run.cost
            yield search.work - start

    def _prove(self, scheduler: Scheduler) -> None:
        run, iterations = self.run, _FIRST_ITERATIONS
        scheduler.wait(_FIRST_ITERATIONS * _ITERATION_WORK)
        while not run.should_stop():
            before = run.cost, run.record.verified
            part, added = self._round(iterations)
            self._fruitful = (run.cost, run.record.verified) != before
            if not added or part.record.verified < part.cost:
                iterations += iterations // 2
            run.tick()
            scheduler.spend(
                _ITERATION_WORK * part.record.iterations + _NONZERO_WORK * part.problem.matrix.nnz
            )

    def _round(self, iterations: int | None) -> tuple[Run[KCover], bool]:
        """The run on the pairs held, and whether further pairs are held now."""
        part = self.run.inner(
            self.problem.restricted(self._held, self._count), iterations=iterations
        )
        part.offer(self.run.solution)
        self._general(part)
        _hand_over_proof(part, self.run, self._held.tolist())
        if self.run.should_stop():
            return part, False
        self._search.move_to(part.solution)
        short = self._hardest(self._search.short_pairs())
        self._search.complete()
        if len(self._held) * self.problem.columns.count > _HELD_CELLS:
            return part, False
        self._held = np.union1d(self._held, short)
        return part, len(short) > 0

    def _hardest(self, pairs: np.ndarray) -> np.ndarray:
        """A batch of those with the fewest SNPs to spare."""
        spare = self.problem.supply[pairs] - self.problem.demand[pairs]
        return np.sort(pairs[np.argsort(spare, kind="stable")[: self._batch]])
