# Your own [source, target] pairs
_target_: skerry.islands.engine.topology.Explicit
edges: [[0, 1]]
