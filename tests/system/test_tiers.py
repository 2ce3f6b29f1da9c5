"""Every problem in the interpreted tier, which checks each index and each overflow."""

import os
import subprocess
import sys

import pytest

import optkit
from optkit import registry
from optkit.kernels import tiers
from optkit.solvers.base import solver_for
from tests.conftest import ROOT
from tests.program.oracle import KINDS, drawn
from tests.small_problems import SMALL
from tests.support import assert_proved, assert_sound

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::optkit.errors.InputWarning"
)


def small_cases(name):
    if name == "program":
        programs = (drawn(kind, seed) for seed, kind in enumerate(KINDS) if kind != "unlimited")
        optima = ((data.program(), data.optimum()) for data in programs)
        return [(program, float(optimum)) for program, optimum in optima if optimum is not None]
    make, optimum = SMALL[name]
    return [(problem, optimum(problem)) for problem in map(make, range(6))]


@pytest.mark.parametrize("name", registry.PROBLEMS)
def test_every_method_agrees_with_brute_force(name):
    solver = solver_for(name)
    with tiers.forced("interpreted"):
        for problem, optimum in small_cases(name):
            assert_proved(optkit.solve(problem, time_limit=600), optimum)
            for method in solver.methods:
                assert_sound(optkit.solve(problem, method, iterations=3), optimum)
            for method in solver.bounds:
                assert_sound(optkit.bound(problem, method, iterations=3), optimum)


@pytest.mark.parametrize("name", registry.PROBLEMS)
def test_the_tiers_make_the_same_search(name):
    """No promise to users, as sums may round apart; but a difference mostly shows a fault."""
    problem, results = optkit.generate(name), []
    for mode in ("interpreted", "compiled"):
        with tiers.forced(mode):
            results.append(optkit.solve(problem, "grasp", iterations=3))
    assert results[0].certificate["solution"] == results[1].certificate["solution"]


def test_a_small_table_is_proved_without_numba():
    code = (
        "import sys, optkit; from optkit.kernels import tiers; "
        "tiers._PATIENCE = tiers.Patience(before_loading=60, loading_share=1); "  # on a busy machine
        "result = optkit.solve(optkit.read('data/stations.csv')); "
        "print(result.status, 'numba' in sys.modules)"
    )
    environment = {name: value for name, value in os.environ.items() if name != "OPTKIT_KERNELS"}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment)
    assert output.split() == [b"optimal", b"False"]
