"""What a tool offers to a contest.

A module peers/with_NAME.py has `methods(problem) -> list[Method]` and `prepare(problem, method, tolerance) -> Solver`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from problems import QUANTILES, Array, Problem
from timing import time_call

TOOLS = {
    "epic": "epic",
    "gsl": "C under GSL",
    "scipy": "SciPy",
    "desolve": "deSolve with C",
    "roadrunner": "libRoadRunner",
    "heyoka": "heyoka",
    "diffrax": "diffrax",
}
SAMPLE = 64  # with fewer runs epic would not choose its method as it does for many


@dataclass(frozen=True)
class Method:
    name: str
    loosest: float  # where the search for a tolerance starts
    batch: int = 32  # it is timed on a multiple of this many runs


@dataclass(frozen=True)
class Solver:
    """Both take a number of runs, spread evenly over the problem's span, and may raise RuntimeError."""

    answers: Callable[[int], Array]  # a row for each run
    seconds: Callable[[int], float]


def in_memory(problem: Problem, solve: Callable[[Array], Array]) -> Solver:
    """For a peer that turns the parameter's values into rows. It prints nothing, but does take the quantiles."""

    def answers(count: int) -> Array:
        return solve(problem.values(count))

    def work(count: int) -> Array:
        rows = answers(count)
        return np.quantile(rows, QUANTILES, axis=0) if problem.daily else rows

    return Solver(answers, lambda count: time_call(lambda: work(count), 1)[0])


def in_batches(values: Array, batch: int, solve: Callable[[Array], Array]) -> Array:
    """Neighbours share a batch, since they take like steps. Copies of the last value fill the last batch."""
    padded = np.pad(values, (0, -len(values) % batch), mode="edge")
    return np.concatenate([solve(part) for part in padded.reshape(-1, batch)])[: len(values)]
