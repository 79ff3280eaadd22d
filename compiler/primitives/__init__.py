"""The stand-ins that emit code directly, because they cannot be written in terms of others.

Some replace a built-in or a NumPy function. The others are the building blocks of `library/`.
Unlike the library, these functions run at compile time: they take the current pass and values.
"""
