"""`skerry evaluate`."""

import json
import math
import sys
from argparse import Namespace
from pathlib import Path

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer, assignments
from skerry.islands.config.stored import PROBLEM_SECTIONS, settled
from skerry.islands.config.unused import warn_of_unused
from skerry.operators.errors import require
from skerry.problems.files.text import Source
from skerry.tracking.results.broken import describe_broken


def evaluate_command(arguments: Namespace) -> int:
    named = [word for word in arguments.overrides if word.lstrip("+").startswith("solution=")]
    require(named, "give solution=FILE: a solution in JSON, or a TSPLIB tour")
    others = [word for word in arguments.overrides if word not in named]
    composed = Composer(arguments.config_dir).compose(others)
    problem = build_problem(settled(composed.values), None, composed.given)
    of_a_search = composed.values.keys() - set(PROBLEM_SECTIONS)
    warn_of_unused(assignments(others), dict.fromkeys(of_a_search, "evaluate searches nothing"))
    path = Path(str(assignments(named)["solution"])).expanduser()
    solution = problem.read_solution(Source(path))
    names = [objective.name for objective in problem.objectives] + ["violation"]
    values = [*problem.evaluate(solution)[0].tolist(), *problem.violation(solution).tolist()]
    scores = {name: value if math.isfinite(value) else None for name, value in zip(names, values)}
    if broken := problem.broken(solution[0]):
        print(*describe_broken(broken), sep="\n", file=sys.stderr)
    print(json.dumps(scores, ensure_ascii=False))
    return 0
