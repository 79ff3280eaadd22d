"""Local search and crossover for tours whose objectives are sums of edge costs.

`search.TourSearch` is the entry point. The other modules hold its kernels:

    costs, weighing, pool        edge costs, their weighted sum, and each city's candidate edges
    chains, iterated             sequential k-opt moves, and iterated local search with them
    neighbours                   the k-opt neighbours that would extend a front
    cycles, subtours, assembly   edge assembly crossover, and its genetic algorithm
    mixing, partition            crossovers that also serve several objectives
"""
