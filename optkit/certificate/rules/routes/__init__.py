"""Routes within an integer program: what its rows show about them, and the cuts that follow."""
