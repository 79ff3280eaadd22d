"""Kernels for tours whose edges have costs."""
