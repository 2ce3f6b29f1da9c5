"""The one list of problems.

A problem named `x` consists of the modules `optkit.<layer>.x`, each imported on first use;
`parts.py` says what each exports.
"""

import importlib
from typing import Any

from optkit.errors import InputError
from optkit.parameters import unknown

PROBLEMS = ("kcover", "ap3", "gmst", "steiner", "opm", "maxsat", "planar", "tdma", "program")


def part(layer: str, problem: str) -> Any:
    """The module of `layer` (such as "formats") that serves `problem`."""
    if problem not in PROBLEMS:
        raise InputError(f"unknown {unknown('problem', problem, PROBLEMS)}")
    return importlib.import_module(f"optkit.{layer}.{problem}")
