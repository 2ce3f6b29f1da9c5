"""Options and exit statuses that several commands share."""

import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import optkit
from optkit import registry
from optkit.files import check_writable

if TYPE_CHECKING:
    from optkit.problems.base import Problem

REJECTED, BAD_INPUT, INFEASIBLE, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 70, 130

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def assignments(*names: str, help: str) -> Decorator:
    """A repeatable NAME=VALUE option, collected in a dict."""

    def parse(context: click.Context, option: click.Parameter, texts: list[str]) -> dict[str, str]:
        for text in texts:
            if "=" not in text:
                raise click.BadParameter(f"{text!r} is not NAME=VALUE")
        pairs = (text.split("=", 1) for text in texts)
        return {name.strip().replace("-", "_"): value.strip() for name, value in pairs}

    return click.option(*names, multiple=True, metavar="NAME=VALUE", callback=parse, help=help)


reading_options = together(
    click.option("--problem", type=click.Choice(registry.PROBLEMS), help="Default: by content."),
    click.option("--format", help="Default: by content."),
    click.option("-k", metavar="K|min|med|max", help="How often each row must be covered."),
    click.option("--clients", metavar="FILE", help="A table of the points to serve."),
    click.option("--radius", metavar="R", help="How far a site serves; km for lat/lon."),
    assignments("--read", "reader_options", help="A reader's option; see `optkit methods`."),
)
stopping_options = together(
    click.option("--time-limit", type=float, metavar="SECONDS", help="Reading included."),
    click.option("--iterations", type=int, help="With one thread, makes a run repeatable."),
    click.option("--target", type=float, help="Stop at this objective or better."),
    click.option("--gap", type=float, help="Stop at this relative gap, such as 0.01."),
    click.option("--seed", type=int, default=0, show_default=True),
    click.option("--threads", type=int, default=1, show_default=True),
    click.option("--off", metavar="NAMES", help="Techniques to do without: a,b,c."),
)
worker_options = together(
    click.option("--workers", type=int, default=1, help="Local processes to run on."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on."),
)
formulation_option = click.option(
    "--formulation", metavar="NAME", help="Which integer program of a tree problem to use."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Show no progress.")


def take_reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the `reading_options` from a command's options, as arguments for `optkit.read`."""
    given = {name: options.pop(name) for name in ("problem", "format", "k", "clients", "radius")}
    return options.pop("reader_options") | {n: v for n, v in given.items() if v is not None}


def read_instance(file: str, reading: dict[str, Any]) -> "Problem":
    if "path" in reading:
        raise optkit.InputError("no reader has the option 'path'")
    return optkit.read(file, **reading)


def check_outputs(outputs: list[str | None], inputs: list[str]) -> None:
    """Refuse, before any work is done, a path that cannot be written or would destroy a file."""
    taken = {Path(path).resolve() for path in inputs}
    for path in outputs:
        if path is not None:
            if Path(path).resolve() in taken:
                raise optkit.InputError(f"{path}: this command already reads or writes that file")
            taken.add(Path(path).resolve())
            check_writable(path)


def print_json(document: Any) -> None:
    echo(json.dumps(document, allow_nan=False))


@contextmanager
def printing(output: str | dict[str, Any]) -> Iterator[None]:
    """Print text or JSON after the block has saved its files, and even if it could not."""
    try:
        yield
    finally:
        if isinstance(output, str):
            echo(output.rstrip("\n"))
        else:
            print_json(output)


def saw_warnings() -> bool:
    """Whether the summary goes to a terminal, which has just shown the warnings on stderr."""
    return sys.stdout is not None and sys.stdout.isatty()


def echo(text: str, *, err: bool = False) -> None:
    """Print without fail: what the stream cannot encode, or a terminal would obey, is escaped."""
    stream = sys.stderr if err else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
    try:
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding), err=err)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or exit would flush again
        if not err and not isinstance(error, BrokenPipeError):  # `head` has merely seen enough
            raise optkit.InputError(f"cannot write to standard output: {error.strerror}") from None
