"""The commands solve, bound, certify and verify."""

from typing import TYPE_CHECKING, Any

import click

import optkit
from optkit.cli import options as shared
from optkit.errors import InputError
from optkit.run import clock

if TYPE_CHECKING:
    from optkit.certificate.checker import Verification
    from optkit.run.result import Result

_running_options = shared.together(
    click.argument("file"),
    click.option("--method", "-m", help="See `optkit methods`."),
    shared.assignments("--set", "parameters", help="A parameter of the method."),
    shared.reading_options,
    shared.stopping_options,
    click.option("--certificate", metavar="OUT", help="Write the certificate (.json, .json.gz)."),
    click.option("--output", "-o", metavar="OUT", help="Write the solution as CSV."),
    shared.json_option,
    shared.quiet_option,
)


@click.command()
@_running_options
@click.option("--initial", "solution", metavar="SOLUTION", help="Start from this solution.")
def solve(**options: Any) -> int:
    """Find a solution and a bound."""
    return _run("solve", **options)


@click.command()
@_running_options
def bound(**options: Any) -> int:
    """Prove a bound on the optimum."""
    return _run("bound", solution=None, **options)


@click.command()
@_running_options
@click.option("--solution", required=True, help="A result JSON, or a list of ids.")
def certify(**options: Any) -> int:
    """Decide whether your own solution is optimal."""
    return _run("certify", **options)


def _run(
    task: str,
    file: str,
    method: str | None,
    parameters: dict[str, str],
    solution: str | None,
    certificate: str | None,
    output: str | None,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    started = clock.now()
    from optkit.cli.progress import live_progress
    from optkit.formats.solutions import read_solution
    from optkit.run.context import Settings
    from optkit.solvers.base import check_initial, execute
    from optkit.solvers.certification import judge

    reading = shared.take_reading_options(options)
    settings = Settings(**options)
    shared.check_outputs([certificate, output], inputs=[file])
    problem = shared.read_instance(file, reading)
    given = None if solution is None else read_solution(problem, solution)
    result: Result
    with live_progress(started, quiet) as callback:
        if task == "certify":
            result = judge(problem, given, method, settings, parameters, callback, started)
        else:
            if given is not None:
                check_initial(problem, given, ids=True)
            result = execute(
                problem,
                method,
                settings,
                parameters,
                bound_only=task == "bound",
                initial=given,
                callback=callback,
                started=started,
            )
    if as_json:
        shared.print_json(result.to_dict())
    else:
        click.echo(result._text(ids=True))
    if certificate is not None:
        result.save_certificate(certificate)
    if output is not None and result.objective is not None:
        result.save_solution(output)
    return _exit_status(result)


def _exit_status(result: "Result") -> int:
    if result.stop_reason == "interrupted":
        return shared.INTERRUPTED
    if getattr(result, "verdict", None) == "infeasible":
        return shared.REJECTED
    return shared.INFEASIBLE if result.status == "infeasible" else 0


@click.command()
@click.argument("file")
@click.argument("certificate")
@shared.reading_options
@shared.json_option
@shared.quiet_option
def verify(file: str, certificate: str, as_json: bool, quiet: bool, **options: Any) -> int:
    """Check a certificate exactly, with no solver."""
    verification, recorded = _verify(file, certificate, shared.take_reading_options(options))
    if as_json:
        shared.print_json(verification.to_dict() | {"options": recorded})
    elif not verification.valid:
        click.echo(f"rejected: {verification.reason}")
    else:
        facts = {
            "status": verification.status,
            "objective": verification.objective,
            "bound": verification.verified_bound,
            "options": ", ".join(f"{name} = {value}" for name, value in recorded.items()) or None,
        }
        lines = (f"{name:<10} {fact}" for name, fact in facts.items() if fact is not None)
        click.echo("\n".join(("valid", *lines)))
    return 0 if verification.valid else shared.REJECTED


def _verify(file: str, path: str, given: dict[str, Any]) -> tuple["Verification", dict[str, Any]]:
    """The findings, and the options with which the instance was read."""
    from optkit.certificate.checker import check_header
    from optkit.certificate.fields import Rejected, field
    from optkit.formats.solutions import read_json
    from optkit.formats.source import Source

    certificate = read_json(Source.open(path))
    try:
        check_header(certificate)
        recorded = field(certificate, "options", dict) | given
        if not all(isinstance(v, str | int) or _is_finite(v) for v in recorded.values()):
            raise Rejected("its options must be numbers or text")
        reading = {"problem": field(certificate, "problem", str)} | recorded
        try:
            problem = shared.read_instance(file, reading)
        except InputError as error:
            if not _is_readable(file, given):
                raise
            raise Rejected(f"it does not fit the instance: {error}") from None
    except Rejected as error:
        return optkit.Verification(valid=False, reason=str(error)), {}
    return optkit.verify(problem, certificate), recorded


def _is_finite(value: Any) -> bool:
    return isinstance(value, float) and abs(value) < float("inf")


def _is_readable(file: str, reading: dict[str, Any]) -> bool:
    try:
        shared.read_instance(file, reading)
    except InputError:
        return False
    return True


COMMANDS = (solve, bound, certify, verify)
