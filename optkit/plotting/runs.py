"""Pictures of one run: its solution, its progress, and what reactive GRASP learnt."""

from typing import TYPE_CHECKING, Any

import numpy as np

from optkit import registry
from optkit.errors import InputError
from optkit.models.side_constraints import SideConstrained
from optkit.plotting.canvas import ACCENT, MAIN, axes_or_new, panels
from optkit.problems.adapters import as_problem
from optkit.problems.base import Problem
from optkit.run.result import Result

if TYPE_CHECKING:
    from optkit.solvers.custom import GraspResult


def plot_solution(
    problem: Problem, solution: Any, axes: Any = None, *, partial: bool = False
) -> Any:
    """The problem's own picture of a feasible solution. A `partial` cover may leave rows short."""
    problem = as_problem(problem)
    if partial and problem.name != "kcover":
        raise InputError("only a cover can be drawn as partial")
    indexed = problem.parse(solution, ids=False)
    return (_draw if partial else draw_solution)(problem, indexed, axes_or_new(axes))


def draw_solution(problem: Problem, indexed: Any, axes: Any) -> Any:
    if faults := problem.faults(indexed, ids=True):
        raise InputError(f"the solution is infeasible: {faults[0]}")
    return _draw(problem, indexed, axes)


def _draw(problem: Problem, indexed: Any, axes: Any) -> Any:
    """A picture that has more to say replaces the title."""
    objective = problem.objective(problem.cost(indexed))
    if isinstance(problem, SideConstrained):
        indexed, problem = problem.items(indexed), problem.original
    axes.set_title(
        f"{problem.name}: {'cost' if problem.sense == 'min' else 'objective'} {objective:.10g}"
    )
    registry.part("plotting", problem.name).draw(problem, indexed, axes)
    return axes


def plot_history(result: "Result | GraspResult", axes: Any = None) -> Any:
    """The best objective and bound over time."""
    axes = axes_or_new(axes)
    steps = [*result.history, (result.seconds, result.objective, result.bound)]
    times, objectives, bounds = np.array(steps, dtype=float).T
    axes.step(times, objectives, where="post", color=MAIN, label="best solution")
    if result.bound is not None:
        axes.step(times, bounds, where="post", color=ACCENT, label="bound")
    if result.objective is not None and result.bound is not None:
        # The first values are far off, and would flatten the part that matters.
        low, high = sorted((result.objective, result.bound))
        margin = max(2 * (high - low), 0.05 * abs(high)) or 1
        axes.set_ylim(low - margin, high + margin)
    title = f"{result.method}: {result.status}" if isinstance(result, Result) else ""
    axes.set(xlabel="seconds", ylabel="objective", title=title)
    axes.legend()
    return axes


def plot_alpha(result: "Result | GraspResult", axes: Any = None) -> Any:
    """The probabilities with which GRASP drew each alpha at the end."""
    if "alpha" not in result.statistics:
        raise InputError("this run drew no alpha; try the method grasp")
    axes, learnt = axes_or_new(axes), result.statistics["alpha"]
    width = 0.8 * np.diff(learnt["values"]).min(initial=0.1)
    axes.bar(learnt["values"], learnt["probabilities"], width, color=MAIN)
    axes.set(xlabel="alpha (0 is greedy)", ylabel="probability", title="final alpha probabilities")
    return axes


def plot_result(result: "Result | GraspResult") -> Any:
    """A figure with all the pictures that apply to a result."""
    has_solution = isinstance(result, Result) and result.objective is not None
    has_alpha = "alpha" in result.statistics
    has_map = getattr(getattr(result, "problem", None), "geometry", None) is not None
    figure, axes = panels(1 + has_solution + has_alpha, large_first=has_solution and has_map)
    if has_solution and isinstance(result, Result):
        draw_solution(result.problem, result.indexed, axes[0])
    plot_history(result, axes[has_solution])
    if has_alpha:
        plot_alpha(result, axes[-1])
    return figure
