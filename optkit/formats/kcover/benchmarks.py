"""Benchmark formats of set covering: OR-Library, rail, Steiner triples and those of PACE."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from optkit.errors import InputError
from optkit.formats.base import Format
from optkit.formats.source import Numbers, Source
from optkit.problems.kcover.arguments import incidence
from optkit.problems.kcover.instance import Demand, KCover
from optkit.problems.numbers import first_unusable


def read_orlib(source: Source, *, k: Demand = 1) -> KCover:
    """`rows columns`, the costs, then per row a count and its columns."""
    numbers = source.numbers()
    rows, columns = numbers.integer("the row count", 1), numbers.integer("the column count", 1)
    costs = numbers.costs(columns, "cost")
    matrix, _ = _counted_lists(numbers, rows, columns, "row", "column", lead=0)
    return KCover(matrix, costs, k)


def read_rail(source: Source, *, k: Demand = 1) -> KCover:
    """`rows columns`, then per column its cost, a count and its rows."""
    numbers = source.numbers()
    rows, columns = numbers.integer("the row count", 1), numbers.integer("the column count", 1)
    matrix, counts_at = _counted_lists(numbers, columns, rows, "column", "row", lead=1)
    costs = numbers.values[counts_at - 1]
    if fault := first_unusable(costs):
        raise numbers.error(counts_at[fault[0]] - 1, f"cost {fault[0] + 1} {fault[1]}")
    _check_last_is_used(source, matrix, "row")
    return KCover(matrix.T, costs, k)


def read_sts(source: Source, *, k: Demand = 1) -> KCover:
    """`columns rows`, then three columns on each line."""
    numbers = source.numbers()
    columns, rows = numbers.integer("the column count", 1), numbers.integer("the row count", 1)
    numbers.take(3 * rows, "the triples")
    numbers.finish()
    members = numbers.integers_at(np.arange(len(numbers.values)) >= 2, "a column", 1, columns)
    for line, tokens in list(source.lines())[1:]:
        if len(set(tokens)) != 3 or len(tokens) != 3:
            raise source.error(line, "each line must hold three different columns")
    matrix = incidence(np.arange(0, 3 * rows + 1, 3), members - 1, columns)
    _check_last_is_used(source, matrix, "column")
    return KCover(matrix, None, k)


def read_hgr(source: Source, *, k: Demand = 1) -> KCover:
    """`p hs vertices hyperedges`, then the vertices of one hyperedge on each line."""
    starts, members, columns = _pace_lists(source, "hs", "hyperedge")
    return KCover(incidence(starts, members, columns), None, k)


def read_ds(source: Source, *, k: Demand = 1) -> KCover:
    """`p ds vertices edges`, then an edge on each line: a dominating set."""
    _, ends, count = _pace_lists(source, "ds", "edge")
    tails, heads, vertices = ends[::2], ends[1::2], np.arange(count)
    cells = np.concatenate((tails, heads, vertices)), np.concatenate((heads, tails, vertices))
    return KCover(
        sparse.coo_array((np.ones(len(cells[0]), dtype=bool), cells), (count, count)), None, k
    )


def _pace_lists(source: Source, kind: str, item: str) -> tuple[np.ndarray, np.ndarray, int]:
    """Where each line's vertices start, all of them, and the number of vertices."""
    lines = source.lines(comments="c")
    line, header = next(lines, (source.last_line, []))
    if len(header) != 4 or [token.lower() for token in header[:2]] != ["p", kind]:
        raise source.error(line, f"the header must be 'p {kind} VERTICES {item.upper()}S'")
    vertices = source.announced(header[2], line, "the vertex count", 1)
    count = source.integer(header[3], line, f"the {item} count")
    starts, members = [0], list[int]()
    for line, tokens in lines:
        if len(starts) > count:
            raise source.error(line, f"more than the {count} {item}s that the header announces")
        if kind == "ds" and len(tokens) != 2:
            raise source.error(line, f"an edge has two vertices, not {len(tokens)}")
        members.extend(source.integer(token, line, "a vertex", 1, vertices) - 1 for token in tokens)
        starts.append(len(members))
    if len(starts) <= count:
        raise source.error(line, f"the file ends after {len(starts) - 1} of {count} {item}s")
    return np.array(starts), np.array(members, dtype=np.int64), vertices


def _counted_lists(
    numbers: Numbers, count: int, width: int, owner: str, member: str, lead: int
) -> tuple[sparse.csr_array, np.ndarray]:
    """Read `count` lists, each after `lead` other numbers and its length, to the file's end.

    Also returns the position of each length.
    """
    first, values = numbers.position, numbers.values
    position, lengths_at = first, []
    for index in range(count):
        position += lead
        length = values.item(position) if position < len(values) else -1.0
        if not (0 <= length <= min(width, len(values) - position - 1) and length.is_integer()):
            numbers.position = min(position, len(values))
            what = f"{owner} {index + 1}"
            numbers.take(numbers.integer(f"the size of {what}", 0, width), what)
        lengths_at.append(position)
        position += int(length) + 1
    numbers.position = position
    numbers.finish()
    positions = np.array(lengths_at)
    is_member = np.ones(len(values), dtype=bool)
    is_member[:first] = is_member[positions] = is_member[positions - lead] = False
    members = numbers.integers_at(is_member, f"a {member} number", 1, width) - 1
    starts = np.concatenate(([0], np.cumsum(values[positions])))
    return incidence(starts, members, width), positions


def _check_last_is_used(source: Source, matrix: sparse.csr_array, kind: str) -> None:
    """Nothing else in these formats confirms the width, and a wrong one allocates at will."""
    used = int(matrix.indices.max(initial=-1)) + 1
    if matrix.shape[1] > 2 * used + 100:
        raise source.error(
            next(source.lines())[0],
            f"the header announces {matrix.shape[1]:,} {kind}s, but the file uses only {used:,}",
        )


def _starts_with_two_counts(source: Source) -> bool:
    head = source.head(1)
    return bool(head) and len(head[0]) == 2 and all(t.isdecimal() and t.strip("0") for t in head[0])


def _resembles_orlib(source: Source) -> bool:
    head = source.head(1)
    on_one_line = len(source.head(2)) == 1 and len(head[0]) > 2 and head[0][0].isdecimal()
    return on_one_line or _starts_with_two_counts(source)


def _resembles_rail(source: Source) -> bool:
    head = source.head(2)
    if not _starts_with_two_counts(source) or len(head) < 2:
        return False
    return head[1][1:2] == [str(len(head[1]) - 2)]


def _resembles_sts(source: Source) -> bool:
    body = source.head(4)[1:]
    return _starts_with_two_counts(source) and bool(body) and all(len(t) == 3 for t in body)


def _resembles_hgr(source: Source) -> bool:
    return [tokens[:2] for tokens in source.head(1, comments="c")] == [["p", "hs"]]


def _resembles_ds(source: Source) -> bool:
    return [tokens[:2] for tokens in source.head(1, comments="c")] == [["p", "ds"]]


def _lists(matrix: sparse.csr_array) -> Iterable[list[int]]:
    members = matrix.indices + 1
    return (members[start:end].tolist() for start, end in pairwise(matrix.indptr.tolist()))


def _text(lines: Iterable[Sequence[Any]]) -> str:
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write_orlib(problem: KCover) -> str:
    rows = ([len(columns), *columns] for columns in _lists(problem.matrix))
    return _text([problem.matrix.shape, problem.costs.tolist()]) + _text(rows)


def write_rail(problem: KCover) -> str:
    columns = zip(problem.costs.tolist(), _lists(problem.matrix.T.tocsr()), strict=True)
    return _text([problem.matrix.shape]) + _text([c, len(rows), *rows] for c, rows in columns)


def write_hgr(problem: KCover) -> str:
    if (problem.costs != 1).any() or (problem.row_sizes == 0).any():
        raise InputError("the hgr format holds only unit costs and rows that are not empty")
    return "p hs " + _text([problem.matrix.shape[::-1], *_lists(problem.matrix)])


def write_sts(problem: KCover) -> str:
    if (problem.costs != 1).any() or (problem.row_sizes != 3).any():
        raise InputError("the sts format holds only unit costs and rows of three columns")
    return _text([problem.matrix.shape[::-1], *_lists(problem.matrix)])


FORMATS = (
    Format("orlib", _resembles_orlib, read_orlib, write_orlib),
    Format("rail", _resembles_rail, read_rail, write_rail),
    Format("sts", _resembles_sts, read_sts, write_sts),
    Format("hgr", _resembles_hgr, read_hgr, write_hgr),
    Format("ds", _resembles_ds, read_ds),
)
