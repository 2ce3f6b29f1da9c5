"""Solutions as tables and data frames: the items, perhaps beside costs and a 0/1 column."""

from typing import Any

import numpy as np

from optkit.errors import InputError
from optkit.problems.remarks import listing, warn
from optkit.problems.solutions.flags import are_labels, as_flags, chosen_from

_INDEX = ("", "index", "unnamed: 0")
_COSTS = ("cost", "weight", "price", "length", "distance")
_MARKS = ("x", "chosen", "selected", "open", "solution")
_ITEM = (
    *("set", "sets", "column", "columns", "site", "facility", "facilities"),
    *("vertex", "node", "variable", "name", "id"),
)
_IDS = {
    "edges": (("source", "from", "u", "tail"), ("target", "to", "v", "head")),
    "triples": (("i",), ("j",), ("k",)),
}
HEADINGS = {*_INDEX, *_MARKS, *_ITEM, *(name for ids in _IDS.values() for name in ids[0])}


def of_columns(problem: Any, header: list[str], rows: list[list[Any]], ids: bool) -> Any:
    """What `as_document` takes, from rows under headings in lower case."""
    key, own = problem.solution_key, problem.table_header
    if key in ("modes", "facilities") and set(own) <= set(header):
        return {key: problem.from_table([[row[header.index(h)] for h in own] for row in rows])}
    costs = (*_COSTS, *(["value"] if key == "triples" else []))
    columns = [at for at, heading in enumerate(header) if heading not in costs]
    flagged = [at for at in columns if as_flags((row[at] for row in rows), ids)]
    named = _id_columns(problem, header, columns, flagged)
    marks = next((at for at in flagged if at not in named and header[at] not in _INDEX), None)
    unused = [
        header[at] for at in columns if at not in (*named, marks) and header[at] not in _INDEX
    ]
    if unused:
        warn(f"the solution's column(s) {listing(unused)} were left aside")
    items = [row[named[0]] if len(named) == 1 else tuple(row[at] for at in named) for row in rows]
    if marks is None:
        return {key: items}
    values = [row[marks] for row in rows]
    labels = chosen_from(problem)
    is_range = list(map(str, items)) == list(map(str, range(len(items))))
    if header[named[0]] in _INDEX and is_range and not (labels and are_labels(labels, items, ids)):
        return values  # pandas wrote a vector with its row numbers
    return dict(zip(items, values, strict=True))


def of_frame(problem: Any, frame: Any) -> Any:
    """What `as_document` takes, from a pandas-like frame."""
    columns, index = list(frame.columns), list(frame.index)
    if problem.solution_key == "edges" and len(index) > 1 and set(columns) == set(index):
        cells = frame[index].to_numpy()  # an adjacency matrix
        is_edge = cells != 0
        if not getattr(problem, "directed", False):
            is_edge = np.triu(is_edge | is_edge.T)
        return [(index[u], index[v]) for u, v in np.argwhere(is_edge)]
    header = [str(heading).lower() for heading in columns]
    rows = frame.astype(object).to_numpy().tolist()
    if len(header) == 1 and header[0] not in (*_COSTS, *_ITEM):
        return frame[columns[0]]
    if len(rows) == 1 and not HEADINGS & set(header) and as_flags(rows[0], ids=False):
        return frame.iloc[0]
    if hasattr(frame.index, "levels"):
        return of_frame(problem, frame.reset_index())
    first = str(frame.index.name or "").lower()
    rows = [[label, *row] for label, row in zip(index, rows, strict=True)]
    return of_columns(problem, [first, *header], rows, ids=False)


def _id_columns(
    problem: Any, header: list[str], columns: list[int], flagged: list[int]
) -> list[int]:
    """By heading or else the first ones; an index serves only where nothing else can."""
    slots = _IDS.get(problem.solution_key, (_ITEM,))
    for names in (slots, (_ITEM,)) if problem.name == "gmst" else (slots,):
        found = [next((header.index(n) for n in slot if n in header), None) for slot in names]
        if None not in found:
            return [at for at in found if at is not None]
    plain = [at for at in columns if header[at] not in _INDEX]
    if len(slots) == 1 or (problem.name == "gmst" and len(plain) == 1):
        plain = [at for at in plain if at not in flagged] or columns
        slots = slots[:1]
    if len(plain) < len(slots):
        raise InputError(f"the table has no columns such as {', '.join(problem.table_header)}")
    return plain[: len(slots)]
