"""One block's least cost, and its lemma. A block that can be shut is priced open, and compared."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from optkit.bounds.columns.oracles import ORACLES, SEQUENCE, TREE, Pricing
from optkit.bounds.columns.oracles.base import Answer, Block, Oracle, Shown
from optkit.bounds.columns.oracles.tree import shown_by_tree
from optkit.bounds.engine.steps import CLOSE, Written
from optkit.certificate.budget import Budget, OutOfTime
from optkit.certificate.fields import Rejected
from optkit.certificate.replay import Bound
from optkit.certificate.rules.base import Domain, Part, Rows
from optkit.certificate.rules.part import PartRules
from optkit.models.base import stack
from optkit.run.context import Run

_ALL_NODES = 10**6
_LEAST_SECONDS = 0.1  # for an argument, though the time is up
_BY_BOUNDS = {"kind": "bound", "shift": 0, "rows": [], "multipliers": []}

LocalPair = tuple[int, int, bool]  # two of a block's variables, and whether they are together


class NoOracle(Exception):
    """Every oracle that takes the block is switched off."""


class Pricer:
    """The `switch` is a 0/1 variable without which all others are 0, such as a bin's use; or None.

    The oracle sees the block with the switch on, and with one more row for each of the `pairs`.
    """

    def __init__(
        self,
        run: Run,
        block: Block,
        pairs: Sequence[LocalPair] = (),
        oracles: list[Pricing] = ORACLES,
    ) -> None:
        self._run, count = run, len(block.domain.lower)
        self.switch, self._shutting_rows = _switch_of(block)
        self._block = block._replace(rows=_with_pairs(block.rows, pairs))
        self._others = np.flatnonzero(np.arange(count) != self.switch)
        self._open_rows, self._open = self._opened()
        self.technique, self.oracle = _oracle_for(run, self._open, oracles)
        self._has_looked_further = bool(pairs)

    def with_pairs(self, pairs: Sequence[LocalPair]) -> "Pricer":
        return Pricer(self._run, self._block, pairs, ORACLES[ORACLES.index(self.technique) :])

    def look_further(self) -> None:
        """For when the oracle's search does not finish: a diagram may hold all solutions."""
        if not self._has_looked_further and self.is_compiled:
            self._has_looked_further = True
            with suppress(NoOracle):
                self.technique, self.oracle = _oracle_for(self._run, self._open, [SEQUENCE])

    @property
    def is_compiled(self) -> bool:
        return self.technique is not TREE

    def cheapest(
        self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, nodes: int
    ) -> Answer:
        if (switch := self.switch) is None:
            return self.oracle.cheapest(costs, lower, upper, nodes)
        others, point = self._others, np.zeros(len(costs))
        shut = math.inf if lower.any() else 0.0
        if upper[switch] < 1:
            return Answer(shut, None if shut else point, 0)
        bound, found, work = self.oracle.cheapest(
            costs[others], lower[others], upper[others], nodes
        )
        if found is not None:
            point[others], point[switch] = found, 1
        if not shut and costs @ point >= 0:
            point[:] = 0
        return Answer(
            min(bound + costs[switch], shut), None if found is None and shut else point, work
        )

    def proof(self, weights: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Shown:
        """For the part that has all the block's variables, and its rows and then the pairs'."""
        if (switch := self.switch) is None:
            return self._open_proof(weights, lower, upper)
        steps: list[Written] = [
            {"kind": "branch", "variable": switch},
            {"kind": "propagate", "rows": self._shutting_rows.tolist()},
            _BY_BOUNDS,
            CLOSE.fields,
        ]
        least: Bound = math.inf if lower.any() else 0
        others = self._others
        if upper[switch] > 0:
            shown = self._open_proof(weights[others], lower[others], upper[others])
            if shown.least == -math.inf:
                return shown
            lemma = lemma_of(self._open_rows, others, weights[others], shown)
            by_lemma = {"rows": [len(self._block.rows.rhs)], "multipliers": [1]}
            steps += [{"kind": "lemmas", "witnesses": [lemma]}, _BY_BOUNDS | by_lemma]
            least = min(least, shown.least + int(weights[switch]))
        return Shown(least, [*steps, CLOSE.fields])

    def _open_proof(self, weights: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Shown:
        rows, domain = self._open.rows, Domain(lower, upper, self._open.domain.integer)
        part = Part(np.arange(len(weights)), weights, rows, domain, None, np.arange(len(rows.rhs)))
        if self.is_compiled:
            least = self.oracle.cheapest(weights.astype(float), lower, upper, _ALL_NODES).bound
            rules = PartRules(part)
            rules.begin(Budget(time_limit=max(self._run.remaining / 2, _LEAST_SECONDS)))
            with suppress(Rejected, OutOfTime):
                return self.oracle.proof(rules, least)
        return shown_by_tree(self._run, PartRules(part))

    def _opened(self) -> tuple[np.ndarray, Block]:
        """The rows that still bind when the switch is on, and the block that they make."""
        (matrix, rhs, equal), (lower, upper, integer) = self._block
        if self.switch is None:
            return np.arange(len(rhs)), self._block
        others = self._others
        rhs, matrix = rhs - matrix[:, [self.switch]].toarray()[:, 0], matrix[:, others]
        worst = matrix.minimum(0)
        worst.eliminate_zeros()
        rows = np.flatnonzero(equal | (worst @ upper[others] < rhs))
        domain = Domain(lower[others], upper[others], integer[others])
        return rows, Block(Rows(matrix[rows], rhs[rows], equal[rows]), domain)


def lemma_of(rows: np.ndarray, variables: np.ndarray, weights: np.ndarray, shown: Shown) -> Written:
    """A knapsack's proof names no variables, so those with no weight need not be listed."""
    listed = weights != 0 if shown.steps[0].get("name") == "knapsack" else slice(None)
    return {
        "rows": rows.tolist(),
        "variables": variables[listed].tolist(),
        "weights": weights[listed].tolist(),
        "rhs": 0 if shown.least == math.inf else int(shown.least),
        "steps": shown.steps,
    }


def _oracle_for(run: Run, block: Block, oracles: list[Pricing]) -> tuple[Pricing, Oracle]:
    for technique in oracles:
        may_take = run.uses(technique) and technique.suits(block)
        if may_take and (oracle := technique.apply(run, block)) is not None:
            return technique, oracle
    raise NoOracle


def _switch_of(block: Block) -> tuple[int | None, np.ndarray]:
    """The switch, and for each other variable a row by which it shuts that one."""
    (matrix, rhs, equal), (lower, upper, integer) = block
    owners, columns = np.arange(len(rhs)).repeat(np.diff(matrix.indptr)), matrix.indices
    helps = matrix.data > 0
    has_one = (np.bincount(owners[helps], minlength=len(rhs)) == 1) & (rhs == 0)
    opens = helps & has_one[owners] & (integer & (upper == 1))[columns]
    if opens.any() and not lower.any() and (np.where(equal, rhs == 0, rhs <= 0)).all():
        reach = np.bincount(columns[opens], np.diff(matrix.indptr)[owners[opens]] - 1)
        switch = int(np.argmax(reach))
        shut = np.isin(owners, owners[opens & (columns == switch)])
        variables, places = np.unique(columns[shut], return_index=True)
        if len(variables) == len(lower) > 1:
            return switch, np.unique(owners[shut][places])
    return None, np.zeros(0, dtype=np.int64)


def _with_pairs(rows: Rows, pairs: Sequence[LocalPair]) -> Rows:
    if not pairs:
        return rows
    table = np.array(pairs, dtype=np.int64)
    together, count = table[:, 2] > 0, len(pairs)
    entries = np.column_stack([np.where(together, 1, -1), np.full(count, -1)]).ravel()
    cells = np.arange(count).repeat(2), table[:, :2].ravel()
    matrix = sparse.csr_array((entries, cells), shape=(count, rows.matrix.shape[1]))
    return stack(rows, Rows(matrix, np.where(together, 0, -1), together))
