"""Which variable to branch on."""
