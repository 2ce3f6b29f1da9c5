"""Identical blocks: a lemma on one holds for all, and a pair of rows splits them all at once."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.box import Box
from optkit.certificate.budget import SLOW, Budget
from optkit.certificate.fields import Rejected, field, indices
from optkit.certificate.integers import dot, narrowed
from optkit.certificate.rules.base import Cut
from optkit.certificate.system import System


class Twins(NamedTuple):
    """Each line of `variables` is a block. The first one's `rows` have a copy in every other."""

    variables: np.ndarray
    rows: np.ndarray


def declared_twins(system: System, box: Box, step: Any, budget: Budget) -> Twins:
    variables = _table(step, "variables", len(system.position))
    rows = _table(step, "rows", len(system.rhs))
    budget.spend(0, numbers=variables.size)
    _compare(system, box, variables, rows, budget)
    return Twins(variables, rows[0])


def summed_over(
    twins: Twins, lemma: Cut, witness: Any, system: System, box: Box, budget: Budget
) -> Cut:
    """The sum of a lemma on the first block and of its copies."""
    variables, matched = twins
    if "more_rows" in witness:
        more = _table(witness, "more_rows", len(system.rhs))
        _compare(system, box, variables, more, budget)
        matched = np.append(matched, more[0])
    if not np.isin(witness["rows"], matched).all():
        raise Rejected("a copied lemma rests on a row that has no copies")
    if not np.isin(lemma.variables, variables[0]).all():
        raise Rejected("a copied lemma has a variable outside the first block")
    budget.spend(SLOW * (variables.size + len(matched)))
    at = system.position[variables]  # -1, for a variable eliminated at 0, finds what is appended
    lower, upper = np.append(box.lower, 0)[at], np.append(box.upper, 0)[at]
    whole = np.append(box.integer, True)[at]
    if ((lower < lower[0]) | (upper > upper[0]) | (whole < whole[0])).any():
        raise Rejected("a copy's variable may take a value that the first block's may not")
    order = np.argsort(variables[0])
    places = order[variables[0].searchsorted(lemma.variables, sorter=order)]
    count = len(variables)
    return Cut(variables[:, places].ravel(), np.tile(lemma.coefficients, count), count * lemma.rhs)


def pair_rows(system: System, box: Box, step: Any, budget: Budget) -> tuple[list[Cut], list[Cut]]:
    """The rows that keep the two variables of each pair apart, and those that keep them together.

    At most one of all first variables is 1, and of all second ones. So if both of some pair are
    1, all others are 0, and the two variables of every pair are equal.
    """
    rows = indices(field(step, "rows"), len(system.rhs), "rows")
    pairs = _table(step, "variables", len(system.position))
    if len(rows) != 2 or pairs.shape[1] != 2:
        raise Rejected("a pair has two rows, and two variables in each block")
    for row, listed in zip(rows, system.position[pairs.T], strict=True):
        _, columns, entries = system.exact.gather(np.array([row]))
        budget.spend(SLOW * len(columns) + system.matrix.nnz, numbers=len(listed))
        inside, rhs = np.isin(columns, listed), int(system.rhs[row])
        if np.count_nonzero(inside) < len(listed) or not any(
            _admits_one(box, columns, sign * entries, sign * rhs, inside)
            for sign in ((1, -1) if system.equal[row] else (1,))
        ):
            raise Rejected("a pair's row does not keep the sum of its listed variables at 0 or 1")
    apart = [Cut(pair, np.array([-1, -1]), -1) for pair in pairs]
    return apart, [Cut(pair, np.array([1, -1]), 0, equal=True) for pair in pairs]


def _admits_one(
    box: Box, columns: np.ndarray, entries: np.ndarray, rhs: int, listed: np.ndarray
) -> bool:
    """Whether the listed variables are natural numbers, and any two units overfill the row."""
    best = np.where(entries > 0, box.upper[columns], box.lower[columns])[~listed]
    natural = box.integer[columns] & (box.lower[columns] >= 0)
    if not (natural & (entries < 0))[listed].all() or np.isinf(best).any():
        return False
    return -2 * int(entries[listed].max()) > dot(entries[~listed], best) - rhs


def _table(document: Any, key: str, count: int) -> np.ndarray:
    lines = field(document, key, list)
    if set(map(type, lines)) != {list} or len(set(map(len, lines))) != 1 or not lines[0]:
        raise Rejected(f"{key!r} must hold lists of one length, which is not 0")
    return indices(list(chain.from_iterable(lines)), count, key).reshape(len(lines), -1)


def _compare(
    system: System, box: Box, variables: np.ndarray, rows: np.ndarray, budget: Budget
) -> None:
    """Each block's rows must say of its variables what the first block's say of theirs."""
    (blocks, width), height = variables.shape, rows.shape[1]
    if len(rows) != blocks:
        raise Rejected(f"there are {blocks} blocks of variables but {len(rows)} of rows")
    owners, columns, entries = system.exact.gather(rows.ravel())
    budget.spend(SLOW * len(entries) + len(system.position), numbers=rows.size)
    place = np.full(len(system.position), -1)
    place[variables.ravel()] = np.arange(variables.size)
    place = place[system.variables[columns]]
    own, rhs = place // width == owners // height, system.rhs[rows.ravel()]
    if not own.all():
        values = box.lower[columns[~own]]
        if (values != box.upper[columns[~own]]).any():
            raise Rejected("a block's row has a free variable from outside the block")
        rhs, terms = rhs.astype(object), entries[~own].astype(object)
        np.subtract.at(rhs, owners[~own], terms * values.astype(np.int64).astype(object))
    own &= entries != 0
    cells = owners[own] * width + place[own] % width
    order = np.argsort(cells, kind="stable")
    owners, cells, entries = owners[own][order], cells[order], entries[own][order]
    sizes = np.bincount(owners, minlength=rows.size)
    if not sizes.all() or not _all_alike(sizes, blocks):
        raise Rejected("the blocks' rows differ in length, or are empty")
    starts, rhs, equal = np.cumsum(sizes) - sizes, narrowed(rhs), system.equal[rows.ravel()]
    factors = np.gcd(np.gcd.reduceat(entries, starts), rhs)
    factors = np.where(equal & (entries[starts] < 0), -factors, factors)
    forms = cells % (height * width), entries // factors[owners], rhs // factors, equal
    if not all(_all_alike(form, blocks) for form in forms):
        raise Rejected("a block's row is no multiple of the first block's")


def _all_alike(values: np.ndarray, blocks: int) -> bool:
    lines = values.reshape(blocks, -1)
    return bool((lines == lines[0]).all())
