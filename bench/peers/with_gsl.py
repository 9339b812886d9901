"""Calls under_gsl.c, once for the whole ensemble."""

import ctypes

import numpy as np
from problems import Array, Problem
from setting import WORK
from tool import Method, Solver, in_memory


def methods(problem: Problem) -> list[Method]:
    return [Method(name, 1e-3) for name in (("msbdf", "bsimp") if problem.stiff else ("rkck", "rkf45", "rk8pd"))]


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    ensemble = ctypes.CDLL(str(WORK / "under_gsl.so")).ensemble
    text, real, whole, array = ctypes.c_char_p, ctypes.c_double, ctypes.c_int, np.ctypeslib.ndpointer(np.float64)
    ensemble.argtypes = [text, text, real, real, array, real, whole, array, whole, array]

    def solve(values: Array) -> Array:
        rows = np.empty((len(values), problem.width))
        solver = problem.slope.__name__.encode(), method.encode(), tolerance, tolerance * problem.floor
        if status := ensemble(*solver, problem.initial, problem.until, problem.watched, values, len(values), rows):
            raise RuntimeError(f"GSL's status is {status}")
        return rows

    return in_memory(problem, solve)
