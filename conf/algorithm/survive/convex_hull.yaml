# Layers of convex hulls, then crowding; two objectives
_target_: skerry.operators.selection.Hull
angle: 180
