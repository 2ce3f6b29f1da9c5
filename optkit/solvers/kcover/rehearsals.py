"""For `optkit warmup`: a step that only large covers with structure reach."""

import numpy as np

from optkit.bounds.engine.cuts.first_order import CutLoop
from optkit.bounds.engine.prover import Prover
from optkit.certificate.rules.kcover import KCoverRules
from optkit.problems.kcover.instance import KCover
from optkit.run.context import Run


def warm_up_cut_loop() -> None:
    triangle = KCover(1 - np.eye(3))
    prover = Prover(Run(triangle), KCoverRules(triangle))
    loop = CutLoop(prover, rows=np.arange(3), duals=np.ones(3), values=np.zeros(3))
    loop.advance()  # the bound of the rows alone
    loop.advance()  # with cuts
