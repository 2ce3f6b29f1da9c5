"""The commands info, generate, export, methods and warmup."""

import textwrap
from collections.abc import Iterator
from typing import Any

import click

import optkit
from optkit import registry
from optkit.cli import options as shared

_problem_names = shared.together(
    click.argument(
        "problems", nargs=-1, type=click.Choice(registry.PROBLEMS), metavar="[PROBLEM]..."
    ),
    click.option(
        "--problem", "named", multiple=True, type=click.Choice(registry.PROBLEMS), hidden=True
    ),
)


@click.command()
@click.argument("file")
@shared.reading_options
@shared.json_option
@shared.quiet_option
def info(file: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Describe an instance."""
    from optkit.formats.printing import aligned

    problem = shared.read_instance(file, shared.take_reading_options(options))
    facts = {"problem": problem.name, "sense": problem.sense, **problem.summary()}
    facts["fingerprint"] = problem.fingerprint
    reasons = problem.infeasibility(ids=True)
    if as_json:
        notes = {"reading": problem.reading, "warnings": problem.warnings}
        shared.print_json(facts | ({"reasons": reasons} if reasons else {}) | notes)
        return
    lines = [*facts.items(), ("read as", "; ".join(problem.reading) or None)]
    shared.echo(aligned([*lines, *(("infeasible", reason) for reason in reasons[:10])], width=12))


@click.command()
@click.argument("problem", type=click.Choice(registry.PROBLEMS), metavar="PROBLEM")
@click.argument("kind", required=False)
@shared.assignments("--set", "parameters", help="A parameter of the generator.")
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--format", help="Default: the problem's first.")
@click.option("--output", "-o", metavar="OUT", help="Default: standard output.")
def generate(
    problem: str,
    kind: str | None,
    parameters: dict[str, Any],
    seed: int,
    format: str | None,
    output: str | None,
) -> None:
    """Write a new instance; `optkit methods` lists the kinds."""
    from optkit.formats.dispatch import serialize

    shared.check_outputs([output], inputs=[])
    if reserved := {"problem", "kind", "seed"} & set(parameters):
        raise click.UsageError(f"{reserved.pop()} cannot be given with --set")
    instance = optkit.generate(problem, kind, seed=seed, **parameters)
    if output is None:
        click.echo(serialize(instance, format), nl=False)
    else:
        optkit.write(instance, output, format)


@click.command()
@click.argument("file")
@click.argument("model", required=False)
@click.option("--output", "-o", metavar="MODEL", help="The same as the argument MODEL.")
@shared.formulation_option
@shared.reading_options
def export(
    file: str, model: str | None, output: str | None, formulation: str | None, **options: Any
) -> None:
    """Write the formulation to MODEL, a .lp or .mps file."""
    path = model or output
    if path is None:
        raise click.UsageError("name the file to write, such as model.lp or model.mps")
    shared.check_outputs([path], inputs=[file])
    optkit.export(
        shared.read_instance(file, shared.take_reading_options(options)), path, formulation
    )


@click.command()
@_problem_names
@shared.json_option
def methods(problems: tuple[str, ...], named: tuple[str, ...], as_json: bool) -> None:
    """List methods, bounds, formats and generators, with their parameters."""
    from optkit.run.techniques import all_names
    from optkit.solvers.catalogue import catalogue, general_options

    listing = {name: catalogue(name) for name in problems + named or registry.PROBLEMS}
    if as_json:
        shared.print_json(listing)
        return
    for problem, sections in listing.items():
        for section, entries in sections.items():
            shared.echo("\n".join((f"{problem} {section}", *_section_lines(entries))))
        shared.echo("")
    for title, meanings in general_options().items():
        lines = (line for item in meanings.items() for line in _wrapped(": ".join(item), 4, 8))
        shared.echo("\n".join((title, *lines)))
    shared.echo("\n".join(("techniques, for --off", *_wrapped(", ".join(all_names()), 4, 4))))


def _section_lines(entries: dict[str, Any]) -> Iterator[str]:
    """Each entry with its defaults, then once what each parameter means."""
    explained: dict[tuple[str, str], str] = {}
    for name, entry in entries.items():
        limits = "".join(f" [{key} {value:g}]" for key, value in entry["limits"].items())
        yield f"  {name:<12} {entry['description']}{limits}"
        parameters = entry["parameters"].items()
        defaults = (
            key if f["default"] in (None, ()) else f"{key}={f['default']}" for key, f in parameters
        )
        yield from _wrapped(" ".join(defaults), 17, 17)
        for key, facts in parameters:  # where ranges differ, the widest is shown
            known = explained.get((key, facts["meaning"]), "")
            explained[key, facts["meaning"]] = max(known, facts["values"], key=len)
    if explained:
        yield "  where"
    for (name, meaning), values in sorted(explained.items()):
        yield from _wrapped(f"{name}: {meaning} [{values}]", 4, 8)


def _wrapped(text: str, first: int, later: int) -> list[str]:
    return textwrap.wrap(
        text, 100, initial_indent=" " * first, subsequent_indent=" " * later, break_on_hyphens=False
    )


@click.command()
@_problem_names
def warmup(problems: tuple[str, ...], named: tuple[str, ...]) -> None:
    """Compile the kernels now, on all cores, so that no later run has to."""
    optkit.warmup(*problems, *named)
    for problem in problems + named or registry.PROBLEMS:
        click.echo(f"{problem}: ready")


COMMANDS = (info, generate, export, methods, warmup)
