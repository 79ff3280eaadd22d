"""The built-in problems, and the way to define your own."""

from typing import TYPE_CHECKING

from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.problems.custom.definition import define_problem

__all__ = ["define_problem"]

__getattr__ = on_first_use(
    __name__,
    {
        "alternatives.variation": "EachMember Shuffled",
        "assignments.mutation": "Reassign",
        "assignments.reading": "AssignmentLoader MakespanLoader",
        "basins": "Basins",
        "custom.definition": "load_custom define_problem",
        "diversity.reading": "DiversityLoader",
        "graphs.max_coverage": "CoverageLoader",
        "graphs.max_cut": "CutLoader",
        "graphs.vertex_cover": "CoverLoader",
        "orderings.due_date": "DueDateLoader",
        "orderings.linear_ordering": "OrderingLoader",
        "packing.parts": "Informed PairClimbing Substring",
        "packing.problem": "PackingLoader",
        "trees.reading": "CommunicationLoader DegreeLoader QuadraticLoader",
        "tsp.problem": "TspLoader",
    },
)
