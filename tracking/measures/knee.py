"""The point of a front to suggest first."""

from skerry.operators.kernels.arrays import Array, unit_box


def knee(points: Array) -> int:
    """The row with the least sum of minimised objectives, each scaled to the front's range: with
    two, the point farthest below the line between the ends. On a front that is flat or bulges
    the other way, the row whose worst scaled objective is least."""
    scaled = unit_box(points)
    row = int(scaled.sum(axis=1).argmin())
    return row if scaled[row].max() < 1 else int(scaled.max(axis=1).argmin())
