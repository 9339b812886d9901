"""Finds one tool's best settings for one ensemble, and times it.

Each tool gets its own process, since four of them bring their own LLVM. With TOOL PROBLEM this prints a Result as
JSON, or a string that says why there is none. With METHOD TOLERANCE too it only starts up and makes two runs.
"""

import json
import math
import sys
from dataclasses import asdict, dataclass
from importlib import import_module

import numpy as np
from answers import largest_error
from problems import PROBLEMS, Problem
from report import Result
from setting import WORK, is_quick
from timing import time_process
from tool import SAMPLE, TOOLS, Method, Solver

ERROR = 1e-6
TOLERANCES = [float(f"{digit}e-{power}") for power in range(3, 16) for digit in (3, 1)]
PILOT_SECONDS, PEER_SECONDS, EPIC_SECONDS = 0.1, 0.4, 6.0


@dataclass
class Entry:
    method: Method
    tolerance: float
    error: float
    solver: Solver
    pace: float = math.inf  # seconds a run

    def runs_in(self, seconds: float, problem: Problem) -> int:
        return min(problem.size, self.method.batch * math.ceil(seconds / self.pace / self.method.batch))

    def pilot(self, problem: Problem) -> None:
        first = min(problem.size, self.method.batch)
        self.pace = self.solver.seconds(first) / first
        count = self.runs_in(PILOT_SECONDS, problem)
        if count > first:
            self.pace = min(self.pace, self.solver.seconds(count) / count)


def prepare(tool: str, problem: Problem, method: str, tolerance: float) -> Solver:
    solver: Solver = import_module(f"peers.with_{tool}").prepare(problem, method, tolerance)
    return solver


def loosest_entry(tool: str, name: str, method: Method) -> Entry | None:
    problem, exact = PROBLEMS[name], np.load(WORK / f"exact-{name}.npy")
    for tolerance in (tolerance for tolerance in TOLERANCES if tolerance <= method.loosest):
        try:
            solver = prepare(tool, problem, method.name, tolerance)
            error = largest_error(solver.answers(SAMPLE), exact, problem.floor)
            if error <= ERROR:
                entry = Entry(method, tolerance, error, solver)
                entry.pilot(problem)
                return entry
        except RuntimeError:
            continue  # a method may blow up at a loose tolerance and do well at the next
    print(f"{TOOLS[tool]}, {method.name}: no tolerance gives an error of {ERROR:g}", file=sys.stderr)
    return None


def compete(tool: str, name: str) -> Result | str:
    problem = PROBLEMS[name]
    try:
        methods = import_module(f"peers.with_{tool}").methods(problem)
    except ImportError as error:
        return f"absent: {error}"
    entries = [entry for method in methods[: 1 if is_quick() else None] if (entry := loosest_entry(tool, name, method))]
    if not entries:
        return f"no setting gives an error of {ERROR:g}"
    best = min(entries, key=lambda entry: entry.pace)
    count = best.runs_in(EPIC_SECONDS if tool == "epic" else PEER_SECONDS, problem)
    seconds = min(best.solver.seconds(count) for _ in range(1 if is_quick() else 3))
    if tool == "epic":
        start_up = min(best.solver.seconds(SAMPLE) for _ in range(3))
        seconds -= start_up
    else:
        start_up = time_process(
            [sys.executable, __file__, tool, name, best.method.name, str(best.tolerance)], 1
        ).seconds
    settings = f"{best.method.name}, {best.tolerance:.0e}"
    return Result(TOOLS[tool], settings, best.error, count, start_up, seconds * problem.size / count)


def main(tool: str, name: str, *settings: str) -> None:
    if settings:
        prepare(tool, PROBLEMS[name], settings[0], float(settings[1])).answers(2)
    else:
        outcome = compete(tool, name)
        print(json.dumps(outcome if isinstance(outcome, str) else asdict(outcome)))


if __name__ == "__main__":
    main(*sys.argv[1:])
