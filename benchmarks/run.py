"""Run the named benchmarks, or the headline ones, and write their tables to benchmarks/results/."""

import importlib
import sys

from harness import RESULTS

from skerry.operators.kernels.process import tune_process

BENCHMARKS = {
    "peers": "peers.quality_against_time",
    "first": "tours.first_second",
    "exact": "tours.exact_fronts",
    "large": "tours.large_fronts",
    "whole": "tours.whole_front",
    "single": "tours.one_objective",
    "clustered": "tours.clustered",
    "islands": "tours.what_islands_add",
    "subsets": "subsets.fronts",
    "sums": "subsets.sums",
    "tables": "subsets.large_tables",
    "graphs": "graphs.one_solution",
    "alternatives": "graphs.alternatives",
    "orderings": "classics.orderings",
    "due_dates": "classics.due_dates",
    "assignments": "classics.assignments",
    "trees": "classics.trees",
    "did": "classics.diversity_driven",
    "climber": "packing.climber",
    "packing": "packing.contest",
    "growth": "growth.ten_times",
    "modeco": "overheads.modeco",
    "startup": "overheads.startup",
    "second_run": "reuse.second_run",
    "study": "overheads.study",
    "mirror": "overheads.mirror",
    "tracking": "overheads.tracking",
    "plain": "own_searches.plain",
    "plain_others": "own_searches.plain_others",
    "plain_fronts": "own_searches.fronts",
    "unseen": "own_searches.unseen",
    "routing": "own_searches.routing",
    "pieces": "own_searches.pieces",
    "specialists": "own_searches.specialists",
    "libraries": "own_searches.libraries",
    "few": "own_searches.few_evaluations",
    "loop": "own_searches.loop",
    "piece_growth": "own_searches.ten_times",
    "compiling": "own_searches.compiling",
    "nsga2": "own_problems.nsga2",
    "dtlz2": "many_objectives.against_pymoo",
    "evaluators": "own_problems.evaluators",
    "archive": "own_problems.archive",
    "simulated": "growing_budgets.simulated_cores",
    "long": "growing_budgets.two_minutes",
    "cores": "scaling.cores",
    "coordination": "scaling.coordination",
    "lag": "scaling.lag",
}
HEADLINES = ["plain", "routing", "specialists", "libraries", "peers", "whole"]

if __name__ == "__main__":
    tune_process()
    RESULTS.mkdir(exist_ok=True)
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(BENCHMARKS)}")
    for name in sys.argv[1:] or HEADLINES:
        module, function = BENCHMARKS[name].split(".")
        lines = [f"| {name} | |", "|---|---|"]
        for what, figure in getattr(importlib.import_module(module), function)():
            lines.append(f"| {what} | {figure} |")
            print(f"{name}: {what}: {figure}", flush=True)
        (RESULTS / f"{name}.md").write_text("\n".join(lines) + "\n")
