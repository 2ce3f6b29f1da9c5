"""Tours and vehicle routes as users write them, in the usual wordings."""

from pathlib import Path
from typing import Any

import numpy as np
import pulp
from pulp import lpSum

from optkit import IntegerProgram

WORDINGS = ("after", "before", "lifted", "depot", "flow", "vehicles")


def routing(
    costs: Any, loads: Any, capacity: float, fleet: int | None = None, wording: str = "after"
) -> pulp.LpProblem:
    """Exactly `fleet` routes, or any number, from vertex 0. The wordings differ in the loads:

    `after` and `before` have the load on leaving and on reaching each customer; `lifted` is
    Desrochers and Laporte's; `depot` gives the depot a load of 0 and has a loose big-M; `flow` is
    Gavish and Graves's; `vehicles` has a copy of each arc for each vehicle.
    """
    lp, vertices = pulp.LpProblem("routes"), range(len(costs))
    customers, copies = vertices[1:], range(fleet or 1) if wording == "vehicles" else [0]
    pairs = [(i, j) for i in vertices for j in vertices if i != j]
    copy = {
        (i, j, k): lp.add_variable(f"x_{i}_{j}_{k}", 0, 1, "Binary")
        for i, j in pairs
        for k in copies
    }
    x = {(i, j): lpSum(copy[i, j, k] for k in copies) for i, j in pairs}
    lp += lpSum(costs[i][j] * copy[i, j, k] for i, j, k in copy)
    for v in vertices:
        out, into = (
            [copy[i, j, k] for k in copies for i, j in ends] for ends in _ends(v, vertices)
        )
        if v:
            lp += lpSum(into) == 1, f"in_{v}"
        if wording != "vehicles" and (v or fleet):
            lp += lpSum(out) == (1 if v else fleet), f"out_{v}"
        for k in copies if wording == "vehicles" else ():
            out, into = ([copy[i, j, k] for i, j in ends] for ends in _ends(v, vertices))
            lp += lpSum(out) == (lpSum(into) if v else 1), f"out_{v}_{k}"
    if wording == "flow":
        f = {(i, j): lp.add_variable(f"flow_{i}_{j}", 0) for i, j in pairs}
        for i, j in pairs:
            lp += f[i, j] <= (capacity - loads[i]) * x[i, j], f"carry_{i}_{j}"
        for v in customers:
            out, into = (lpSum(f[arc] for arc in ends) for ends in _ends(v, vertices))
            lp += into - out == loads[v], f"keep_{v}"
        return lp
    u = {
        v: lp.add_variable(
            f"load_{v}",
            0 if wording in ("before", "depot") else loads[v],
            capacity - loads[v] * (wording == "before") if v else 0,
        )
        for v in (vertices if wording == "depot" else customers)
    }
    big = 1000 * capacity if wording == "depot" else capacity
    for i, j in pairs:
        if i in u and j:
            lifting = max(capacity - loads[i] - loads[j], 0) * (wording == "lifted") * x[j, i]
            rise = loads[i if wording == "before" else j]
            lp += u[j] >= u[i] + rise - big * (1 - x[i, j]) + lifting, f"load_{i}_{j}"
    return lp


def cvrp(path: Path, wording: str = "after") -> IntegerProgram:
    """From a file of CVRPLIB, with the fleet that its name gives."""
    words = path.read_text().replace(":", " ").split()
    count, capacity = (int(words[words.index(key) + 1]) for key in ("DIMENSION", "CAPACITY"))
    points, loads = (
        np.array(words[words.index(key) + 1 :][: width * count], dtype=float).reshape(-1, width)
        for key, width in (("NODE_COORD_SECTION", 3), ("DEMAND_SECTION", 2))
    )
    costs = np.floor(np.linalg.norm(points[:, None, 1:] - points[:, 1:], axis=2) + 0.5)
    fleet = int(path.stem.rpartition("k")[2])
    model = routing(costs.tolist(), loads[:, 1].tolist(), capacity, fleet, wording)
    return IntegerProgram.from_pulp(model)


def _ends(vertex: int, vertices: range) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    others = [other for other in vertices if other != vertex]
    return [(vertex, other) for other in others], [(other, vertex) for other in others]
