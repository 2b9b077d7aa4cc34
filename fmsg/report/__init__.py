"""Results in, HTML out. Nothing here solves."""
