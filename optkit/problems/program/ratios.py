"""What the floats of a program stand for.

A float means the short decimal or the simple fraction that it is the nearest float to, so 19.99 is
1999/100 and `1 / 3` is a third. Any other float is a true real, and means the fraction it stores.
The reading of a float depends neither on its sign nor on the other numbers.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optkit.problems.earlier import Change
from optkit.problems.numbers import Exact

# A true real is rarely taken for a decimal of 12 digits or for p/q with p * q below 1e11. Up to
# 15 digits, no two decimals share a float.
_SHORT, _LONGEST, _SIMPLE = 1e12, 1e15, 1e11
_MOST_PLACES = 18  # 10**18 fits in int64
_NOISE = 2e-15  # relative: what a few operations on floats leave behind

_BY_ARRAY = Change(3, "noise is removed from a whole list of numbers, or from none of them")
_BY_SIGN = Change(3, "a negative number may be read as another fraction than its opposite")


class Ratios(NamedTuple):
    """In lowest terms; a denominator of 0 marks a true real or an infinity."""

    numerators: np.ndarray
    denominators: np.ndarray


def ratios(values: np.ndarray) -> Ratios:
    whole = (values == np.rint(values)) & (np.abs(values) < 2**62)
    found = Ratios(np.where(whole, values, 0).astype(np.int64), whole.astype(np.int64))
    rest = np.flatnonzero(~whole & (np.abs(values) < _LONGEST))
    if len(rest):
        decimals = _decimals(values[rest], _LONGEST)
        long = (decimals.denominators == 0) | (np.abs(decimals.numerators) >= _SHORT)
        simple = _fractions(values[rest[long]])
        better = simple.denominators > 0
        common = np.maximum(np.gcd(*decimals), 1)
        for target, decimal, fraction in zip(found, decimals, simple, strict=True):
            target[rest] = decimal // common
            target[rest[long][better]] = fraction[better]
    return found


def exact_numbers(values: np.ndarray) -> list[Exact]:
    """Each finite float as the number that it means."""
    parts = (part.tolist() for part in (values, *ratios(values)))
    return [
        top if bottom == 1 else Fraction(top, bottom) if bottom else Fraction(value)
        for value, top, bottom in zip(*parts, strict=True)
    ]


def are_simple(values: np.ndarray) -> np.ndarray:
    """A mask of the floats that mean a simple fraction which is no short decimal."""
    return (_decimals(values, _SHORT).denominators == 0) & (_fractions(values).denominators > 0)


def without_noise(values: np.ndarray) -> np.ndarray:
    """Turn 0.1 * 3 into 0.3. The array itself is returned if it has no noise."""
    odd = np.flatnonzero(values != np.rint(values))
    numerators, denominators = _decimals(values[odd], _SHORT, _NOISE)
    near = denominators > 0
    at, decimals = odd[near], numerators[near] / denominators[near]
    at, decimals = at[decimals != values[at]], decimals[decimals != values[at]]
    noisy = ~are_simple(values[at])
    if _BY_ARRAY.is_to_come:
        before = np.full(len(at), ratios(values[odd[~near]]).denominators.all())
        noisy = before if (before != noisy).any() and _BY_ARRAY.undone() else noisy
    if not noisy.any():
        return values
    cleaned = values.copy()
    cleaned[at[noisy]] = decimals[noisy]
    return cleaned


def simple_fractions(values: np.ndarray, tolerance: float = 0.0) -> Ratios:
    """The first convergent of each value's continued fraction that is within `tolerance`."""
    found = Ratios(np.zeros(len(values), np.int64), np.zeros(len(values), np.int64))
    pending, rest = np.arange(len(values)), values
    before, last = np.repeat([[[0.0], [1.0]], [[1.0], [0.0]]], len(values), axis=2)
    while len(pending):
        term = np.floor(rest)
        before, last = last, term * last + before
        simple = np.maximum(np.abs(last[0]), 1) * last[1] < _SIMPLE
        hit = simple & (np.abs(last[0] / last[1] - values[pending]) <= tolerance)
        found.numerators[pending[hit]], found.denominators[pending[hit]] = last[:, hit]
        going = simple & ~hit & (rest - term > 1 / _SIMPLE)
        pending, rest = pending[going], 1 / (rest - term)[going]
        before, last = before[:, going], last[:, going]
    return found


def _fractions(values: np.ndarray) -> Ratios:
    numerators, denominators = simple_fractions(np.abs(values))
    found = Ratios(np.where(values < 0, -numerators, numerators), denominators)
    if _BY_SIGN.is_to_come:
        before = simple_fractions(values)
        if not np.array_equal(before, found) and _BY_SIGN.undone():
            return before
    return found


def _decimals(values: np.ndarray, largest: float, noise: float = 0.0) -> Ratios:
    """Over the least power of ten that serves, with a numerator below `largest`."""
    found = Ratios(np.zeros(len(values), np.int64), np.zeros(len(values), np.int64))
    pending = np.arange(len(values))
    for places in range(_MOST_PLACES + 1):
        if not len(pending):
            break
        rest, power = values[pending], 10**places
        digits = np.rint(rest * power)
        fits = np.abs(digits) < largest
        hit = fits & (np.abs(digits / power - rest) <= noise * np.abs(rest))
        found.numerators[pending[hit]], found.denominators[pending[hit]] = digits[hit], power
        pending = pending[fits & ~hit]
    return found
