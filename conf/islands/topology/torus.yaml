# A wrapping grid
_target_: skerry.islands.engine.topology.Torus
rows: null
