"""Finding identical blocks, and which of their variables and rows correspond.

Variables and rows are coloured by their own numbers, and then by their neighbours' colours until
that tells no more apart (Weisfeiler and Leman). The checker's comparison has the last word.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optkit.bounds.program.linear import Linear

_MOST_ROUNDS = 60
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Group(NamedTuple):
    """Identical blocks, one to a line. The first one's variables and rows are in rising order."""

    variables: np.ndarray
    rows: np.ndarray


def groups_of(
    linear: Linear, linking: np.ndarray, block: np.ndarray, priced: np.ndarray
) -> list[Group]:
    """Blocks must agree in the linking rows that are `priced`.

    `block` names each variable's block. Variables that are in linking rows alone have none.
    """
    rows = np.flatnonzero(~linking & (linear.sizes > 0))
    if not len(rows):
        return []
    matrix = linear.matrix[rows]
    variables = np.flatnonzero(np.bincount(matrix.indices))
    names, block = np.unique(block[variables], return_inverse=True)
    matrix = sparse.csr_array(matrix[:, variables])
    home = block[matrix.indices[matrix.indptr[:-1]]]
    own = _own_colours(linear, priced)[variables]
    if len(np.unique(_sums(block, own))) < len(names):
        own, of_rows = _refined(own, block, matrix, linear.rhs[rows], linear.equal[rows])
    else:
        of_rows = np.zeros(len(rows), dtype=np.uint64)
    members = np.split(variables[np.lexsort((own, block))], np.bincount(block).cumsum()[:-1])
    lines = np.split(rows[np.lexsort((of_rows, home))], np.bincount(home).cumsum()[:-1])
    alike = defaultdict(list)
    for number, colour in enumerate((_sums(block, own) + _sums(home, of_rows)).tolist()):
        alike[colour, len(members[number]), len(lines[number])].append(number)
    groups = []
    for numbers in alike.values():
        tables = (np.array([each[number] for number in numbers]) for each in (members, lines))
        groups.append(Group(*(table[:, np.argsort(table[0])] for table in tables)))
    return groups


def _own_colours(linear: Linear, linking: np.ndarray) -> np.ndarray:
    colours = _mixed(linear.integer.astype(np.uint64))
    for numbers in (linear.costs, linear.lower, linear.upper):
        colours = _mixed(colours + _bits(numbers))
    links = sparse.coo_array(linear.matrix[np.flatnonzero(linking)])
    np.add.at(colours, links.col, _mixed(_mixed(links.row.astype(np.uint64)) + _bits(links.data)))
    return _mixed(colours)


def _refined(
    colours: np.ndarray,
    block: np.ndarray,
    matrix: sparse.csr_array,
    rhs: np.ndarray,
    equal: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The colours of variables and rows. Where variables stay alike, one is singled out."""
    first, columns, sizes = matrix.indptr[:-1], matrix.indices, np.diff(matrix.indptr)
    scales = np.maximum.reduceat(np.abs(matrix.data), first)
    entries, rhs = matrix.data / scales.repeat(sizes), rhs / scales
    # An equation may be negated, so it is coloured from both sides.
    sides = [np.where(equal, sign, 1) for sign in ((1, -1) if equal.any() else (1,))]
    marks = [(_bits(entries * side.repeat(sizes)), _bits(rhs * side) + equal) for side in sides]
    distinct = 0
    for _ in range(_MOST_ROUNDS):
        of_rows, following = np.zeros(len(rhs), dtype=np.uint64), colours.copy()
        for of_entries, of_side in marks:
            seen = _mixed(np.add.reduceat(_mixed(colours[columns] + of_entries), first) + of_side)
            np.add.at(following, columns, _mixed(seen.repeat(sizes) + of_entries))
            of_rows += seen
        colours = _mixed(following)
        order = np.lexsort((colours, block))
        is_tied = (np.diff(colours[order]) == 0) & (np.diff(block[order]) == 0)
        if (count := len(order) - is_tied.sum()) == distinct == len(order):
            break
        if count == distinct:
            tied = order[:-1][is_tied]
            colours[tied[np.unique(block[tied], return_index=True)[1]]] += _MIXER
        distinct = count
    return colours, of_rows


def _sums(owners: np.ndarray, colours: np.ndarray) -> np.ndarray:
    sums = np.zeros(owners.max() + 1, dtype=np.uint64)
    np.add.at(sums, owners, colours)
    return sums


def _bits(numbers: np.ndarray) -> np.ndarray:
    return _mixed((numbers + 0.0).view(np.uint64))


def _mixed(words: np.ndarray) -> np.ndarray:
    words = (words ^ words >> np.uint64(32)) * _MIXER + _MIXER
    return (words ^ words >> np.uint64(29)) * _MIXER
