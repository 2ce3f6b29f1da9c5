"""Branch-and-price on the blocks of a program (Dantzig and Wolfe)."""
