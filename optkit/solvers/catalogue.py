"""What `optkit methods` lists: each method, bound, format and generator, and its parameters."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from optkit import registry
from optkit.formats.choices import table_choices
from optkit.parameters import declared, describe
from optkit.problems.tables import roles
from optkit.solvers.base import solver_for
from optkit.solvers.options import Options, RunOptions, meanings

# A function's docstring may give a name another meaning, in a line `name: meaning`.
_OF_INSTANCES = {
    "at_least": "the tree may hold several vertices of a cluster, not just one",
    "cluster_size": "the mean number of vertices in a cluster",
    "clustering": "form clusters around distant centres, by a grid or at random",
    "directed": "edges lead one way, and the tree leads away from the root",
    "k": "how often each row must be covered; max is the most possible, min is 2, med is between",
    "p": "how many facilities to open",
}
_OF_READERS = _OF_INSTANCES | {
    "as_written": "take rounded numbers such as 0.333333333 literally, and widen no row",
    "missing": "how many SNPs may be lost with all haplotypes still told apart",
    "root": "the vertex that a directed tree starts from",
    "sense": "whether the values are costs (min) or profits (max)",
    "terminals": "the vertices to connect, separated by commas",
}
_OF_GENERATORS = _OF_INSTANCES | {
    **{
        name: f"how many {name}"
        for name in (
            *("clauses", "clients", "columns", "edges", "facilities", "points", "rows"),
            *("stations", "terminals", "variables", "vertices"),
        )
    },
    "degree": "the mean number of edges at a vertex",
    "density": "the share of the entries that are not zero",
    "entries": "how many cells have traffic",
    "extra": "how many edges beyond the triangulation",
    "extra_edges": "how many edges beyond a spanning tree",
    "hard": "how many hard clauses, beside the soft ones",
    "layout": "the three sets lie in one square (mixed), in three (apart), or at distances 1 and 2",
    "length": "the literals in a clause",
    "size": "the items in each of the three sets",
    **{f"max_{name}": f"the greatest {name}" for name in ("cost", "factor", "traffic", "weight")},
    **{f"min_{name}": f"the least {name}" for name in ("cost", "factor")},
}


def catalogue(problem: str) -> dict[str, dict[str, Any]]:
    solver, of_methods = solver_for(problem), meanings(Options)
    sections = {
        section: {
            name: _entry(m.function, of_methods, time_limit=m.time_limit, iterations=m.iterations)
            for name, m in table.items()
        }
        for section, table in (("methods", solver.methods), ("bounds", solver.bounds))
    }
    formats = registry.part("formats", problem).FORMATS
    generators = registry.part("generators", problem).GENERATORS
    return sections | {
        "formats": {format.name: _entry(format.read, _OF_READERS) for format in formats},
        "generators": {name: _entry(make, _OF_GENERATORS) for name, make in generators.items()},
    }


def general_options() -> dict[str, dict[str, str]]:
    """The meanings of what no single method or reader declares, under a title."""
    of_tables = _entry(table_choices, {})["parameters"]
    return {
        "options of every run": meanings(RunOptions),
        "options of every table, as --read NAME=VALUE": {
            **{name: facts["meaning"] for name, facts in of_tables.items()},
            "sheet": "the sheet of a workbook",
            "encoding": "the text encoding, where it is not UTF-8",
            "ROLE": f"the heading of the column with that role: {', '.join(roles.OPTIONS)}",
        },
    }


def _entry(
    function: Callable[..., Any], usual: Mapping[str, str], **limits: float | None
) -> dict[str, Any]:
    text = inspect.getdoc(function) or ""
    own = dict(re.findall(r"^(\w+): (.*(?:\n +\S.*)*)", text.partition("\n")[2], re.MULTILINE))
    return {
        "description": text.partition("\n")[0],
        "limits": {name: limit for name, limit in limits.items() if limit is not None},
        "parameters": {
            name: {
                "default": None if parameter.default is parameter.empty else parameter.default,
                "values": describe(parameter.annotation),
                "meaning": " ".join(own.get(name, usual.get(name, "")).split()).rstrip("."),
            }
            for name, parameter in declared(function).items()
        },
    }
