"""Algorithms: one generation each, composed of parts."""
