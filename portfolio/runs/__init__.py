"""Runs over many files: sets, benchmarks and their stored results."""
