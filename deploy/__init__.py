"""Launchers that put a run on a cluster."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(__name__)
