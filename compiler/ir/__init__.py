"""The lowest layer of the translator: values, basic blocks, control flow, numbers and memory.

The intermediate representation is LLVM's own text, which these modules write directly. They know
nothing of Python's syntax or of its containers.
"""
