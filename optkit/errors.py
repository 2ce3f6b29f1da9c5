"""The exceptions that optkit raises."""

import importlib
from types import ModuleType


class OptkitError(Exception):
    """Base of every error that optkit raises on purpose."""


class InputError(OptkitError, ValueError):
    """A file, instance, solution or parameter is unusable; the message gives place and cause."""


class InternalError(OptkitError):
    """Two of optkit's own results contradict each other, so neither is reported."""


class MissingExtraError(OptkitError, ImportError):
    """An optional dependency is not installed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.split('.')[0]}, part of the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the optkit checkout'
        ) from error
