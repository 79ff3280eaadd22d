"""Survival that keeps a population varied, for one objective and any encoding."""
