"""What each layer's module for a problem must export.

Only mypy reads this file. It checks the modules listed at the end against their layer's protocol.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import optkit.certificate.rules.ap3
import optkit.certificate.rules.gmst
import optkit.certificate.rules.kcover
import optkit.certificate.rules.maxsat
import optkit.certificate.rules.opm
import optkit.certificate.rules.planar
import optkit.certificate.rules.program
import optkit.certificate.rules.steiner
import optkit.certificate.rules.tdma
import optkit.formats.ap3
import optkit.formats.gmst
import optkit.formats.kcover
import optkit.formats.maxsat
import optkit.formats.opm
import optkit.formats.planar
import optkit.formats.program
import optkit.formats.steiner
import optkit.formats.tdma
import optkit.generators.ap3
import optkit.generators.gmst
import optkit.generators.kcover
import optkit.generators.maxsat
import optkit.generators.opm
import optkit.generators.planar
import optkit.generators.program
import optkit.generators.steiner
import optkit.generators.tdma
import optkit.models.ap3
import optkit.models.gmst
import optkit.models.kcover
import optkit.models.maxsat
import optkit.models.opm
import optkit.models.planar
import optkit.models.program
import optkit.models.steiner
import optkit.models.tdma
import optkit.plotting.ap3
import optkit.plotting.gmst
import optkit.plotting.kcover
import optkit.plotting.maxsat
import optkit.plotting.opm
import optkit.plotting.planar
import optkit.plotting.program
import optkit.plotting.steiner
import optkit.plotting.tdma
import optkit.solvers.ap3
import optkit.solvers.gmst
import optkit.solvers.kcover
import optkit.solvers.maxsat
import optkit.solvers.opm
import optkit.solvers.planar
import optkit.solvers.program
import optkit.solvers.steiner
import optkit.solvers.tdma
from optkit.certificate.rules.base import Rules
from optkit.formats.base import Format
from optkit.models.base import Formulation
from optkit.problems.base import Problem
from optkit.solvers.base import Solver


class FormatsPart(Protocol):
    @property
    def FORMATS(self) -> Sequence[Format]: ...


class GeneratorsPart(Protocol):
    @property
    def GENERATORS(self) -> Mapping[str, Callable[..., Problem]]: ...


class RulesPart(Protocol):
    @property
    def RULES(self) -> Callable[[Any, Any], Rules]: ...


class ModelsPart(Protocol):
    @property
    def FORMULATION(self) -> Callable[..., Formulation]: ...


class SolversPart(Protocol):
    @property
    def SOLVER(self) -> Solver: ...


class PlottingPart(Protocol):
    def draw(self, problem: Any, solution: Any, axes: Any, /) -> None: ...


_Parts = tuple[FormatsPart, GeneratorsPart, RulesPart, ModelsPart, SolversPart, PlottingPart]

_kcover: _Parts = (
    optkit.formats.kcover,
    optkit.generators.kcover,
    optkit.certificate.rules.kcover,
    optkit.models.kcover,
    optkit.solvers.kcover,
    optkit.plotting.kcover,
)
_ap3: _Parts = (
    optkit.formats.ap3,
    optkit.generators.ap3,
    optkit.certificate.rules.ap3,
    optkit.models.ap3,
    optkit.solvers.ap3,
    optkit.plotting.ap3,
)
_gmst: _Parts = (
    optkit.formats.gmst,
    optkit.generators.gmst,
    optkit.certificate.rules.gmst,
    optkit.models.gmst,
    optkit.solvers.gmst,
    optkit.plotting.gmst,
)
_steiner: _Parts = (
    optkit.formats.steiner,
    optkit.generators.steiner,
    optkit.certificate.rules.steiner,
    optkit.models.steiner,
    optkit.solvers.steiner,
    optkit.plotting.steiner,
)
_opm: _Parts = (
    optkit.formats.opm,
    optkit.generators.opm,
    optkit.certificate.rules.opm,
    optkit.models.opm,
    optkit.solvers.opm,
    optkit.plotting.opm,
)
_maxsat: _Parts = (
    optkit.formats.maxsat,
    optkit.generators.maxsat,
    optkit.certificate.rules.maxsat,
    optkit.models.maxsat,
    optkit.solvers.maxsat,
    optkit.plotting.maxsat,
)
_planar: _Parts = (
    optkit.formats.planar,
    optkit.generators.planar,
    optkit.certificate.rules.planar,
    optkit.models.planar,
    optkit.solvers.planar,
    optkit.plotting.planar,
)
_tdma: _Parts = (
    optkit.formats.tdma,
    optkit.generators.tdma,
    optkit.certificate.rules.tdma,
    optkit.models.tdma,
    optkit.solvers.tdma,
    optkit.plotting.tdma,
)
_program: _Parts = (
    optkit.formats.program,
    optkit.generators.program,
    optkit.certificate.rules.program,
    optkit.models.program,
    optkit.solvers.program,
    optkit.plotting.program,
)
