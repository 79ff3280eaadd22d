# Targets drawn anew for every migration
_target_: skerry.islands.engine.topology.RandomTargets
degree: 1
