"""Each technique reaches, within some counted work, what the others do not reach without it."""

import pytest

import optkit
from optkit.heuristics.kcover import core_search
from optkit.run.context import Run, Settings
from optkit.solvers.kcover.bounds import arrays_of


def searched(problem, work, off):
    run = Run(problem, Settings(off=off))
    search = core_search.CoreSearch(run, arrays_of(problem), run.offer)
    for _ in range(14):
        search.lp.advance()
    search.round(search.lp.primal)
    search.follow_lp()
    slices = search.slices(run, leading=True)
    while work > 0:
        work -= next(slices)
    return run.cost


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("cover-dives", "discs", {"points": 400, "discs": 1500, "k": 3}),
        ("row-weighting", "sts", {"points": 243}),
        ("annealing", "random", {"rows": 200, "columns": 1000, "density": 0.05, "k": 30}),
    ],
)
def test_each_search_leads_on_its_kind_of_cover(name, kind, options):
    problem = optkit.generate("kcover", kind, **options)
    assert searched(problem, 1.5e8, off=[]) < searched(problem, 1.5e8, off=[name])


def test_first_order_cuts_raise_the_bound_before_any_simplex_lp():
    problem = optkit.generate("kcover", "vertex-cover", vertices=600, graph="mesh", max_cost=70)

    def bound(off):
        result = optkit.solve(problem, "exact", iterations=6, off=[*off, "cover-dives"])
        return result.verified_bound, result.statistics["techniques"]

    (with_cuts, counts), (without, _) = bound([]), bound(["first-order-cuts"])
    assert counts["first-order-cuts"]["successes"] > 1
    assert with_cuts > without
