"""Local search for the obnoxious p-median problem."""
