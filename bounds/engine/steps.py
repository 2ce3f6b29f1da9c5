"""Proof steps as a solver holds them, and how they are written without the unused rows."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from optkit.certificate.system import Multipliers

Written = dict[str, Any]


class Step(NamedTuple):
    """A proof step whose rows are not yet renumbered. The rows it adds start at `first_row`."""

    fields: Written
    multipliers: Multipliers | None = None
    first_row: int | None = None


CLOSE = Step({"kind": "close"})


def written(step: Step, row_number: np.ndarray | None = None) -> Written:
    if step.multipliers is None:
        return _renumbered(step.fields, row_number)
    rows, values, shift, divisor = step.multipliers
    rows = rows if row_number is None else row_number[rows]
    grid = {"shift": shift} if divisor == 1 else {"shift": shift, "divisor": divisor}
    return {**step.fields, **grid, "rows": rows.tolist(), "multipliers": values.tolist()}


def rows_in_use(steps: Sequence[Step], count: int) -> np.ndarray:
    """A mask of the rows that the steps rest on, directly or through the rows derived from them."""
    used = np.zeros(count, dtype=bool)
    for fields, multipliers, first_row in reversed(steps):
        if multipliers is not None:
            used[multipliers.rows] = True
        elif first_row is None:
            used[fields.get("rows", [])] = True
        elif fields["kind"] != "cuts":
            for row, witness in enumerate(fields["witnesses"], start=first_row):
                if used[row]:
                    used[witness["rows"]] = True
    return used


def written_proof(steps: Sequence[Step]) -> list[Written]:
    """All steps, with the added rows that nothing uses left out and the others renumbered.

    A solver gives each row a number of its own, wherever in the tree it is added. The checker
    drops a node's rows on leaving its subtree, and uses their numbers again.
    """
    ends = [place + 1 for place, step in enumerate(steps) if step.fields["kind"] == "narrow"]
    spans = pairwise([0, *ends, len(steps)])  # `narrow` numbers the rows anew
    return [step for start, end in spans for step in _written_span(steps[start:end])]


def _written_span(steps: Sequence[Step]) -> list[Written]:
    batches = [(s.first_row, len(s.fields["witnesses"])) for s in steps if s.first_row is not None]
    if not batches:
        return [written(step) for step in steps]
    used = rows_in_use(steps, max(map(sum, batches)))
    number, count = np.arange(len(used)), min(batches)[0]
    counts_at_branches: list[int] = []
    proof: list[Written] = []
    for step in steps:
        kind = step.fields["kind"]
        if step.first_row is None:
            proof.append(written(step, number))
            if kind == "branch":
                counts_at_branches.append(count)
            elif kind == "close" and counts_at_branches:
                count = counts_at_branches.pop()
            continue
        kept = np.flatnonzero(used[step.first_row :][: len(step.fields["witnesses"])])
        number[step.first_row + kept] = count + np.arange(len(kept))
        count += len(kept)
        witnesses = [step.fields["witnesses"][place] for place in kept.tolist()]
        if kind != "cuts":
            witnesses = [_renumbered(witness, number) for witness in witnesses]
        if kind == "cuts" and proof and proof[-1]["kind"] == "cuts":
            proof[-1]["witnesses"] += witnesses
        elif witnesses:
            proof.append({"kind": kind, "witnesses": witnesses})
    return proof


def _renumbered(fields: Written, row_number: np.ndarray | None) -> Written:
    if row_number is None or "rows" not in fields:
        return dict(fields)
    return fields | {"rows": row_number[fields["rows"]].tolist()}
