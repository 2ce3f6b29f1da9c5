"""Local search for MaxSAT."""
