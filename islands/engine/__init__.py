"""Islands and their coordinator, as plain objects that any runtime can host."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(__name__)
