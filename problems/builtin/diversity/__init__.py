"""Choosing a varied subset (Colmenar, Martí and Duarte, 2018)."""
