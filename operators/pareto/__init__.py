"""Dominance: ranking, queries and the archive. Every objective is minimised here."""
