"""A staff roster with cover, contracts and rest. Run `python roster.py`, or

skerry run problem=custom problem.source=roster.py:roster +problem.arguments.fair=true
"""

import sys

import numpy as np

from skerry.islands import run
from skerry.operators import Grid
from skerry.problems import Each, Max, Sum, define_problem

SHIFTS = ["off", "early", "late", "night"]
OFF, EARLY, LATE, NIGHT = range(4)
NEEDED = [0, 3, 2, 1]  # people on each shift
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def generate(staff, days):
    """How much each person dislikes each shift of each day, and the most shifts each may work."""
    dislike = np.random.default_rng(0).integers(0, 10, (staff, days, len(SHIFTS)))
    dislike[:, :, OFF] = 0
    return dislike, np.resize([5, 5, 4], staff) * days // 7


def roster(staff=10, days=14, fair=False):
    """With `fair`, the dislike of the person who is worst off is a second objective."""
    dislike, contract = generate(staff, days)

    def disliked(shifts, person):
        return sum(dislike[person, day, shift] for day, shift in enumerate(shifts))

    def uncovered(shifts, day):
        return sum(max(NEEDED[shift] - (shifts == shift).sum(), 0) for shift in range(1, 4))

    def overtime(shifts, person):
        return (shifts != OFF).sum() - contract[person]

    def short_rests(shifts, person):
        return sum(OFF < shifts[day] < shifts[day - 1] for day in range(1, days))

    scores = {"dislike": Sum(disliked, over="rows")}
    scores |= {"worst off": Max(disliked, over="rows")} if fair else {}
    return define_problem(
        Grid(staff, days, len(SHIFTS)),
        dict.fromkeys(scores, "min"),
        list(scores.values()),
        violation={
            "cover": Each(uncovered, over="columns"),
            "contract": Each(overtime, over="rows"),
            "rest": Each(short_rests, over="rows"),
        },
        labels={
            "rows": [f"nurse {number + 1}" for number in range(staff)],
            "columns": [f"{WEEKDAYS[day % 7]} {day + 1}" for day in range(days)],
            "values": SHIFTS,
        },
        drawing={"kind": "grid"},
        name="roster",
    )


if __name__ == "__main__":
    result = run(roster(), ["runtime=inline", "budget.seconds=2", *sys.argv[1:]])
    print(result.best, f"See {result.path}", sep="\n")
