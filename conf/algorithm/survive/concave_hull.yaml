# Layers of concave hulls, then crowding; two objectives
_target_: skerry.operators.pareto.hulls.Hull
angle: 135
