"""Instance generators. Each problem's module lists its own in `GENERATORS`."""

from typing import Any

import numpy as np

from optkit import registry
from optkit.errors import InputError
from optkit.parameters import Seed, bind, convert, unknown
from optkit.problems.base import Problem


def generate(problem: str, kind: str | None = None, *, seed: int = 0, **parameters: Any) -> Problem:
    """A new instance of `problem` from the generator `kind`, by default its first."""
    generators = registry.part("generators", problem).GENERATORS
    kind = kind or next(iter(generators))
    if kind not in generators:
        raise InputError(f"{problem} has no {unknown('generator', kind, generators)}")
    settings = bind(generators[kind], parameters, f"the generator {kind}")
    return generators[kind](np.random.default_rng(convert(seed, Seed, "seed")), **settings)
