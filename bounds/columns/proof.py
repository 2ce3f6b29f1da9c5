"""A tree of prices as a proof: at each leaf a lemma for each group, and one `bound` over them."""

import math
from collections.abc import Iterator

import numpy as np

from optkit.bounds.columns.decomposition import Pair, twins_step
from optkit.bounds.columns.generation import ColumnGeneration
from optkit.bounds.columns.pricing import lemma_of
from optkit.bounds.columns.tree import Node, Split, restriction_at
from optkit.bounds.engine.steps import CLOSE, Step, Written, written, written_proof
from optkit.certificate.integers import narrowed
from optkit.certificate.replay import MAX_SHIFT
from optkit.certificate.system import Multipliers

_SUM_BITS = 47  # of a block's weights over its ranges, so that oracles sum them exactly in floats
_TREE_BITS = 40  # the same, where an LP will see the weights
_SHRINKAGES = (0, 2.0**-36, 2.0**-24)  # of prices that unlimited variables could exploit


class ProofWriter:
    """It has rows numbered as the checker does, and so needs no renumbering."""

    def __init__(self, generation: ColumnGeneration) -> None:
        self._generation, self._prover = generation, generation.prover
        self._decomposition = decomposition = generation.decomposition
        linear, twinned = decomposition.linear, np.flatnonzero(decomposition.whole.counts > 1)
        self._twin_number = {group: number for number, group in enumerate(twinned.tolist())}
        self._opening = written_proof(self._prover.steps)
        self._opening += [twins_step(decomposition.groups[group]) for group in twinned]
        reach = np.maximum(-linear.lower, linear.upper)[decomposition.variables]
        self._reach = np.where(np.isinf(reach), 1, np.maximum(reach, 1))

    def submit(self, root: Node, goal: float) -> None:
        """Offer the least tree that shows the `goal`, and the root's prices in any case."""
        steps = list(self._tree(root, goal))
        if not any(step is None for step in steps):
            proof = {"settings": self._prover.rules.settings, "steps": [*self._opening, *steps]}
            self._prover.run.record.offer_proof(proof, self._prover.rules)

    def leaves(self, root: Node, goal: float) -> int:
        return sum(self._is_leaf(node, goal) for node in self._walk(root, goal))

    def _is_leaf(self, node: Node, goal: float) -> bool:
        generation = self._generation
        is_enough = generation.rounded(node.bound) >= goal or generation.is_cut_off(node.bound)
        return is_enough or not node.children

    def _walk(self, root: Node, goal: float) -> Iterator[Node]:
        waiting = [root]
        while waiting:
            yield (node := waiting.pop())
            waiting += [] if self._is_leaf(node, goal) else node.children[::-1]

    def _tree(self, root: Node, goal: float) -> Iterator[Written | None]:
        for node in self._walk(root, goal):
            is_leaf = self._is_leaf(node, goal)
            if is_leaf or node is root:
                yield from self._bound(node)
            yield CLOSE.fields if is_leaf or node.branch is None else self._branch(node.branch)

    def _branch(self, branch: Split | Pair) -> Written:
        decomposition = self._decomposition
        if isinstance(branch, Split):
            variable = int(decomposition.variables[branch.variable])
            return {"kind": "branch", "variable": variable, "value": branch.value}
        copies = []
        for merged in branch.variables:
            group = decomposition.group_of[merged[0]]
            copies += (
                decomposition.groups[group]
                .variables[:, merged - decomposition.starts[group]]
                .tolist()
            )
        rows = decomposition.linking[list(branch.rows)].tolist()
        return {"kind": "pair", "rows": rows, "variables": copies}

    def _bound(self, node: Node) -> Iterator[Written | None]:
        """None if the prices show no bound. Above the ceiling, they show that the node is empty."""
        decomposition, generation = self._decomposition, self._generation
        has_costs = not generation.ceiling < node.bound < math.inf
        if (exact := self._exact_prices(node.prices, has_costs)) is None:
            yield None
            return
        (multipliers, reduced), left = exact, restriction_at(decomposition, node)
        root_lemmas = len(decomposition.groups) if node.path else 0
        pair_rows, first = self._pair_rows(left.pairs, len(self._prover.system.rhs) + root_lemmas)
        lemmas, units = [], []
        for group, span in enumerate(decomposition.spans):
            pricer = generation.relaxation.pricer(group, left.pairs)
            weights, unit = self._weights(reduced[span], group, pricer.is_compiled, left.pairs)
            shown = pricer.proof(weights, left.lower[span], left.upper[span])
            if shown.least == -math.inf:
                yield None
                return
            (variables, rows), more = decomposition.groups[group], pair_rows[group]
            lemma = lemma_of(np.append(rows[0], more[0]), variables[0], weights, shown)
            if group in self._twin_number:
                lemma["twins"] = self._twin_number[group]
                lemma |= {"more_rows": more.tolist()} if more.size else {}
            lemmas.append(lemma)
            units.append(unit)
        rows = np.append(multipliers.rows, first + np.arange(len(lemmas)))
        values = narrowed([*multipliers.values.tolist(), *units])
        if lemmas:
            yield {"kind": "lemmas", "witnesses": lemmas}
        kind = "bound" if has_costs else "infeasible"
        yield written(Step({"kind": kind}, Multipliers(rows, values, multipliers.shift)))

    def _exact_prices(
        self, prices: np.ndarray, has_costs: bool
    ) -> tuple[Multipliers, np.ndarray] | None:
        """On a grid, with the merged variables' reduced costs."""
        decomposition, prover = self._decomposition, self._prover
        system, singles = prover.system, decomposition.singles
        duals = prices / decomposition.norms
        sizes = np.abs(decomposition.costs) + abs(decomposition.by_variable) @ np.abs(prices)
        size = max(sizes.max(), np.abs(prices).max(initial=0)) * system.denominator
        shift = min(max(_SUM_BITS + 5 - math.frexp(size)[1], 0), MAX_SHIFT)
        lower, upper = decomposition.whole.lower[singles], decomposition.whole.upper[singles]
        for shrinkage in _SHRINKAGES:
            multipliers = prover.on_grid(duals * (1 - shrinkage), decomposition.linking, shift)
            reduced = system.evaluate(multipliers, prover.replay.box, has_costs).reduced
            reduced = reduced[system.position[decomposition.variables]]
            if np.isfinite(
                np.where(reduced[singles] < 0, upper, lower)[reduced[singles] != 0]
            ).all():
                return multipliers, reduced
        return None

    def _weights(
        self, reduced: np.ndarray, group: int, is_compiled: bool, pairs: tuple[Pair, ...]
    ) -> tuple[np.ndarray, int]:
        """Reduced costs rounded down to multiples of a unit; and 0 where they tempt no block."""
        span = self._decomposition.spans[group]
        size = float(np.abs(reduced.astype(float)) @ self._reach[span])
        bits = max(math.frexp(size)[1] - (_SUM_BITS if is_compiled else _TREE_BITS), 0)
        weights = (reduced >> bits).astype(np.int64)
        if not pairs and self._generation.relaxation.pricers[group].switch is None:
            weights[self._decomposition.is_harmless[span] & (weights > 0)] = 0
        return weights, 1 << bits

    def _pair_rows(self, pairs: tuple[Pair, ...], first: int) -> tuple[list[np.ndarray], int]:
        """For each group, a line for each block with its pairs' rows; and the next row's number."""
        decomposition = self._decomposition
        tables = [np.zeros((count, 0), dtype=np.int64) for count in decomposition.whole.counts]
        for pair in pairs:
            for group in decomposition.group_of[pair.variables[:, 0]].tolist():
                count = len(tables[group])
                tables[group] = np.column_stack([tables[group], first + np.arange(count)])
                first += count
        return tables, first
