"""Spanning trees that are hard to optimise."""
