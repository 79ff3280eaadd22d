"""Kinds of solution."""
