"""Detects the structure of a user's function by probing it, and offers a search that exploits it.

Detection calls the function on chosen solutions, fits a model to the values, and checks the model
on random solutions. Each structure has its detection in one module and its search in others:

    structure              detection               search
    tour or path           tour                    tour_adapter
    quadratic assignment   quadratic_assignment    swap_annealing, swap_tabu
    Potts model            potts                   potts_annealing
    integer program        linear, set_cover       core_search, core_tabu

A search on a structure only proposes solutions. The user's function scores all that is kept, so a
wrong detection costs time but never gives a wrong value.
"""
