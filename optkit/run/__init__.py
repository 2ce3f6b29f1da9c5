"""What every method runs on: the clock, stop rules, best bounds, results, random streams."""
