"""Heuristics for the maximum planar subgraph."""
