"""Heuristics, bounds and exactly checkable certificates for combinatorial optimization.

The names in `__all__` are the public interface. Each is imported on first use, so that
`import optkit` is instant and checking a certificate loads no solver.
"""

import importlib
from typing import Any

from optkit.registry import PROBLEM_CLASSES

__version__ = "0.1.0"

_MODULE_OF = {
    **{kind: f"problems.{name}" for name, kind in PROBLEM_CLASSES.items()},
    "Problem": "problems.base",
    "read": "formats.dispatch",
    "write": "formats.dispatch",
    "generate": "generators",
    "solve": "solvers.api",
    "lagrasp": "solvers.api",
    "bound": "solvers.api",
    "certify": "solvers.api",
    "warmup": "solvers.api",
    "grasp": "solvers.custom",
    "Subgradient": "bounds.subgradient",
    "verify": "certificate.checker",
    "Verification": "certificate.checker",
    "Result": "run.result",
    "Certification": "run.result",
    "Progress": "run.result",
    "to_pulp": "models.pulp_bridge",
    "PulpModel": "models.pulp_bridge",
    "export": "models.export",
    "OptkitError": "errors",
    "InputError": "errors",
    "InternalError": "errors",
    "MissingExtraError": "errors",
}
_SUBPACKAGES = ("experiments", "plotting")
__all__ = sorted((*_MODULE_OF, *_SUBPACKAGES))


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"optkit.{name}")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'optkit' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"optkit.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
