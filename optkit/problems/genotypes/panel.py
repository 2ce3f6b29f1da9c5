"""SNP calls as laboratories write them, turned into a small number for each allele."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any, Literal, NamedTuple

import numpy as np

from optkit.errors import InputError
from optkit.limits import MAX_ENTRIES, check_size
from optkit.problems.genotypes.calls import SEQUENCE, UNKNOWN_NUMBERS, is_call, meanings_of
from optkit.problems.labels import Labels, Names
from optkit.problems.remarks import note
from optkit.problems.tables import margins, names, roles
from optkit.problems.tables.block import Block
from optkit.problems.tables.columns import Columns, fits
from optkit.problems.tables.grid import Row, Table
from optkit.problems.tables.numerals import is_number

UNKNOWN = -1  # all bits set, so `a | b` is unknown if either call is

_LISTED = roles.Layout((roles.HAPLOTYPE, roles.MARKER, roles.CALL))
_WIDEST_LIST = 8  # columns; a wider table with such headings is a matrix
_ROWS_OF_EVIDENCE = 20
_MOST_SYMBOLS = 127


class Genotypes(NamedTuple):
    """`calls` has a row per haplotype and a column per SNP, in int8; equal calls are equal."""

    calls: np.ndarray
    haplotypes: Labels
    snps: Labels
    costs: np.ndarray | None = None


def as_genotypes(data: Any, haplotype_names: Names, snp_names: Names, unknown: Any) -> Genotypes:
    """From rows of calls, sequences, a dict of either by name, or a frame."""
    if hasattr(data, "columns"):
        table = Table.of_frame(data, "the haplotypes", numbered_rows_are_names=True)
        found = tabled_genotypes(table, None, unknown)
        return found._replace(
            haplotypes=_renamed(found.haplotypes, haplotype_names),
            snps=_renamed(found.snps, snp_names),
        )
    if hasattr(data, "items"):
        haplotype_names = list(data.keys()) if haplotype_names is None else haplotype_names
        data = [row for _, row in data.items()]
    try:
        rows = data if isinstance(data, np.ndarray) and data.ndim == 2 else list(map(list, data))
    except TypeError:
        raise InputError("haplotypes must be a matrix: a row of SNP calls each") from None
    return genotypes_of(rows, haplotype_names, snp_names, unknown)


def _renamed(labels: Labels, given: Names) -> Labels:
    return labels if given is None else Labels(labels.kind, labels.count, given)


def tabled_genotypes(
    table: Table, markers: Literal["rows", "columns"] | None, unknown: Any, named: bool = False
) -> Genotypes:
    """Unless `markers` does, the corner says whether the rows are haplotypes or markers."""
    if markers is None and len(table.headings) < _WIDEST_LIST and fits(table, *_LISTED.needs):
        return _listed_genotypes(table, unknown)
    if markers is None:
        corner = roles.corner(table.headings, roles.HAPLOTYPE, roles.MARKER)
        in_rows = table.chosen(roles.MARKER) is not None or roles.means(corner, roles.MARKER)
        markers = "rows" if in_rows else "columns"
    if markers == "rows":
        note("a row per marker")
        block = Block(table, is_call, beside=[roles.COST], facts=[roles.MARKER_FACTS], named=named)
        _drop_measures(block)
        cost_at = block.beside.get(roles.COST)
        costs = None if cost_at is None else table.costs(block.rows, [cost_at], "the cost")[:, 0]
        calls = list(zip(*_calls(block), strict=True))
        return genotypes_of(calls, block.column_names(), block.row_names(), unknown, costs)
    block = Block(table, is_call, named=named)
    cost_row = block.take_row(roles.COST)
    _drop_measures(block)
    costs = None if cost_row is None else table.costs([cost_row], block.columns, "the cost")[0]
    if len(block.columns) == 1 and _holds_sequences(block.rows, block.columns[0]):
        note(f"the SNPs are the positions in {table.title(block.columns[0])!r}")
        sequences = [row.cells[block.columns[0]] for row in block.rows]
        return genotypes_of(sequences, block.row_names(), None, unknown)
    return genotypes_of(_calls(block), block.row_names(), block.column_names(), unknown, costs)


def _listed_genotypes(table: Table, unknown: Any) -> Genotypes:
    """A row for each haplotype and marker; a call that is not listed is unknown."""
    with Columns(table, _LISTED) as columns:
        pairs = zip(columns.names(roles.HAPLOTYPE), columns.names(roles.MARKER), strict=True)
        calls: dict[tuple[Any, Any], Any] = {}
        for row, pair, call in zip(columns.rows, pairs, columns.cells(roles.CALL), strict=True):
            if calls.setdefault(pair, call) != call:
                raise table.error(row.line, f"a second call of {pair[0]!r} at {pair[1]!r}")
    haplotypes, snps = (list(dict.fromkeys(pair[side] for pair in calls)) for side in (0, 1))
    check_size(len(haplotypes) * len(snps), "SNP calls", MAX_ENTRIES)
    rows = [[calls.get((haplotype, snp), "") for snp in snps] for haplotype in haplotypes]
    return genotypes_of(rows, haplotypes, snps, unknown)


def _drop_measures(block: Block) -> None:
    """A few columns of long numbers are heights or the like; where most are so, they are calls."""

    def is_measure(cell: Any) -> bool:
        text = names.key(cell)
        return is_number(text) and len(text) > 1 and text not in (*UNKNOWN_NUMBERS, "00", "nan")

    sample = block.rows[:_ROWS_OF_EVIDENCE]
    measures = [at for at in block.columns if any(is_measure(row.cells[at]) for row in sample)]
    if 2 * len(measures) < len(block.columns):
        margins.warn_of_unused(block.table, measures, "its numbers are no calls")
        block.columns = [at for at in block.columns if at not in measures]


def _holds_sequences(rows: list[Row], column: int) -> bool:
    cells = [row.cells[column] for row in rows]
    return all(isinstance(c, str) and SEQUENCE.fullmatch(c) for c in cells) and (
        len(cells[0]) > 2 or any(cell.isdecimal() for cell in cells)
    )


def _calls(block: Block) -> list[list[Any]]:
    calls = [[row.cells[at] for at in block.columns] for row in block.rows]
    strange = {text for text in set(map(str, chain(*calls))) if len(text) > 3 and not is_call(text)}
    for row, cells in zip(block.rows, calls if strange else (), strict=False):
        for at, cell in zip(block.columns, cells, strict=True):
            if str(cell) in strange:
                raise block.table.error(row.line, f"{cell!r:.42} in column {at + 1} is no SNP call")
    return calls


def genotypes_of(
    rows: Sequence[Sequence[Any]] | np.ndarray,
    haplotype_names: Names,
    snp_names: Names,
    unknown: Any,
    costs: np.ndarray | None = None,
) -> Genotypes:
    if len(rows) < 2:
        raise InputError("at least two haplotypes are needed")
    haplotypes, width = Labels("haplotype", len(rows), haplotype_names), len(rows[0])
    for position in (at for at, row in enumerate(rows) if len(row) != width):
        raise InputError(
            f"{haplotypes.describe(position, False)} has {len(rows[position])} SNPs, "
            f"but the first has {width}"
        )
    check_size(len(rows) * width, "SNP calls", MAX_ENTRIES)
    spellings, spelt = _spellings(rows)
    counts = Counter(dict(zip(spellings, np.bincount(spelt).tolist(), strict=True)))
    meanings = meanings_of(counts, unknown)
    symbols = {symbol: code for code, symbol in enumerate(sorted(set(meanings) - {""}))}
    codes = np.array([symbols.get(meaning, UNKNOWN) for meaning in meanings], dtype=np.int32)
    calls = _renumbered(codes[spelt].reshape(len(rows), width))
    return Genotypes(calls, haplotypes, Labels("column", width, snp_names), costs)


def _spellings(rows: Sequence[Sequence[Any]] | np.ndarray) -> tuple[list[str], np.ndarray]:
    """The distinct texts of the calls, and each call's place among them."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf":
        distinct = np.unique(rows)
        return list(map(str, distinct.tolist())), distinct.searchsorted(rows.ravel())
    place: defaultdict[str, int] = defaultdict(lambda: len(place))
    spelt = np.fromiter(map(place.__getitem__, map(str, chain(*rows))), np.int32)
    return list(place), spelt


def _renumbered(calls: np.ndarray) -> np.ndarray:
    """Each SNP's own calls, numbered from 0 as they appear, so that spelling leaves no trace."""
    result = np.full(calls.shape, UNKNOWN, dtype=np.int8)
    waiting, columns = calls != UNKNOWN, np.arange(calls.shape[1])
    for number in range(_MOST_SYMBOLS):
        same = waiting & (calls == calls[waiting.argmax(axis=0), columns])
        result[same] = number
        waiting &= ~same
        if not waiting.any():
            return result
    raise InputError(f"a SNP has over {_MOST_SYMBOLS} different calls: is it a column of names?")
