"""The tables in which a model's graph is stored.

Every number of a model is a *node*. The nodes are numbered in this order: the objectives, the
constraints, the inner values, and last the positions of the solution. An *edge* adds a multiple of
one node to another. A *piece* calls a user's function, and puts the results in nodes. An
*aggregate* puts the maximum or the product of some nodes in another.
"""

import numpy as np

from skerry.operators.kernels.native import record

_INDEX = np.uint32

NODE = record(
    value=np.float64,
    saved=np.float64,  # the value before the move that is being tried
    constant=np.float64,  # the value without any edge
    penalty_weight=np.float64,  # above 0 for a constraint, and 0 for any other node
    first_edge=_INDEX,
    first_constraint_edge=_INDEX,  # A node's edges to constraints come after its other edges.
    last_edge=_INDEX,
    first_holder=_INDEX,  # For a position, the range in `holders` of the pieces that read it.
    last_holder=_INDEX,
    aggregate=np.int32,  # the aggregate that reads this node, or -1
    place=_INDEX,  # For a violated constraint, its place in `Evaluator.violated`.
    touched=_INDEX,
)

EDGE = record(weight=np.float64, target=_INDEX)

# What a piece's function is given: the whole solution, one list, or the values at some positions.
OF_SOLUTION, OF_LIST, OF_POSITIONS = range(3)
PIECE = record(
    address=np.int64,  # of the machine code
    data=np.int64,  # the address of what that code needs
    k=_INDEX,  # the number that the function is given
    node=_INDEX,  # the first node that takes its results
    width=_INDEX,  # how many results there are
    first=_INDEX,  # the range of its positions in `piece_positions`
    last=_INDEX,
    offset=_INDEX,  # its first position
    length=_INDEX,  # how many values it is given, unless it is given a list
    kind=np.uint8,
    takes_floats=np.bool_,
    in_place=np.bool_,  # The row holds its values side by side, in the type that it takes.
    constraints_only=np.bool_,  # No objective depends on it.
    marked=np.bool_,
)

AGGREGATE = record(
    # The largest value that the move gave an input; infinity if it lowered the largest one.
    peak=np.float64,
    smooth_top=np.float64,  # See smooth_maximum.py for these three.
    smooth_width=np.float64,
    smooth_weight=np.float64,
    first=_INDEX,  # the range of its input nodes
    last=_INDEX,
    node=_INDEX,
    is_product=np.bool_,
    queued=np.bool_,
)

OBJECTIVE_PIECE = record(piece=_INDEX, node=_INDEX, weight=np.float64)

LISTS_VARIABLE = record(start=np.int64, separator=np.int64, count=np.int64, first_list=np.int64)
