"""The two-dimensional packing problem of the GECCO 2008 contest."""
