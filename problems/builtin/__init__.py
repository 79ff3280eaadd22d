"""The built-in families of problems, each with its file readers and its own fast kernels."""
