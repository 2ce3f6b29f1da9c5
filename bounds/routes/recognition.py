"""Find the routes in a program, whatever its names, order, scaling or big-M."""

from typing import Any, NamedTuple

import numpy as np

from optkit.bounds.routes.degrees import Degrees
from optkit.bounds.routes.inequalities import Inequalities
from optkit.bounds.routes.resources import Resource, budgets, flow, potentials
from optkit.certificate.fields import Rejected
from optkit.certificate.rules.program import ProgramRules
from optkit.certificate.rules.routes.edges import fleet_of
from optkit.certificate.rules.routes.graph import RouteGraph
from optkit.certificate.rules.routes.sides import Sides
from optkit.problems.program import IntegerProgram

_FEWEST_ROWS = 3  # on degrees, and as many that tie arcs to amounts


class Routes(NamedTuple):
    """The graph as the checker accepts it, from the first of the `resources` that its arcs use.

    `fleet` has the fewest and the most routes.
    """

    graph: RouteGraph
    resources: list[Resource]
    fleet: tuple[int, int]

    @property
    def settings(self) -> dict[str, Any]:
        return {"routes": self.resources[0].witness}

    @property
    def vehicles(self) -> int:
        """As many as the loads need."""
        return -(-self.graph.loads.sum() // self.graph.capacity)

    def describe(self, program: IntegerProgram) -> str:
        graph, (fewest, most) = self.graph, self.fleet
        fewest = min(max(fewest, self.vehicles, 1), most)
        count = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        routes = "a tour" if most == 1 else f"{count} routes"
        carriers = (
            f"{each.kind} such as {program.variables.label(each.variables[0], ids=True)}"
            for each in self.resources
            if each.kind
        )
        return (
            f"{routes} from a depot through {graph.customers:,} stops, on "
            f"{len(graph.arcs.variables):,} arcs, with {' and '.join(carriers)}"
        )


def may_have_routes(program: IntegerProgram) -> bool:
    """A look at the rows' lengths, which most programs fail."""
    matrix = program.rows.matrix
    lengths = np.diff(matrix.indptr)
    amounts = np.diff(np.append(0, np.cumsum(~program.binary[matrix.indices]))[matrix.indptr])
    counting = (amounts == 0) & (lengths > 1)
    tying = (amounts < lengths) & ((amounts == 2) | ((amounts == 1) & (lengths == 2)))
    return bool(min(counting.sum(), tying.sum()) >= _FEWEST_ROWS)


def find_routes(program: IntegerProgram) -> Routes | None:
    """Of several resources, the cuts rest on the one that calls for the most vehicles."""
    rules = ProgramRules(program)
    rows = Inequalities(rules, Sides(rules))
    degrees = Degrees(rows)
    resources = [*potentials(rows, degrees), *flow(rows, degrees)]
    checked = []
    for resource in resources:
        try:
            graph = RouteGraph(rules, resource.witness)
            fleet = fleet_of(graph, resource.witness["fleet"])
        except Rejected:  # a near miss, such as an arc with no row
            continue
        if graph.loads.sum() > 0:
            checked.append(Routes(graph, [resource], fleet))
    if not checked:
        return None
    routes = max(checked, key=lambda each: (each.vehicles, each.graph.customers))
    first = routes.resources[0]
    routes.resources.extend(
        _aligned(other, first)
        for other in resources
        if other is not first and np.array_equal(other.arcs.variables, first.arcs.variables)
        if other.limits.shape == first.limits.shape
    )
    routes.resources.extend(budgets(rows, first))
    return routes


def _aligned(other: Resource, first: Resource) -> Resource:
    """With the vertices and the direction of `first`. Backwards, the negated quantity rises."""
    depot, limits = first.limits.shape[1] - 1, np.zeros_like(first.limits)
    if np.array_equal(other.arcs.tails == depot, first.arcs.tails == depot):
        limits[:, first.arcs.heads] = other.limits[:, other.arcs.heads]
    else:
        limits[:, first.arcs.heads] = -other.limits[::-1, other.arcs.tails]
    return other._replace(arcs=first.arcs, limits=limits)
