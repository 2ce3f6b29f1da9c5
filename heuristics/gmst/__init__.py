"""Kernels and searches for the generalized minimum spanning tree."""
