"""The keywords of a run, typed for editors and explained for `help` and `optkit methods`.

A parameter has the same meaning in every method that takes it, unless that method's docstring
has a line `name: meaning`. Each method's signature gives its own range and default.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal, TypedDict, get_type_hints

from optkit.files import PathLike
from optkit.run.context import Settings


class RunOptions(TypedDict, total=False):
    """What every method takes."""

    time_limit: Annotated[float | None, "seconds, after which the best so far is returned"]
    iterations: Annotated[
        int | None, "the most steps of the method; with one thread, a seed then repeats exactly"
    ]
    target: Annotated[float | None, "stop at this objective or better"]
    gap: Annotated[float | None, "stop at this relative gap between objective and bound"]
    seed: Annotated[int, "of the random numbers; 0 by default"]
    threads: Annotated[int, "how many to use; 1 by default"]
    off: Annotated[str | Iterable[str], "techniques to do without, by name"]
    portable: Annotated[bool, "use only proof steps that `save_vipr` can export"]
    workers: Annotated[int, "processes that share the proof, or that each start a heuristic"]
    scheduler: Annotated[str | None, "the address of a Dask scheduler, whose workers do that"]
    checkpoint: Annotated[PathLike | None, "a folder that keeps the proof, and lets it go on"]


class LagraspParameters(TypedDict, total=False):
    beta: Annotated[
        float, "the chance that the heuristic step runs GRASP, and not one greedy construction"
    ]
    period: Annotated[
        int | Literal["improved"],
        "subgradient steps between heuristic steps, or 'improved' for after each better bound",
    ]
    grasp_iterations: Annotated[int, "constructions, each with local search, when GRASP runs"]
    alpha: Annotated[
        float | Literal["reactive", "uniform", "hybrid"],
        "how random a construction is, from 0 (greedy) to 1. Where GRASP can vary it, 'uniform' "
        "draws it evenly, 'hybrid' mostly low, and 'reactive' by the costs that each value gave",
    ]
    patience: Annotated[int, "subgradient steps with no better bound before the step is halved"]
    min_step: Annotated[float, "the step factor, at first 2, below which the subgradient ends"]
    elite_size: Annotated[int, "how many good solutions are kept for path-relinking"]
    direction: Annotated[
        Literal["forward", "backward", "mixed"],
        "path-relinking walks from the worse solution (forward), from the better one (backward), "
        "or from both ends in turn (mixed)",
    ]
    partners: Annotated[
        Literal["random", "all"], "relink each local optimum with one elite solution, or with all"
    ]
    costs: Annotated[
        Literal["lagrangean", "complementary"],
        "what steers constructions: the reduced costs, or the true costs with the relaxed "
        "solution's sets free",
    ]
    start: Annotated[
        Literal["relaxed", "empty"], "constructions start from the relaxed solution, or from none"
    ]
    exchanges: Annotated[
        Literal["none", "1-0", "1-1", "2-1"],
        "local search drops a set (1-0), also swaps one for one (1-1), also two for one (2-1)",
    ]
    neighbourhood: Annotated[
        Literal["exchange", "assignment", "swap", "stochastic"],
        "local search by exchanges of two items (exchange, swap), by solving for one index at a "
        "time (assignment), or by replacing several facilities at random (stochastic)",
    ]
    relax: Annotated[
        str | Iterable[str | int] | None,
        "the constraints to relax, by name, pattern or number; chosen for you if left out",
    ]


class OtherParameters(TypedDict, total=False):
    block: Annotated[int | None, "iterations between updates of reactive alpha's probabilities"]
    delta: Annotated[float, "how strongly reactive alpha favours the values that did best"]
    rule: Annotated[
        Literal["dobson", "hall-hochbaum", "feo-resende"],
        "greedy ranks sets by cost per unmet row (dobson), weighs each row by its remaining demand "
        "over its spare sets (hall-hochbaum), or ranks by unmet rows per cost (feo-resende)",
    ]
    intensify_every: Annotated[
        int, "local optima between rounds of relinking the elites with each other; 0 is never"
    ]
    post_optimize: Annotated[bool, "at the end, relink the elites until none improves"]
    min_distance: Annotated[
        int | None, "by how much an elite must differ from the others; by default, just over half"
    ]
    construction: Annotated[
        Literal["c1", "c2", "c3", "c4", "c5"],
        "a vertex per cluster at random (c1), by Kruskal (c2), by Prim (c3), by mean distance to "
        "near clusters (c4), or by Kruskal within regions (c5)",
    ]
    local_search: Annotated[bool, "improve the constructed solution"]
    samples: Annotated[int, "random selections drawn for each construction"]
    candidates: Annotated[int | None, "only so many best literals are candidates at each step"]
    formulation: Annotated[str | None, "the integer program that is solved or relaxed"]
    reduction: Annotated[
        bool | int | Literal["any"],
        "whether the graph is reduced first; for GMST, the most clusters on a detour that may "
        "replace an edge",
    ]
    roots: Annotated[int, "from how many roots dual ascent is tried"]
    orders: Annotated[int, "how many orders of the facilities are mixed into the bound"]


class LagraspOptions(RunOptions, LagraspParameters, total=False):
    pass


class Options(LagraspOptions, OtherParameters, total=False):
    """Those of a run, and the parameters of all methods."""


def meanings(*groups: type) -> dict[str, str]:
    return {
        name: hint.__metadata__[0]
        for group in groups
        for name, hint in get_type_hints(group, include_extras=True).items()
    }


def split_options(options: Mapping[str, Any]) -> tuple[Settings, dict[str, Any]]:
    """The settings that all methods share, and the rest."""
    shared = {field.name for field in fields(Settings)}
    settings = Settings(**{name: value for name, value in options.items() if name in shared})
    return settings, {name: value for name, value in options.items() if name not in shared}
