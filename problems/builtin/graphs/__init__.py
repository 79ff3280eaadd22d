"""Cuts, coverage and covers of graphs."""
