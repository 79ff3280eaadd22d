"""Compiling a user's plain Python function into a C function that a kernel can call."""
