"""epic as a contestant. Unlike its peers it is timed as a whole process, which prints its answers to a file."""

import shlex

from answers import cells
from problems import QUANTILES, Array, Problem
from timing import epic
from tool import Method, Solver


def methods(_problem: Problem) -> list[Method]:
    """`auto` picks the scheme, and at a tighter tolerance than the error needs it may pick a faster one."""
    return [Method("auto", loosest, 32768) for loosest in (1e-3, 1e-7)]


def command(problem: Problem, method: str, tolerance: float, count: int, threads: int = 1, bands: bool = True) -> str:
    job = f"{shlex.quote(problem.model)} --vary {problem.parameter}={problem.span[0]}..{problem.span[1]}:{count}"
    job += f" --until {problem.until} --method {method} --rtol {tolerance} --atol {tolerance * problem.floor}"
    job += f" --engine jit --threads {threads}"
    if not problem.daily:
        return f"sweep {job}" + "".join(f" --measure 'final({state})'" for state in problem.start)
    quantiles = f" --quantiles {','.join(map(str, QUANTILES))}" if bands else ""
    return f"simulate {job} --columns {problem.daily}{quantiles}"


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    def answers(count: int) -> Array:
        rows = cells(epic(command(problem, method, tolerance, count, bands=False), 1))
        return rows[:, -1].reshape(count, -1) if problem.daily else rows[:, 1:]

    return Solver(answers, lambda count: epic(command(problem, method, tolerance, count), 1).seconds)
