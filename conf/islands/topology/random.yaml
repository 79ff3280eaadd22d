# Targets drawn anew for every migration
_target_: skerry.islands.engine.RandomTargets
degree: 1
