# Your own [source, target] pairs
_target_: skerry.islands.engine.Explicit
edges: [[0, 1]]
