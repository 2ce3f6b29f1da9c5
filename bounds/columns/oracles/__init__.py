"""The pricing oracles. A block gets the first that takes it."""

from collections.abc import Callable

from optkit.bounds.columns.oracles import knapsack, sequence, stable_set, tree
from optkit.bounds.columns.oracles.base import Block, Oracle
from optkit.run.context import Run
from optkit.run.techniques import Technique

Pricing = Technique[Callable[[Run, Block], Oracle | None]]

SEQUENCE: Pricing = Technique(
    "sequence-pricing", sequence.oracle_for, Block.is_finite, portable=False
)
TREE: Pricing = Technique("tree-pricing", tree.TreeOracle)

ORACLES: list[Pricing] = [
    Technique("stable-set-pricing", stable_set.oracle_for, Block.is_binary, portable=False),
    Technique("knapsack-pricing", knapsack.oracle_for, Block.is_finite, portable=False),
    SEQUENCE,
    TREE,
]
