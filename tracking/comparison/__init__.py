"""Comparing runs: loading, scoring and testing them."""
