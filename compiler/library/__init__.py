"""Built-ins and NumPy, written in the Python that the translator takes. None of it is ever run."""
