"""The forms in which users hand in a solution."""
