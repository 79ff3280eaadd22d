"""Python's built-ins and NumPy, written in the Python that the translator takes.

None of this code is ever run. It is inlined into the user's function, and differs from ordinary
Python in three ways:

- A test on types or constants, such as `is_number(a)` or `axis is None`, is decided at compile
  time. Recursion that ends on such a test is unrolled.
- `assert` is a run-time check, which leaves the solution to Python if it fails. Its message is a
  string, or the name of a Failure if the kind matters.
- Arrays stay lazy when they are assigned to variables, so `stored` must be called on one that is
  written to, and should be on one that is read repeatedly.
"""
