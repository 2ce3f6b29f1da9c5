"""Carry out a plan of runs, logging each, so that a killed study does only what its log lacks."""

import hashlib
import json
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NoReturn

from optkit.errors import OptkitError
from optkit.executors import NotStarted, Workers
from optkit.experiments.log import Entry, open_log
from optkit.files import PathLike

Jobs = Iterable[tuple[Entry, Callable[[], Any]]]


@dataclass(frozen=True)
class Campaign:
    """Where runs happen and are logged; the fields are the arguments of `bench`."""

    log: PathLike | None
    workers: int
    scheduler: str | None
    executor: Executor | None
    on_run: Callable[[Entry], bool | None] | None
    retry: bool

    def carry_out(
        self,
        plan: list[Entry],
        jobs: Callable[[list[Entry]], Jobs],
        finish: Callable[[Entry, Any], Entry] = lambda run, figures: figures,
        is_intact: Callable[[Entry], bool] = lambda entry: True,
    ) -> list[Entry]:
        """The entries of the planned runs that are done, in the plan's order.

        `finish` turns a job's outcome into figures. A logged run is done again unless `is_intact`.
        """
        with open_log(self.log) as (logged, append):
            done = {
                run_key(entry): entry
                for entry in {run_key(entry): entry for entry in logged}.values()
                if (not self.retry if "error" in entry else is_intact(entry))
            }
            pending = [run for run in plan if run_key(run) not in done]
            with (
                Workers(self.workers, self.scheduler, self.executor) as pool,
                closing(pool.run(jobs(pending))) as outcomes,
            ):
                for run, outcome in outcomes:
                    failed = isinstance(outcome, BaseException)
                    figures = {"error": _described(outcome)} if failed else finish(run, outcome)
                    done[run_key(run)] = entry = json.loads(as_text(figures | run))
                    if not isinstance(outcome, NotStarted):
                        append(entry)
                    if self.on_run is not None and self.on_run(entry) is True:
                        break
        return [
            done[run_key(run)] | json.loads(as_text(run)) for run in plan if run_key(run) in done
        ]


def refuse(error: Exception) -> NoReturn:
    """The job of a run whose input cannot be read."""
    raise NotStarted(str(error))


def setup_digest(*parts: Any) -> str:
    """Of all that a run depends on, so that a changed study is not mixed with the old."""
    return hashlib.sha256(as_text(parts).encode()).hexdigest()[:16]


def as_text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=str)


def run_key(run: Entry) -> tuple[Any, ...]:
    return run["instance"], run["method"], run["seed"], run["setup"]


def _described(error: BaseException) -> str:
    return str(error) if isinstance(error, OptkitError) else f"{type(error).__name__}: {error}"
