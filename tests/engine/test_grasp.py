import math
import runpy
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import optkit
from optkit import InputError
from tests.conftest import ROOT

random_packing = runpy.run_path(str(ROOT / "examples" / "set_packing.py"))["random_packing"]


def plain(**methods):
    """Solutions are numbers, and their own objective."""
    defaults = {"construct": lambda alpha, rng: int(rng.integers(1, 1000)), "objective": abs}
    return SimpleNamespace(**defaults | methods)


def difference(first, second):
    return abs(first - second)


@pytest.mark.parametrize("alpha", [0.6, "uniform", "hybrid", "reactive"])
@pytest.mark.parametrize("relinking", ["off", "forward", "backward"])
def test_set_packing_reaches_the_optimum(alpha, relinking):
    packing = random_packing(15, 30)
    rows = LinearConstraint(packing.members, ub=1)
    best = round(-milp(-packing.values, constraints=rows, integrality=1, bounds=(0, 1)).fun)
    result = optkit.grasp(packing, alpha=alpha, relinking=relinking, target=best)
    assert (result.objective, result.stop_reason) == (best, "target")
    assert (packing.members @ result.solution).max() == 1
    assert packing.objective(result.solution) == best


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("shift", [10, -0.5, -10])
def test_reactive_learns_the_alpha_that_pays_whatever_the_sign(sense, shift):
    problem = plain(construct=lambda alpha, rng: alpha, objective=lambda x: x + shift, sense=sense)
    result = optkit.grasp(problem, iterations=300)
    favourite = np.argmax(result.statistics["alpha"]["probabilities"])
    assert result.statistics["alpha"]["values"][favourite] == result.solution
    assert result.solution == (0.1 if sense == "min" else 1)
    assert result.objective == result.solution + shift


def test_a_seed_repeats_the_run():
    first, second, other = (
        optkit.grasp(random_packing(), iterations=15, seed=seed) for seed in (1, 1, 2)
    )
    assert [value for value, _ in first.elite] == [value for value, _ in second.elite]
    assert [value for value, _ in first.elite] != [value for value, _ in other.elite]


def test_the_pool_holds_the_best_distinct_solutions():
    values = iter([5, 3, 3, 9, 4, 8, 4])
    problem = plain(construct=lambda alpha, rng: next(values), distance=difference)
    assert optkit.grasp(problem, iterations=7, elite_size=3).elite == [(3, 3), (4, 4), (5, 5)]


@pytest.mark.parametrize(("relinking", "ends"), [("forward", (9, 5)), (None, (5, 9))])
def test_relinking_runs_in_its_direction_and_its_find_counts(relinking, ends):
    values, calls = iter([5, 9]), []
    problem = plain(
        construct=lambda alpha, rng: next(values),
        distance=difference,
        relink=lambda start, guide, rng: calls.append((start, guide)) or 2,
    )
    assert optkit.grasp(problem, iterations=2, relinking=relinking).objective == 2
    assert calls == [ends]


def test_methods_may_reuse_and_change_their_solutions():
    buffer = [0]

    def construct(alpha, rng):
        buffer[0] += 1
        return buffer

    def worsen(solution, rng):
        solution[0] += 100
        return solution

    result = optkit.grasp(plain(construct=construct, improve=worsen, objective=sum), iterations=5)
    assert (result.solution, result.objective) == ([1], 1)


def test_stop_rules(request):
    # A shell starts background jobs with Ctrl-C ignored.
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, former))

    def stopped(**options):
        result = optkit.grasp(plain(), **options)
        return result.stop_reason, result.iterations

    assert stopped() == ("iterations", 1000)
    assert stopped(time_limit=0) == ("time_limit", 1)
    assert stopped(callback=lambda progress: True) == ("callback", 1)
    assert stopped(callback=lambda _: signal.raise_signal(signal.SIGINT)) == ("interrupted", 1)
    assert stopped(bound=1, iterations=10**5)[0] == "optimal"
    near = optkit.grasp(plain(), bound=0.9, gap=0.99)
    assert (near.stop_reason, near.gap) == ("gap", pytest.approx(1 - 0.9 / near.objective))


def test_progress_is_printed_and_passed_on(capsys):
    seen = []
    result = optkit.grasp(plain(), iterations=50, progress=True, callback=seen.append)
    assert tuple(seen) == result.history
    lines = capsys.readouterr().err.splitlines()
    assert [int(line.split()[-1]) for line in lines] == [step.objective for step in seen]


def test_failed_constructions_leave_the_initial_solution_or_none():
    hopeless = plain(construct=lambda alpha, rng: None)
    assert optkit.grasp(hopeless, iterations=3).solution is None
    assert optkit.grasp(hopeless, iterations=3, initial=-7).objective == 7


def test_huge_integers_stay_exact():
    problem = plain(objective=lambda x: 2**70 + x)
    result = optkit.grasp(problem, sense="max", iterations=200)
    assert result.objective == 2**70 + result.solution


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (object(), {}, r"needs a method construct\(alpha, rng\), which object lacks"),
        (SimpleNamespace(construct=max), {}, r"needs a method objective\(solution\)"),
        (plain(), {"relinking": "forward"}, r"path-relinking needs a method distance"),
        (plain(distance=difference), {"relinking": "forward"}, r"relink\(start, guide, rng\)"),
        (plain(improve=lambda solution: 1), {}, r"callable as improve\(solution, rng\)"),
        (plain(objective=3), {}, r"callable as objective\(solution\)"),
        (plain(improve=lambda solution, rng: None), {}, "improve must return a solution"),
        (plain(objective=lambda x: math.nan), {}, "finite number, not nan"),
        (plain(objective=str), {}, "finite number, not '"),
        (plain(distance=lambda a, b: -1), {}, "distance must return"),
        (plain(sense="maximise"), {}, "sense must be min or max"),
        (plain(), {"alpha": 2}, "alpha must be"),
        (plain(), {"elite": 2}, "did you mean 'elite_size'"),
        (plain(), {"bound": 2000}, "2000 is no bound"),
        (plain(), {"gap": 0.1}, "only if a bound is given"),
        (plain(), {"threads": 2}, "only one thread"),
        (SimpleNamespace, {}, "not the class"),
        (optkit.MaxSAT([[1]]), {}, "optkit.solve"),
    ],
)
def test_mistakes_are_named(problem, options, message):
    with pytest.raises(InputError, match=message):
        optkit.grasp(problem, **options)


def test_the_users_own_errors_pass_through():
    with pytest.raises(ZeroDivisionError):
        optkit.grasp(plain(objective=lambda x: x / 0))
