"""Kernels and searches for Steiner trees."""
