"""Algorithms: one generation each, composed of parts."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(
    __name__,
    {
        "annealing": "Annealing",
        "differential": "SetBased",
        "genetic": "Genetic",
        "memetic": "Memetic",
        "permutation_de": "PermutationDE",
        "restarting": "Chc SawTooth",
        "set_search": "SetSearch",
        "subset_methods": "Grasp IteratedGreedy TabuSearch VariableNeighbourhood",
        "thresholds": "Thresholds",
    },
)
