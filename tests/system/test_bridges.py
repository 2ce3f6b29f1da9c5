"""Models of PuLP, Pyomo and gurobipy, with the real libraries."""

import subprocess
import sys

import numpy as np
import pulp
import pytest

import optkit
from optkit import InputError
from optkit.problems.adapters import as_problem
from tests.program.test_other_tools import optimum

pyo = pytest.importorskip("pyomo.environ")
gurobipy = pytest.importorskip("gurobipy")


def in_pyomo():
    """The optimum is 27.5, at x = (3, 1) and y = 1.5."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b"], domain=pyo.NonNegativeIntegers)
    model.inner = pyo.Block()
    model.inner.y = pyo.Var(bounds=(None, 4))
    model.rate, model.idle = pyo.Var(initialize=2), pyo.Var(bounds=(1, 2))
    model.rate.fix()
    x, y = model.x, model.inner.y
    model.gain = pyo.Objective(expr=5 * x["a"] + 4 * x["b"] + y + 7, sense=pyo.maximize)
    model.range = pyo.Constraint(expr=(1, model.rate * x["a"] + 3 * x["b"] + 1, 10))
    model.least = pyo.Constraint(expr=x["b"] >= 1)
    model.inner.link = pyo.Constraint(expr=2 * y == x["a"])
    model.off = pyo.Constraint(expr=x["a"] <= 0)
    model.off.deactivate()
    return model, [x["a"], x["b"], y]


def in_gurobi():
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x, y = model.addVars(["a", "b"], vtype="I", name="x"), model.addVar(-np.inf, 4)
    flag = model.addVar(-3, 5, vtype="B")
    model.setObjective(5 * x["a"] + 4 * x["b"] + y + flag + 6, gurobipy.GRB.MAXIMIZE)
    model.addRange(2 * x["a"] + 3 * x["b"], 0, 9, "range")
    model.addConstr(x["b"] >= 1, "same")
    model.addConstr(2 * y == x["a"], "same")
    return model, [x["a"], x["b"], y]


@pytest.mark.parametrize("make", [in_pyomo, in_gurobi])
def test_a_model_is_a_problem_and_takes_the_answer_back(make):
    model, variables = make()
    with pytest.raises(InputError, match="solve it first"):
        optkit.certify(model)
    result = optkit.solve(model)
    assert (result.objective, [result.solution[v] for v in variables]) == (27.5, [3, 1, 1.5])
    assert optkit.verify(model, result.certificate).optimal
    result.assign(model)
    assert [v.value if make is in_pyomo else v.Start for v in variables] == [3, 1, 1.5]
    assert optkit.certify(model).verdict == "optimal"


def test_a_solution_is_keyed_by_the_models_own_variables():
    model, (_, b, _) = in_pyomo()
    assert optkit.certify(model, pyo.ComponentMap([(b, 1), (model.idle, 1)])).improvement == 16.5
    model, (_, b, _) = in_gurobi()
    assert optkit.certify(model, {b: 3}).improvement == 9.5


def test_a_model_that_its_own_solver_solved_is_a_solution():
    model, _ = in_gurobi()
    model.optimize()
    assert optkit.certify(model).submitted_objective == model.ObjVal
    model, _ = in_pyomo()
    pyo.SolverFactory("appsi_highs").solve(model)
    assert optkit.certify(model).verdict == "optimal"


def test_a_row_of_fixed_variables_still_counts():
    model, _ = in_pyomo()
    model.fine = pyo.Constraint(expr=model.rate >= 2)
    assert optimum(as_problem(model)) == 27.5
    model.broken = pyo.Constraint(expr=model.rate >= 3)
    with pytest.raises(InputError, match="infeasible constraint, 'broken'"):
        as_problem(model)


def test_models_with_no_rows_or_no_objective():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(2, 3))
    assert optimum(as_problem(model)) == 0
    model.cost = pyo.Objective(expr=model.x)
    assert optimum(as_problem(model)) == 2
    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    for _ in range(2):
        model.addVar(2, obj=1, name="x")
    assert (optimum(as_problem(model)), as_problem(model).variables.names) == (4, ("x#0", "x#1"))


@pytest.mark.parametrize(
    ("make", "spoil", "cause"),
    [
        (in_pyomo, lambda m, v: m.add_component("c", pyo.Constraint(expr=v[0] * v[1] <= 1)), "nonlinear"),
        (in_pyomo, lambda m, v: m.add_component("c", pyo.SOSConstraint(var=m.x, sos=1)), "SOSConstraint"),
        (in_pyomo, lambda m, v: m.add_component("c", pyo.Objective(expr=v[0])), "several active"),
        (in_pyomo, lambda m, v: setattr(v[0], "domain", pyo.RangeSet(0, 6, 3)), "not an interval"),
        (in_gurobi, lambda m, v: m.addConstr(v[0] * v[1] <= 1), "quadratic"),
        (in_gurobi, lambda m, v: m.addGenConstrAbs(v[0], v[2]), "general constraints"),
        (in_gurobi, lambda m, v: m.addVar(1, 2, vtype="S"), "semi-continuous"),
        (in_gurobi, lambda m, v: m.setObjectiveN(v[0] + 0, 1), "several objectives"),
    ],
)  # fmt: skip
def test_what_is_not_linear_is_refused_by_name(make, spoil, cause):
    model, variables = make()
    spoil(model, variables)
    with pytest.raises(InputError, match=cause):
        optkit.solve(model)


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("ortools.linear_solver.pywraplp", "ExportModelAsMpsFormat"),
        ("ortools.linear_solver.python.model_builder", "export_to_mps_string"),
        ("mip.model", r"model\.write"),
        ("linopy.model", "to_file"),
        ("cvxpy.problems.problem", "write_model_file"),
    ],
)
def test_another_librarys_model_gets_the_line_that_writes_it(module, line):
    with pytest.raises(InputError, match=f"as an MPS file.*{line}"):
        optkit.solve(type("Model", (), {"__module__": module})())


def test_no_library_is_imported_before_it_is_needed():
    code = "import sys, optkit.problems.adapters; assert not {'pyomo', 'gurobipy'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)


def crew(sense=pulp.LpMinimize, least=5):
    lp = pulp.LpProblem("crew", sense)
    staff = lp.add_variable("staff", 0, cat="Integer")
    lp += 3 * staff + 1
    lp += 2 * staff >= least, "need"
    return lp, staff


def outcome(lp, solver):
    from optkit.models.backends.pulp_solving import solver_status

    return solver_status(lp, lp.solve(solver))


def test_optkit_solves_as_pulps_solvers_do():
    lp, staff = crew()
    solver = optkit.PulpSolver(time_limit=60)
    assert (outcome(lp, solver), staff.value(), lp.objective.value()) == ("optimal", 3, 10)
    assert optkit.verify(lp, solver.result.certificate).optimal
    assert outcome(lp, optkit.PulpSolver(mip=False, timeLimit=60).copy()) == "optimal"
    assert (staff.value(), lp.constraints()[0].pi) == (2.5, pytest.approx(1.5))
    lp += staff <= 2
    assert (outcome(lp, solver), staff.value()) == ("infeasible", None)
    assert outcome(crew(pulp.LpMaximize)[0], solver) == "unbounded"


def test_a_stopped_solve_is_not_called_optimal():
    lp, staff = crew()
    staff.setInitialValue(9)
    solver = optkit.PulpSolver(warmStart=True, target=30)
    assert (outcome(lp, solver), staff.value()) == ("feasible", 9)
    assert getattr(lp, "status", None) != 1
