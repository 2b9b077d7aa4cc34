"""Builders and independent references that tests and benchmarks share."""
