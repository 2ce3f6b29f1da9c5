"""Formulations as sparse arrays, the HiGHS adapter and the PuLP bridge."""
