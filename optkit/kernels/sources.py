"""What a kernel is made from: its function, the kernels that it calls, and a digest of all that.

Numba copies a kernel's callees and constants into its machine code, yet checks only the kernel's
own file before it reuses that code. The digest goes into the name of the cached file, so that an
upgrade or a pull that changes any of them compiles the kernel anew.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from functools import cache, update_wrapper
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


class Source:
    """A kernel as it is written. Each tier runs a copy that calls the same tier's copies."""

    def __init__(self, function: Any, inline: bool = False, wraps: bool = False) -> None:
        self.function, self.inline, self.wraps = function, inline, wraps
        update_wrapper(self, function)  # type: ignore[arg-type]

    def copy(self, callee: Callable[["Source"], Any], **replaced: Any) -> FunctionType:
        """The function, with `callee` of each kernel in that kernel's place."""
        function, names = self.function, set(_names(self.function.__code__))

        def translated(scope: dict[str, Any]) -> dict[str, Any]:
            scope = dict(scope)
            for name in names & scope.keys():
                if isinstance(value := scope[name], Source):
                    scope[name] = callee(value)
                elif _has_kernels(value):
                    scope[name] = ModuleType(value.__name__)
                    vars(scope[name]).update(translated(vars(value)))
            return scope

        scope = translated(function.__globals__) | replaced
        return FunctionType(function.__code__, scope, None, function.__defaults__)

    def reach(self) -> set["Source"]:
        """This kernel, and all that are compiled with it."""
        reached: set[Source] = {self}
        self.copy(lambda callee: reached.update(callee.reach()))
        return reached


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _has_kernels(value: Any) -> bool:
    return (
        isinstance(value, ModuleType)
        and value.__name__.startswith("optkit.")
        and any(isinstance(member, Source) for member in vars(value).values())
    )


@cache
def digest(module_name: str) -> str:
    """Of a module's text, and of what it imports that a kernel can use."""
    module = sys.modules[module_name]
    text = hashlib.sha256(Path(inspect.getfile(module)).read_bytes()).hexdigest()
    imported = (
        _described(value, module_name)
        for name, value in sorted(vars(module).items())
        if not name.startswith("__")
    )
    return hashlib.sha256("\n".join((text, *filter(None, imported))).encode()).hexdigest()


def _described(value: Any, user: str) -> str:
    if isinstance(value, Source):
        home = value.function.__module__
        return "" if home == user else digest(home)
    if isinstance(value, ModuleType):
        return digest(value.__name__) if _has_kernels(value) else ""
    if isinstance(value, type) and issubclass(value, tuple):
        fields = inspect.get_annotations(value).items()
        return " ".join(name + _described(kind, user) for name, kind in fields)
    if isinstance(value, tuple):
        return " ".join(_described(item, user) for item in value)
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    return repr(value) if isinstance(value, int | float | str | np.generic) else ""
