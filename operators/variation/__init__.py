"""Making new solutions from old: crossovers, mutations and differential evolution."""

from skerry.operators.exports import on_first_use

__getattr__ = on_first_use(
    __name__,
    {
        "crossovers": "Combinatorial HalfUniform PartiallyMapped Uniform",
        "default": "DefaultCrossover DefaultMutation",
        "differential.control": "Evolving Fixed Redrawn",
        "differential.crossovers": "Alternating Ordered Partitioned",
        "differential.transforms": "ForwardBackward MovementList RelativePosition SubRange",
        "improvement": "FirstImprovement Unimproved",
        "mutations": "BitFlip Flip Nudge Swap",
    },
)
