"""Launchers that put a run on a cluster."""
