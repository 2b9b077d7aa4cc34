"""Speed, memory and accuracy at full size, for the tables in docs/benchmarks.md."""
