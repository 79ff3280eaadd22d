# A wrapping grid
_target_: skerry.islands.engine.Torus
rows: null
