"""What a run returns."""

import html
import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from optkit.certificate.claims import Status, gap_of
from optkit.certificate.document import certificate_lines
from optkit.certificate.replay import Bound, rounded_bound
from optkit.certificate.vipr import write_vipr
from optkit.errors import InputError
from optkit.files import PathLike, write_file
from optkit.formats.outputs import check_extension, write_solution
from optkit.formats.printing import aligned
from optkit.problems.base import Problem
from optkit.run import summary
from optkit.run.duals import LabelledDuals, labelled_duals

Verdict = Literal["infeasible", "impossible", "optimal", "suboptimal", "undecided"]


class Progress(NamedTuple):
    """The best objective and bound at one moment of a run."""

    seconds: float
    objective: int | float | None
    bound: int | float | None

    @property
    def gap(self) -> float | None:
        return gap_of(self.objective, self.bound)


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """A solution, a bound, and the certificate for both.

    `bound` is the best from any source, `verified_bound` the part that `certificate` proves.
    `statistics` holds what the method learnt or counted.
    """

    problem: Problem
    method: str
    seed: int
    status: Status
    objective: int | float | None
    bound: int | float | None
    verified_bound: int | float | None
    seconds: float
    time_to_best: float | None
    stop_reason: str
    iterations: int
    certificate: dict[str, Any] = field(repr=False)
    history: tuple[Progress, ...] = field(repr=False)
    statistics: dict[str, Any] = field(repr=False)
    indexed: Any = field(repr=False)
    cautions: tuple[str, ...] = field(default=(), repr=False)
    unrounded: Bound = field(default=-math.inf, repr=False)  # exact and minimised

    @property
    def unrounded_bound(self) -> float | None:
        """`verified_bound` before it was moved to the next value that a solution can have."""
        return (
            None if abs(self.unrounded) == math.inf else float(self.problem.sign * self.unrounded)
        )

    @property
    def multipliers(self) -> dict[Hashable, float] | None:
        """By constraint: the Lagrange multipliers of the best bound before any branching.

        None where the proof has none, or the input lists no constraints, as for trees.
        """
        return self._duals.multipliers

    @property
    def reduced_costs(self) -> dict[Hashable, float] | None:
        """By variable: its cost or profit, less what the multipliers pay for it."""
        return self._duals.reduced_costs

    @cached_property
    def _duals(self) -> LabelledDuals:
        return labelled_duals(self.problem, self.certificate["proof"])

    @property
    def warnings(self) -> list[str]:
        """What went unused or could have been meant otherwise, and what the method has to say."""
        return list(dict.fromkeys((*self.problem.warnings, *self.cautions)))

    @property
    def reading(self) -> list[str]:
        """How the input was understood."""
        return list(self.problem.reading)

    @property
    def widened(self) -> list[Any]:
        """The constraints, then the variables, that were given room for rounded numbers."""
        return list(self.problem.widened)

    @property
    def gap(self) -> float | None:
        return gap_of(self.objective, self.bound)

    @property
    def solution(self) -> Any:
        """In the problem's own terms, with the user's labels or positions from 0; or None."""
        return None if self.indexed is None else self.problem.present(self.indexed)

    @property
    def details(self) -> dict[str, Any]:
        """Further facts about the solution, which depend on the problem."""
        return self._details(ids=False)

    @property
    def reasons(self) -> list[str]:
        """Why the instance is infeasible, where that is evident."""
        return self._reasons(ids=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints, with the ids of files."""
        keys = "method seed status objective bound verified_bound unrounded_bound gap seconds"
        reasons = self._reasons(ids=True)
        return {
            "problem": self.problem.name,
            "sense": self.problem.sense,
            **{
                key: getattr(self, key)
                for key in (*keys.split(), "time_to_best", "stop_reason", "iterations")
            },
            "solution": self.certificate["solution"],
            **self._details(ids=True),
            **({"reasons": reasons} if reasons else {}),
            **({"widened": self.widened} if self.widened else {}),
            "reading": self.reading,
            "warnings": self.warnings,
            "statistics": self.statistics,
        }

    def save_certificate(self, path: PathLike) -> None:
        """Write the certificate as JSON, compressed if the name ends in .gz."""
        check_extension(path, "a certificate", [".json"])
        write_file(path, certificate_lines(self.certificate))

    def save_vipr(self, path: PathLike) -> None:
        """Write the proof for VIPR's checkers; a run with `portable=True` has one that fits."""
        bound = math.inf if self.certificate["status"] == "infeasible" else self.unrounded
        bound = rounded_bound(self.problem, bound)
        write_vipr(path, self.problem, self.indexed, self.certificate["proof"], bound)

    def certificate_text(self) -> str:
        return b"".join(certificate_lines(self.certificate)).decode()

    def assign(self, model: Any) -> None:
        """Write an integer program's solution into the variables of its PuLP model."""
        if self.indexed is None or not hasattr(self.problem, "assign"):
            raise InputError("only a solution of an integer program can be written to a model")
        self.problem.assign(self.solution, model)

    def save_solution(self, path: PathLike) -> None:
        """Write the solution as CSV, or as a name in .xlsx, .tsv, .json or .sol asks."""
        if self.indexed is None:
            raise InputError(f"{path}: there is no solution to write")
        write_solution(self.problem, self.indexed, path)

    def __str__(self) -> str:
        return self.text(ids=False)

    def _repr_html_(self) -> str:
        row = '<tr><th style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'
        rows = (row.format(*map(html.escape, line)) for line in self._lines(ids=False))
        return f"<table>{''.join(rows)}</table>"

    def text(self, ids: bool, warnings: bool = True) -> str:
        return aligned(line for line in self._lines(ids) if warnings or line[0] != "warning")

    def _lines(self, ids: bool) -> list[tuple[str, str]]:
        return summary.of_result(self, ids, self._reasons(ids), self._details(ids))

    def _details(self, ids: bool) -> dict[str, Any]:
        return {} if self.indexed is None else self.problem.details(self.indexed, ids)

    def _reasons(self, ids: bool) -> list[str]:
        if self.status != "infeasible":
            return []
        return self.problem.infeasibility(ids) or self.statistics.get("conflict", [])


@dataclass(frozen=True, kw_only=True, eq=False)
class Certification(Result):
    """The verdict on a solution or a value; the inherited fields describe the best one known."""

    verdict: Verdict
    submitted_objective: int | float
    repair: str | None = None
    _submitted: Any = field(repr=False)

    @property
    def repaired(self) -> bool:
        """Whether the solution was incomplete or only nearly feasible; `repair` says how."""
        return self.repair is not None

    @property
    def improvement(self) -> int | float | None:
        """By how much the best known solution beats the submitted one."""
        return self._distance_to(self.objective)

    @property
    def max_excess(self) -> int | float | None:
        """How far from optimal the submitted solution can be at most."""
        return self._distance_to(self.bound)

    @property
    def checked(self) -> bool:
        """False where only a value was submitted, which no solution is known to have."""
        return self._submitted is not None

    def to_dict(self) -> dict[str, Any]:
        keys = "verdict", "submitted_objective", "checked", "repaired", "improvement", "max_excess"
        return {key: getattr(self, key) for key in keys} | super().to_dict()

    def _distance_to(self, value: float | None) -> int | float | None:
        if (
            value is None
            or self.verdict in ("infeasible", "impossible")
            or self.status == "unbounded"
        ):
            return None
        # As decimals, so that 400 and 19.99 are 380.01 apart.
        distance = Fraction(str(self.submitted_objective)) - Fraction(str(value))
        whole = isinstance(value, int) and isinstance(self.submitted_objective, int)
        distance = max(Fraction(0), self.problem.sign * distance)
        return int(distance) if whole else float(distance)

    def _lines(self, ids: bool) -> list[tuple[str, str]]:
        return summary.with_verdict(self, super()._lines(ids))

    def _reasons(self, ids: bool) -> list[str]:
        if self._submitted is None:
            return super()._reasons(ids)
        return self.problem.faults(self._submitted, ids)
