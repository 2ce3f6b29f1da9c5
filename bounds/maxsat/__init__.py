"""Bounds for MaxSAT: a SAT solver that records its resolutions, and cores from it."""
