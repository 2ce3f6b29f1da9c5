"""A tree of prices as a proof: at each leaf a lemma for each group, and one `bound` over them."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from optkit.bounds.columns.decomposition import Pair, Restriction, twins_step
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
_NOISE = 1e-12  # of the terms of a sum


class _NoBound(Exception):
    """A node's prices show nothing that can be proved."""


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
        with suppress(_NoBound):
            steps = list(self._tree(root, goal))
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

    def _tree(self, root: Node, goal: float) -> Iterator[Written]:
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

    def _bound(self, node: Node) -> list[Written]:
        """Prices that show more than the ceiling show that the node is empty, if lemmas suffice."""
        generation = self._generation
        if generation.run.solution is None and generation.ceiling < node.bound < math.inf:
            with suppress(_NoBound):
                return self._priced(node, has_costs=False)
        return self._priced(node, has_costs=True)

    def _priced(self, node: Node, has_costs: bool) -> list[Written]:
        decomposition, relaxation = self._decomposition, self._generation.relaxation
        multipliers, reduced = self._exact_prices(node.prices, has_costs)
        left = restriction_at(decomposition, node)
        root_lemmas = len(decomposition.groups) if node.path else 0
        pair_rows, first = self._pair_rows(left.pairs, len(self._prover.system.rhs) + root_lemmas)
        lemmas, units, rest, total = [], [], reduced.copy(), 0.0
        for group, span in enumerate(decomposition.spans):
            pricer = relaxation.pricer(group, left.pairs)
            weights, unit = self._weights(reduced[span], group, pricer.is_compiled, left.pairs)
            shown = pricer.proof(weights, left.lower[span], left.upper[span])
            if shown.least == -math.inf:
                raise _NoBound
            (variables, rows), more = decomposition.groups[group], pair_rows[group]
            lemma = lemma_of(np.append(rows[0], more[0]), variables[0], weights, shown)
            if group in self._twin_number:
                lemma["twins"] = self._twin_number[group]
                lemma |= {"more_rows": more.tolist()} if more.size else {}
            lemmas.append(lemma)
            units.append(unit)
            rest[span] = (rest[span] - weights.astype(rest.dtype) * unit) * len(variables)
            total += float(len(variables) * unit * shown.least)
        if not has_costs and not self._is_positive(total, multipliers, rest, left):
            raise _NoBound
        rows = np.append(multipliers.rows, first + np.arange(len(lemmas)))
        multipliers = Multipliers(
            rows, narrowed([*multipliers.values.tolist(), *units]), multipliers.shift
        )
        step = written(Step({"kind": "bound" if has_costs else "infeasible"}, multipliers))
        return [{"kind": "lemmas", "witnesses": lemmas}, step] if lemmas else [step]

    def _is_positive(
        self, total: float, multipliers: Multipliers, rest: np.ndarray, left: Restriction
    ) -> bool:
        """Whether the lemmas' `total` stays above 0 with the linking rows and the `rest` added."""
        at = np.flatnonzero(rest)
        sides = multipliers.values.astype(float) * self._decomposition.linear.rhs[multipliers.rows]
        least = rest[at].astype(float) * np.where(rest < 0, left.upper, left.lower)[at]
        terms = np.concatenate((sides, least, [total]))
        return bool(total == math.inf or terms.sum() > _NOISE * np.abs(terms).sum())

    def _exact_prices(self, prices: np.ndarray, has_costs: bool) -> tuple[Multipliers, np.ndarray]:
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
        raise _NoBound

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
