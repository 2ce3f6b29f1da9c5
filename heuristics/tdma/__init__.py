"""Heuristics for splitting a traffic matrix into switching modes."""
