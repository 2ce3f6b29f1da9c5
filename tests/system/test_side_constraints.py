"""`solve`, `bound`, `certify` and `verify` on a PuLP model with additions."""

import json

import networkx as nx
import pytest

import optkit
from tests.conftest import ROOT
from tests.side_oracle import KINDS, constrained
from tests.support import assert_mutants_prove_nothing_false

every_kind = pytest.mark.parametrize("kind", KINDS)


@pytest.fixture
def stations():
    model = optkit.to_pulp(optkit.read(ROOT / "data" / "stations.csv"))
    model += model.variables["Market"] == 0, "no_market"
    return model


def check_against_brute_force(kind, seed):
    model, answers = constrained(kind, seed)
    optimum, sign = answers[0][1] if answers else None, model.problem.sign
    result = optkit.solve(model, ("auto", "exact")[seed % 2])
    fresh = constrained(kind, seed)[0]
    verification = optkit.verify(fresh, json.loads(json.dumps(result.certificate)))
    assert verification.status == ("optimal" if answers else "infeasible"), verification.reason
    assert result.objective == optimum
    assert optkit.solve(model, "mip").objective == optimum
    if answers:
        assert model.problem.violations(result.solution) == []
        assert sign * optkit.bound(model).verified_bound <= sign * optimum
        solution, worst = answers[-1]
        judged = optkit.certify(model, {model.problem.solution_key: solution})
        assert judged.submitted_objective == worst
        assert judged.verdict == ("optimal" if worst == optimum else "suboptimal")


@every_kind
def test_brute_force_agrees(kind):
    for seed in range(12):
        check_against_brute_force(kind, seed)


def test_the_answer_is_in_the_problems_own_items(stations, tmp_path):
    result = optkit.solve(stations)
    assert result.solution == ["Harbour", "Hilltop", "Ring Road", "Ferry", "Castle"]
    assert result.status == result.certificate["status"] == "optimal"
    assert result.to_dict()["solution"]["columns"] == result.solution
    assert "Harbour, Hilltop" in str(result)
    result.save_solution(tmp_path / "sets.csv")
    header, first, *_ = (tmp_path / "sets.csv").read_text().splitlines()
    assert header == ",".join(stations.problem.table_header) and first.startswith("Harbour")
    assert optkit.certify(stations, result).verdict == "optimal"


def test_certify_names_the_side_constraint_or_the_problems_own_that_is_broken(stations):
    free = optkit.solve(stations.problem).solution
    assert "no_market" in optkit.certify(stations, free).reasons[0]
    assert optkit.certify(stations, ["Ferry"]).reasons == stations.problem.violations(["Ferry"])


def test_a_certificate_holds_for_its_own_model_only(stations):
    certificate = optkit.solve(stations).certificate
    assert not optkit.verify(stations.problem, certificate)
    assert not optkit.verify(stations, optkit.solve(stations.problem).certificate)
    swapped = certificate | {"solution": certificate["solution"] | {"columns": ["Ferry"]}}
    assert "not those of the values" in optkit.verify(stations, swapped).reason
    stations += stations.objective <= 3
    assert not optkit.verify(stations, certificate)
    assert optkit.solve(stations).certificate["status"] == "infeasible"


def test_an_edge_that_reductions_remove_can_be_demanded():
    """The dear edge is in no cheapest tree, and vertex 3 would be a needless leaf."""
    graph = [(0, 1, 1), (1, 2, 1), (0, 2, 9), (2, 3, 1)]
    model = optkit.to_pulp(optkit.Steiner(graph, [0, 1, 2]), "directed")
    model += model.variables[0, 2] + model.variables[3] == 2
    result = optkit.solve(model)
    assert (result.objective, result.verified_bound) == (11, 11)
    for name in ("degree", "series", "dominance"):
        steps = [{"kind": "reduce", "name": name, "witness": 1}, {"kind": "close"}]
        forged = result.certificate | {"proof": {"settings": {"reduction": True}, "steps": steps}}
        assert "no reduction" in optkit.verify(model, forged).reason
    assert_mutants_prove_nothing_false(result, 11, 100)


def test_the_checker_refuses_dual_fixing_where_rows_are_lazy():
    """In the listed rows alone every edge could be kept."""
    model = optkit.to_pulp(optkit.Planarization(nx.complete_bipartite_graph(3, 3)))
    result = optkit.solve(model)
    assert (result.objective, result.verified_bound) == (8, 8)
    steps = [{"kind": "settle", "variables": [0]}, {"kind": "close"}]
    forged = result.certificate | {"proof": {"settings": {}, "steps": steps}}
    assert "proof step 0" in optkit.verify(model, forged).reason


def test_rows_that_pulp_generated_are_no_part_of_the_question():
    model = optkit.to_pulp(optkit.Planarization(nx.complete_bipartite_graph(3, 3)))
    certificate = optkit.solve(model).certificate
    assert model.solve().objective == 8
    assert optkit.verify(model, certificate).optimal
    assert optkit.certify(model, model.lp).verdict == "optimal"


def test_added_variables_are_reported_and_may_be_given(stations):
    fee = stations.lp.add_variable("fee", 0)
    stations += 2 * fee >= stations.variables["Ferry"]
    stations.lp.setObjective(stations.objective + fee)
    result = optkit.solve(stations)
    assert result.details["variables"] == {"fee": 0.5}
    assert result.objective == result.details["original_objective"] + 0.5
    overpaid = optkit.certify(stations, {"columns": result.solution, "variables": {"fee": 2}})
    assert (overpaid.verdict, overpaid.improvement) == ("suboptimal", 1.5)


def test_a_loosened_formulation_is_refused(stations):
    stations.variables["Ferry"].upBound = 2
    with pytest.raises(optkit.InputError, match=r"pass model\.lp"):
        optkit.solve(stations)
    stations.variables["Ferry"].upBound = 1
    stations.lp.constraints()[0].changeRHS(0)
    with pytest.raises(optkit.InputError, match="removed or changed"):
        optkit.solve(stations)


def test_a_program_keeps_its_names():
    program = optkit.IntegerProgram(
        [3, 2], constraints=([1, 1], 1, 4), integrality=1, sense="max", variable_names=["a", "b"]
    )
    model = optkit.to_pulp(program)
    model += model.variables["a"] <= 1
    assert optkit.solve(model).solution == model.solve().solution == {"a": 1, "b": 3}


def test_the_flow_model_gives_way_to_cuts_unless_a_flow_is_constrained():
    model = optkit.to_pulp(optkit.read(ROOT / "data" / "cables.csv"))
    assert model.as_problem().integer.all()
    assert model.solve().objective == optkit.certify(model, model.lp).objective == 13
    for flow in (x for x in model.lp.variables() if x.cat == "Continuous"):
        flow.upBound = 3
    result = optkit.solve(model)
    assert result.objective == result.verified_bound == model.solve().objective > 13


def test_a_tree_with_limited_degrees_is_found():
    """The tree that is best without the limits breaks them."""
    model = optkit.to_pulp(optkit.generate("gmst", vertices=24, cluster_size=2))
    edges = {key: x for key, x in model.variables.items() if isinstance(key, tuple)}
    for vertex in range(24):
        model += sum(x for ends, x in edges.items() if vertex in ends) <= 2
    result = optkit.solve(model)
    assert result.certificate["status"] == "optimal"
    assert max(degree for _, degree in nx.Graph(result.solution).degree) == 2
    assert result.objective > optkit.solve(model.problem).objective
