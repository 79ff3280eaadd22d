"""The Python interface."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(__name__)
