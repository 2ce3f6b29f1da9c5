"""The commands solve, bound, certify and plot."""

from typing import TYPE_CHECKING, Any

import click

from optkit.cli import options as shared
from optkit.cli import studies
from optkit.run import clock

if TYPE_CHECKING:
    from optkit.run.result import Result

_running_options = shared.together(
    click.option("--method", "-m", help="See `optkit methods`."),
    shared.assignments("--set", "parameters", help="A parameter of the method."),
    shared.formulation_option,
    click.option("--relax", metavar="NAMES", help="Constraints to relax: names or patterns, a,b*."),
    shared.reading_options,
    shared.stopping_options,
    click.option("--certificate", metavar="OUT", help="Write the certificate (.json, .json.gz)."),
    click.option("--vipr", metavar="OUT", help="Keep to portable steps; write the proof as VIPR."),
    click.option("--output", "-o", metavar="OUT", help="Write the solution (.csv, .xlsx, .json)."),
    click.option("--plot", metavar="OUT", help="Draw the result (.png, .svg, .pdf)."),
    shared.json_option,
    shared.quiet_option,
)


_checkpoint_option = click.option(
    "--checkpoint", metavar="FOLDER", help="Keep the proof here; run again to go on with it."
)


@click.command()
@click.argument("file")
@_running_options
@click.option("--initial", "solution", metavar="SOLUTION", help="Start from this solution.")
@shared.worker_options
@_checkpoint_option
@click.option("--starts", type=int, help="Seeds to solve with, merged to the best result.")
def solve(**options: Any) -> int:
    """Find a solution and a bound."""
    return _run("solve", **_with_parameters(options))


@click.command()
@click.argument("file")
@_running_options
def bound(**options: Any) -> int:
    """Prove a bound on the optimum."""
    return _run("bound", solution=None, **_with_parameters(options))


@click.command()
@click.argument("file", required=False)
@_running_options
@click.option("--solution", help="Ids, a 0/1 vector, a table, JSON, or a solver's output.")
@click.option("--objective", metavar="VALUE", help="Judge a value that comes with no solution.")
@click.option("--batch", metavar="TABLE", help="Columns: instance, and solution or objective.")
@click.option("--certificates", metavar="FOLDER", help="Save a batch's certificates here.")
@studies.campaign_options
@_checkpoint_option
def certify(batch: str | None, **options: Any) -> int:
    """Decide whether your own solution is optimal, or with --batch, many."""
    of_one = (
        "file",
        "solution",
        "objective",
        "certificate",
        "vipr",
        "output",
        "plot",
        "checkpoint",
    )
    of_many = ("certificates", "log", "reports", "retry")
    context = click.get_current_context()
    for name in of_one if batch else of_many:
        del options[name]
        if context.get_parameter_source(name) is not click.core.ParameterSource.DEFAULT:
            shown = next(each.opts[0] for each in context.command.params if each.name == name)
            raise click.UsageError(f"{shown} {'does not go with' if batch else 'needs'} --batch")
    if batch:
        return studies.certify_batch(batch, **_with_parameters(options))
    if options["file"] is None or (options["solution"] is None and options["objective"] is None):
        raise click.UsageError("give FILE with a --solution or an --objective, or a --batch")
    return _run("certify", **_with_parameters(options))


def _with_parameters(options: dict[str, Any]) -> dict[str, Any]:
    """Two parameters have flags of their own, which stand for --set."""
    for name in ("formulation", "relax"):
        if (value := options.pop(name)) is not None:
            options["parameters"][name] = value
    return options


def _run(
    task: str,
    file: str,
    method: str | None,
    parameters: dict[str, str],
    solution: str | None,
    certificate: str | None,
    output: str | None,
    plot: str | None,
    as_json: bool,
    quiet: bool,
    objective: str | None = None,
    vipr: str | None = None,
    starts: int | None = None,
    **options: Any,
) -> int:
    started = clock.now()
    from optkit.cli.progress import live_progress
    from optkit.formats.outputs import check_extension, check_solution_name
    from optkit.run.context import Settings
    from optkit.solvers.base import check_initial, execute
    from optkit.solvers.certification import judge
    from optkit.solvers.spreading import carry_out
    from optkit.solvers.submission import Submission, announced

    reading = shared.take_reading_options(options)
    if vipr is not None:
        options["portable"] = True
    settings = Settings(**options)
    shared.check_outputs([certificate, vipr, output, plot], inputs=[file])
    check_extension(certificate or "", "a certificate", [".json"])
    check_extension(vipr or "", "a VIPR proof", [".vipr"])
    check_solution_name(output or "")
    if plot is not None:
        from optkit.plotting import canvas

        canvas.check_picture(plot)
    problem = shared.read_instance(file, reading)
    submission = Submission.of(problem, solution, objective)
    given = submission.solution
    if task == "solve" and given is not None:
        check_initial(problem, given, ids=True)
    result: Result
    with live_progress(started, quiet) as callback:
        if task == "certify":
            result = judge(problem, submission, method, settings, parameters, callback, started)
        elif task == "bound":
            result = execute(
                problem,
                method,
                settings,
                parameters,
                bound_only=True,
                callback=callback,
                started=started,
            )
        else:
            result = carry_out(
                problem,
                method,
                settings,
                parameters,
                initial=given,
                callback=callback,
                started=started,
                starts=starts,
            )
    result = announced(result, submission)
    unseen = not shared.saw_warnings()
    with shared.printing(result.to_dict() if as_json else result.text(ids=True, warnings=unseen)):
        _save(result, certificate, output, plot)
        if vipr is not None:
            result.save_vipr(vipr)
    return _exit_status(result)


def _save(result: "Result", certificate: str | None, output: str | None, plot: str | None) -> None:
    if certificate is not None:
        result.save_certificate(certificate)
    if output is not None and result.objective is not None:
        result.save_solution(output)
    if plot is not None:
        from optkit.plotting import canvas, plot_result

        canvas.save(plot_result(result), plot)


def _exit_status(result: "Result") -> int:
    if result.stop_reason == "interrupted":
        return shared.INTERRUPTED
    if getattr(result, "verdict", None) in ("infeasible", "impossible"):
        return shared.REJECTED
    return shared.INFEASIBLE if result.status == "infeasible" else 0


@click.command()
@click.argument("file")
@click.option("--output", "-o", required=True, metavar="OUT", help=".png, .svg or .pdf")
@click.option("--solution", help="Draw this solution. Default: solve, and draw the run.")
@click.option("--method", "-m", default="auto")
@shared.assignments("--set", "parameters", help="A parameter of the method.")
@shared.reading_options
@shared.stopping_options
def plot(
    file: str,
    output: str,
    solution: str | None,
    method: str,
    parameters: dict[str, str],
    **options: Any,
) -> int:
    """Draw a solution, or a whole run."""
    if solution is None:
        unused: dict[str, Any] = {"solution": None, "certificate": None, "output": None}
        return _run(
            "solve",
            file,
            method,
            parameters,
            plot=output,
            as_json=False,
            quiet=False,
            **unused,
            **options,
        )
    from optkit.formats.solutions import read_solution
    from optkit.plotting import canvas, runs

    shared.check_outputs([output], inputs=[file, solution])
    canvas.check_picture(output)
    problem = shared.read_instance(file, shared.take_reading_options(options))
    figure, (axes,) = canvas.panels(1)
    runs.draw_solution(problem, read_solution(problem, solution), axes)
    canvas.save(figure, output)
    return 0


COMMANDS = (solve, bound, certify, plot)
