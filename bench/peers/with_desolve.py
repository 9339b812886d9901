"""R's deSolve with the right-hand side in C. One R process, running desolve.R, serves every request."""

import shutil
import subprocess
from functools import cache

import numpy as np
from problems import Array, Problem
from setting import HERE, WORK
from tool import Method, Solver, in_memory


@cache
def server() -> "subprocess.Popen[str]":
    """It ends when this process does, at the end of its input."""
    command = ["Rscript", str(HERE / "peers/desolve.R"), str(WORK)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def reply() -> str:
    """Passes over what deSolve's Fortran prints."""
    return next((line.split()[1] for line in server().stdout or () if line.startswith("reply ")), "gone")


def methods(problem: Problem) -> list[Method]:
    if not shutil.which("Rscript") or reply() != "ready":
        raise ImportError("no R with deSolve")
    return [
        Method(name, 1e-6) for name in (("lsoda", "vode", "radau") if problem.stiff else ("lsoda", "vode", "ode45"))
    ]


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    def solve(values: Array) -> Array:
        solver = problem.slope.__name__, method, tolerance, tolerance * problem.floor
        runs = problem.until, problem.watched, values[0], values[-1], len(values)
        print(*solver, *runs, *problem.initial, file=server().stdin, flush=True)
        while (answer := reply()) == "ready":
            pass
        if answer != "done":
            raise RuntimeError(f"deSolve: {answer}")
        return np.fromfile(WORK / "desolve.bin").reshape(len(values), -1)

    return in_memory(problem, solve)
