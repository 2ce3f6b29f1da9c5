"""Kernels and searches for set k-cover."""
