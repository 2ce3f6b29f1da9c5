"""The command verify, which imports no solver."""

from typing import TYPE_CHECKING, Any

import click

import optkit
from optkit.cli import options as shared
from optkit.errors import InputError

if TYPE_CHECKING:
    from optkit.certificate.checker import Verification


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


COMMANDS = (verify,)
