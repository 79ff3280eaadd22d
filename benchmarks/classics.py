"""The default search on orderings, schedules, assignments and trees, against published values."""

import numpy as np
from harness import DATA, files, reaching, table, timed

from skerry.operators import Permutation, Population
from skerry.operators.kernels.streams import new_stream
from skerry.operators.selection.diversity_driven import DiversityDriven


def orderings():
    rows = [row for row in table("lolib/optima.csv") if row["proven_optimal"] == "1"]
    cases = [
        (
            ["problem=linear_ordering", files([DATA / "lolib" / row["file"]])],
            float(row["best_known"]),
        )
        for row in rows
    ]
    yield "LOLIB input-output matrices at their optimum in 2 s", reaching(cases, 2)


def _due_date_case(row):
    overrides = ["problem=due_date", files([DATA / "orlib/sch" / row["file"]])]
    overrides += [f"problem.index={row['k']}", f"problem.h={row['h']}"]
    return overrides, float(row["biskup_feldmann_upper_bound"])


def due_dates():
    rows = table("orlib/sch_bounds.csv")
    small = [_due_date_case(row) for row in rows if int(row["n"]) <= 200]
    large = [_due_date_case(row) for row in rows if (row["n"], row["k"]) == ("1000", "1")]
    yield "up to 200 jobs, at or below the bound in 2 s", reaching(small, 2)
    yield "the first problem of 1,000 jobs in 30 s", reaching(large, 30)


def _assignment_case(row, slack=0.0):
    overrides = ["problem=assignment", files([DATA / "orlib" / row["file"]])]
    overrides += [f"problem.index={row['k']}", f"problem.sense={row['sense']}"]
    return overrides, float(row["best_known"]) * (1 + slack)


def assignments():
    rows = table("orlib/gap_values.csv")

    def of_type(letter, slack=0.0):
        return [
            _assignment_case(row, slack) for row in rows if row["file"] == f"gap/gap{letter}.txt"
        ]

    small = [_assignment_case(row) for row in rows if row["sense"] == "max"]
    yield "type A at the optimum in 2 s", reaching(of_type("a"), 2)
    yield "gap1 to gap12 at the optimum in 2 s", reaching(small, 2)
    yield "type C within 0.5% in 20 s", reaching(of_type("c", 0.005), 20)
    yield "type D within 1.5% in 20 s", reaching(of_type("d", 0.015), 20)


def trees():
    proven = [
        row
        for row in table("trees/dcmst_best_known.csv")
        if row["proven_optimal"] == "1" and int(row["max_degree"]) >= 3
    ]
    cases = [
        (
            [
                "problem=degree_tree",
                files([DATA / "trees/dcmst" / row["file"]]),
                f"problem.max_degree={row['max_degree']}",
            ],
            float(row["best_known"]),
        )
        for row in proven
    ]
    yield "proven degree-constrained optima in 5 s", reaching(cases, 5)
    for problem, folder, values in [
        ("quadratic_tree", "qmst", "qmst_best_known"),
        ("communication_tree", "ocst_nonstandard", "ocst_nonstandard_values"),
    ]:
        cases = [
            (
                [f"problem={problem}", files([DATA / "trees" / folder / row["file"]])],
                float(list(row.values())[-1]),
            )
            for row in table(f"trees/{values}.csv")
            if list(row.values())[-1]
        ]
        yield f"{problem}, at the listed value in 5 s", reaching(cases, 5)


def diversity_driven():
    class Island:
        encoding, stream = Permutation(100), new_stream(0)
        scores = staticmethod(lambda population: population.objectives)

    def took(size):
        values = np.random.default_rng(0).random((size, 1))
        pool = Population(Island.encoding.random(size, Island.stream), values, np.zeros(size))
        return min(timed(DiversityDriven(), pool, size // 2, Island)[1] for _ in range(15))

    small, large = took(1000), took(10_000)
    yield "selection from 1,000 and 10,000", f"{1000 * small:.2f} and {1000 * large:.1f} ms"
    yield "their ratio; N log N gives 13.3 and N squared 100", f"{large / small:.1f}"
