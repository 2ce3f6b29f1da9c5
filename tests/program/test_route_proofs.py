"""The checker's routes: what it accepts holds at every feasible point, and forgeries fail."""

import copy
import itertools
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.route_models import routing
from optkit import IntegerProgram
from optkit.bounds.routes.recognition import find_routes
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import rules_for

COSTS = [[0, 4, 9, 7], [5, 0, 2, 3], [9, 2, 0, 1], [6, 3, 8, 0]]
SETS = [list(s) for size in (1, 2, 3) for s in itertools.combinations(range(3), size)]


class Tiny:
    """Three customers of load 1, with room for two on a route, as arrays that can be spoilt."""

    def __init__(self, wording):
        program = IntegerProgram.from_pulp(routing(COSTS, [0, 1, 1, 1], 2, 2, wording))
        self.variables, self.rows = program.variables, program.constraints
        self.matrix = program.rows.matrix.toarray()
        self.sides = np.array([program.rows.lower, program.rows.upper])
        self.bounds = np.array([program.lower, np.minimum(program.upper, 2)])
        self.costs, self.arcs = program.c, program.integer
        if wording == "flow":  # nothing comes back, which keeps the points few
            self.bounds[1, [self.column(f"flow_{v}_0") for v in (1, 2, 3)]] = 0
        self.witness = find_routes(self.program()).settings["routes"]

    def column(self, name):
        return self.variables.position(name, ids=False)

    def row(self, name):
        return self.rows.position(name, ids=False)

    def program(self):
        constraints = self.matrix, *self.sides
        return IntegerProgram(
            self.costs, constraints=constraints, integrality=self.arcs, bounds=tuple(self.bounds)
        )

    def feasible_points(self):
        """All whole ones, a variable at a time; each row is tested once it is complete."""
        order = np.argsort(~self.arcs, kind="stable")
        last = np.max((self.matrix[:, order] != 0) * np.arange(len(order)), axis=1)
        points = np.zeros((1, len(order)))
        for place, column in enumerate(order):
            values = np.arange(self.bounds[0, column], self.bounds[1, column] + 1)
            count, points = len(points), points.repeat(len(values), axis=0)
            points[:, column] = np.tile(values, count)
            sums, (least, most) = (
                points @ self.matrix[last == place].T,
                self.sides[:, last == place],
            )
            points = points[((sums >= least) & (sums <= most)).all(axis=1)]
        return points

    def cut(self, customers, boundary=False, **settings):
        rules = rules_for(self.program(), {"routes": self.witness, **settings})
        return rules.cut({"customers": customers, "boundary": boundary}, np.ones(99, dtype=bool))

    def assert_sound(self):
        """Raises `Rejected` where the checker refuses the witness."""
        points, program = self.feasible_points(), self.program()
        rules = rules_for(program, {"routes": self.witness})
        assert_cuts_hold(rules, points, rules.routes.is_closed)
        if not rules.routes.is_closed:
            return
        edges = rules_for(program, {"routes": self.witness, "undirected": True})
        counts = points[:, self.witness["arcs"]] @ np.eye(len(edges.costs()))[edges.edge_of]
        matrix, rhs, equal = edges.rows()
        surplus = counts @ matrix.T - rhs
        assert (surplus >= 0).all()
        assert not surplus[:, equal].any()
        assert (counts <= edges.domain().upper).all()
        least = counts @ edges.costs() / edges.denominator() + float(edges.offset())
        assert (least <= points @ self.costs).all()
        assert_cuts_hold(edges, counts, boundaries=True)


def assert_cuts_hold(rules, points, boundaries):
    for customers, boundary in itertools.product(SETS, {False, boundaries}):
        cut = rules.cut({"customers": customers, "boundary": boundary}, np.ones(99, dtype=bool))
        assert (points[:, cut.variables] @ cut.coefficients >= cut.rhs).all()


def spoil(tiny, rng):
    """One number of the program, or of the witness."""
    kind, step = rng.integers(5), rng.choice([-2, -1, 1, 2])
    row, column = rng.integers(len(tiny.matrix)), rng.integers(len(tiny.costs))
    if kind == 0:
        tiny.matrix[row, rng.choice([column, *np.flatnonzero(tiny.matrix[row])])] += step
    elif kind == 1:
        tiny.sides[:, row] += step
    elif kind == 2:
        tiny.bounds[int(step > 0), column] += np.sign(step)
    elif kind == 3:
        tiny.costs = tiny.costs + step * (np.arange(len(tiny.costs)) == column)
    else:
        numbers = tiny.witness[rng.choice([key for key in tiny.witness if key != "scale"])]
        a, b = rng.integers(len(numbers), size=2)
        numbers[a] = numbers[a] + int(step) if isinstance(numbers[a], int) else numbers[b]


@pytest.mark.parametrize("wording", ["after", "before", "depot", "flow"])
def test_whatever_is_accepted_holds_at_every_feasible_point(wording):
    rng, original, accepted = np.random.default_rng(0), Tiny(wording), 0
    original.assert_sound()
    for _ in range(50):
        spoil(tiny := copy.deepcopy(original), rng)
        try:
            tiny.assert_sound()
        except Rejected:
            continue
        accepted += 1
    assert 10 < accepted < 45


@pytest.mark.parametrize("wording", ["after", "before", "lifted", "depot", "flow"])
def test_the_cuts_count_the_vehicles(wording):
    tiny = Tiny(wording)
    assert [tiny.cut(s).rhs for s in ([0, 1], [0, 1, 2])] == [-1, -1]
    assert [tiny.cut(s, boundary=True).rhs for s in ([0, 1], [0, 1, 2])] == [1, 2]
    assert tiny.cut([0, 1, 2], boundary=True, undirected=True).rhs == 4


def test_zero_loads_may_form_a_subtour():
    tiny = Tiny("after")
    tiny.sides[0, [tiny.row("load_1_2"), tiny.row("load_2_1")]] -= 1
    assert tiny.cut([0, 1]).rhs == -2


def test_a_falling_potential_is_rejected():
    tiny = Tiny("after")
    tiny.sides[0, tiny.row("load_1_2")] -= 1.001
    with pytest.raises(Rejected, match="potential fall"):
        tiny.cut([0, 1])


def test_a_missing_degree_row_is_rejected():
    tiny = Tiny("after")
    tiny.matrix[tiny.row("out_2")], tiny.sides[:, tiny.row("out_2")] = 0, 0
    with pytest.raises(Rejected, match="left twice"):
        tiny.cut([0, 1])
    assert find_routes(tiny.program()) is None


def test_an_optional_customer_allows_no_boundary_and_no_edges():
    tiny = Tiny("after")
    tiny.witness["entered_always"][1] = []
    assert tiny.cut([0, 1]).rhs == -1
    for options in ({"boundary": True}, {"undirected": True}):
        with pytest.raises(Rejected, match="exactly 1"):
            tiny.cut([0, 1], **options)


def test_a_continuous_arc_is_rejected():
    tiny = Tiny("after")
    tiny.arcs = tiny.arcs & (np.arange(len(tiny.arcs)) != tiny.column("x_1_2_0"))
    with pytest.raises(Rejected, match="integer variable"):
        tiny.cut([0, 1])


def test_a_flow_that_passes_a_closed_arc_comes_off_the_load():
    tiny = Tiny("flow")
    tiny.sides[1, tiny.row("carry_0_1")] += 0.25
    graph = rules_for(tiny.program(), {"routes": tiny.witness}).routes
    assert min(Fraction(load, graph.scale) for load in graph.loads) == Fraction(3, 4)


@pytest.mark.parametrize("wording", ["after", "flow"])
def test_a_malformed_witness_is_rejected(wording):
    tiny = Tiny(wording)
    sound = tiny.witness
    for key, value in sound.items():
        count = len(value) if isinstance(value, list) else 1
        for junk in (
            None,
            0,
            [],
            [2**70] * count,
            [[2**70]] * count,
            [[-1]] * count,
            ["1"] * count,
        ):
            tiny.witness = sound | {key: junk}
            with pytest.raises(Rejected):
                tiny.cut([0], undirected=True)
