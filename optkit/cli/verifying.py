"""The command verify, which imports no solver."""

from typing import TYPE_CHECKING, Any

import click

import optkit
from optkit.cli import options as shared

if TYPE_CHECKING:
    from optkit.certificate.checker import Verification
    from optkit.cli.certificate_options import Reading


@click.command()
@click.argument("file")
@click.argument("certificate")
@shared.reading_options
@click.option("--time-limit", type=float, metavar="SECONDS", help="Give up checking after this.")
@click.option("--workers", type=int, default=1, help="Processes that check a proof's subtrees.")
@shared.json_option
@shared.quiet_option
def verify(
    file: str,
    certificate: str,
    time_limit: float | None,
    workers: int,
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> int:
    """Check a certificate exactly, with no solver."""
    from optkit.certificate.document import read_certificate
    from optkit.certificate.fields import Rejected
    from optkit.cli.certificate_options import read_for
    from optkit.cli.progress import checking_progress

    document = read_certificate(certificate)
    reading = None
    try:
        reading = read_for(document, file, shared.take_reading_options(options))
        with checking_progress(quiet) as progress:
            verification = optkit.verify(
                reading.problem, document, time_limit=time_limit, progress=progress, workers=workers
            )
    except Rejected as error:
        verification = optkit.Verification(valid=False, reason=str(error))
    if as_json:
        shared.print_json(verification.to_dict() | _facts(reading))
    else:
        shared.echo(_text(verification, reading))
    return 0 if verification.valid else shared.REJECTED


def _facts(reading: "Reading | None") -> dict[str, Any]:
    if reading is None:
        return {"options": {}, "warnings": []}
    return {
        "problem": reading.problem.name,
        "reading": reading.problem.reading,
        "options": reading.options,
        "certificate_options": reading.borrowed,
        "replaced": list(reading.replaced),
        "warnings": [*reading.replaced.values(), *reading.problem.warnings],
    }


def _text(verification: "Verification", reading: "Reading | None") -> str:
    from optkit.cli.certificate_options import listed
    from optkit.formats.printing import aligned, describe_problem, escaped

    failure = "undecided" if verification.timed_out else "rejected"
    verdict = "valid" if verification.valid else f"{failure}: {verification.reason}"
    if reading is None:
        return escaped(verdict)
    lines: list[tuple[str, Any]] = []
    if verification.valid:
        if verification.earlier_reading:
            verdict += (
                f" under the reading of its release ({'; '.join(verification.earlier_reading)})"
            )
        if reading.replaced:
            verdict += (
                f", but not for the file as it stands: {'; '.join(reading.replaced.values())}"
            )
        lines += [
            ("status", verification.status),
            ("objective", verification.objective),
            ("bound", verification.verified_bound),
            ("submitted", verification.submitted_objective),
            *(("tolerance", sentence) for sentence in verification.tolerances),
        ]
    borrowed = f" (from the certificate: {', '.join(reading.borrowed)})" if reading.borrowed else ""
    if not shared.saw_warnings():
        lines += [("warning", sentence) for sentence in reading.problem.warnings]
    lines += [
        ("problem", describe_problem(reading.problem)),
        ("read as", "; ".join(reading.problem.reading) or None),
        ("options", listed(reading.options) + borrowed or None),
    ]
    return f"{escaped(verdict)}\n{aligned(lines)}"


COMMANDS = (verify,)
