# Layers of concave hulls, then crowding; two objectives
_target_: skerry.operators.selection.Hull
angle: 135
