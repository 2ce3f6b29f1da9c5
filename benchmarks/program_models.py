"""The programs of the benchmarks, built from the files of OR-Library and its like."""

from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import optkit
from benchmarks.textbook_models import colouring_model, packing_model
from optkit import IntegerProgram
from optkit.files import read_bytes
from optkit.generators.program import assignment_model, location_model


def load(data: Path, file: str) -> IntegerProgram:
    """`file` is as in the reference table: "#2" at its end names a problem within it."""
    name, _, number = file.partition("#")
    if Path(name).parent.name == "colouring":
        return _colouring(read_bytes(data / name).decode())
    builders = {
        "binpacking": _packing,
        "gap": _assignment,
        "uflp": _location,
        "pmed": _median,
        "spp": _partition,
        "mknap": partial(_knapsacks, number=int(number or 0)),
    }
    if (build := builders.get(Path(name).parent.name)) is None:
        return optkit.read(data / name, "program")
    words = read_bytes(data / name).replace(b"capacity", b"0").split()
    return build(np.array(words, dtype=float))


def _assignment(numbers: np.ndarray) -> IntegerProgram:
    agents, jobs = numbers[:2].astype(int)
    costs, loads = numbers[2:-agents].reshape(2, agents, jobs)
    return assignment_model(costs, loads, numbers[-agents:])


def _packing(numbers: np.ndarray) -> IntegerProgram:
    _, capacity, *weights = numbers.astype(int).tolist()
    loads = np.zeros(len(weights))
    for weight in sorted(weights, reverse=True):
        loads[np.argmax(loads + weight <= capacity)] += weight
    return IntegerProgram.from_pulp(packing_model(weights, capacity, np.count_nonzero(loads)))


def _colouring(text: str) -> IntegerProgram:
    lines = [line.split() for line in text.splitlines() if line.strip()]
    graph = nx.empty_graph(next(int(words[2]) for words in lines if words[0] == "p"))
    edges = [(int(words[1]) - 1, int(words[2]) - 1) for words in lines if words[0] == "e"]
    graph.add_edges_from((u, v) for u, v in edges if u != v)
    colours = 1 + max(nx.greedy_color(graph).values())
    return IntegerProgram.from_pulp(colouring_model(graph, colours))


def _location(numbers: np.ndarray) -> IntegerProgram:
    sites, clients = numbers[:2].astype(int)
    costs = numbers[2 + 2 * sites :].reshape(clients, 1 + sites)[:, 1:]
    return location_model(costs.T, numbers[3 : 2 + 2 * sites : 2])


def _median(numbers: np.ndarray) -> IntegerProgram:
    count, _, p = numbers[:3].astype(int)
    lengths = np.zeros((count, count))
    for u, v, length in numbers[3:].reshape(-1, 3).astype(int):
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    return location_model(csgraph.shortest_path(lengths), np.zeros(count), p)


def _partition(numbers: np.ndarray) -> IntegerProgram:
    count, columns = numbers[:2].astype(int)
    costs, rows, place = [], [], 2
    for _ in range(columns):
        end = place + 2 + int(numbers[place + 1])
        costs.append(numbers[place])
        rows.append(numbers[place + 2 : end].astype(int) - 1)
        place = end
    starts = np.cumsum([0, *map(len, rows)])
    matrix = sparse.csc_array((np.ones(starts[-1]), np.concatenate(rows), starts), (count, columns))
    return IntegerProgram(costs, constraints=(matrix, 1, 1), integrality=1, bounds=(0, 1))


def _knapsacks(numbers: np.ndarray, number: int) -> IntegerProgram:
    items, resources = numbers[1:3].astype(int)
    profits, weights, limits = np.split(
        numbers[1:].reshape(int(numbers[0]), -1)[number, 3:], [items, -resources]
    )
    constraints = weights.reshape(resources, items), None, limits
    return IntegerProgram(
        profits, constraints=constraints, integrality=1, bounds=(0, 1), sense="max"
    )
