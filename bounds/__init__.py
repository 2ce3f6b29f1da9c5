"""Lower bounds and their proofs: subgradient, LP, cuts, reductions, branch-and-cut."""
