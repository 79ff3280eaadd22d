"""The travelling salesman problem, with one cost for each objective."""
