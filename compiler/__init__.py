"""A compiler from a plain Python function to a C function that a kernel can call.

`driver.compile_function` is the way in. It takes the function and a `signature.Signature`, and
returns a `compiled.Compiled`. The front end (`frontend/`) reads the function's source and inlines
every call. As it goes, `lowering/` turns Python's objects and operators into the numbers, loops and
memory accesses of `ir/`, which writes LLVM text. Built-ins and NumPy are replaced by `library/` and
`primitives/`. Finally `backend.py` has LLVM make machine code of the text.

Throughout, `c` is the current pass (`ir.context.PassContext`), a "value" is the compiler's
description of a run-time value (`ir.values.Value`), and a "thing" is a real Python object. A
function that takes `c` and values emits the code for an operation and returns its result's value.
"""
