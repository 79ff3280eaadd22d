"""Problems whose solutions are orderings with a first and a last."""
