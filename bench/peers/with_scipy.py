"""SciPy: LSODA on each run, or many runs stacked into one system, which spreads the cost of calling Python."""

import math

import numpy as np
from problems import Array, Problem
from scipy.integrate import odeint, solve_ivp
from tool import Method, Solver, in_memory

STACK = 1024


def methods(problem: Problem) -> list[Method]:
    stacked = Method("odeint stacked", 3e-6, STACK)
    return [stacked, Method("odeint", 3e-6) if problem.stiff else Method("RK45 stacked", 3e-6, STACK)]


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    states, times = len(problem.start), problem.times
    tolerances = {"rtol": tolerance, "atol": tolerance * problem.floor}

    def alone(value: float) -> Array:
        def slope(y: Array, t: float) -> list[float]:
            rates: list[float] = problem.slope(t, y.tolist(), value, math.cos)
            return rates

        return np.asarray(problem.answer(odeint(slope, problem.initial, times, mxstep=10**6, **tolerances)))

    def banded(values: Array) -> Array:
        """Each run's states lie together, so the Jacobian is a narrow band."""

        def slope(y: Array, t: float) -> Array:
            return np.stack(problem.slope(t, y.reshape(-1, states).T, values, math.cos), axis=1).ravel()

        start = np.tile(problem.initial, len(values))
        course = odeint(slope, start, times, ml=states - 1, mu=states - 1, mxstep=10**6, **tolerances)
        return np.asarray(problem.answer(course.reshape(len(times), -1, states).swapaxes(1, 2)).T)

    def explicit(values: Array) -> Array:
        def slope(t: float, y: Array) -> Array:
            return np.concatenate(problem.slope(t, y.reshape(states, -1), values, math.cos))

        start = np.repeat(problem.initial, len(values))
        run = solve_ivp(slope, (0, problem.until), start, "RK45", t_eval=times, **tolerances)
        if not run.success:
            raise RuntimeError(run.message)
        return np.asarray(problem.answer(run.y.T.reshape(len(times), states, -1)).T)

    def solve(values: Array) -> Array:
        if method == "odeint":
            return np.array([alone(value) for value in values.tolist()])
        stack = banded if method == "odeint stacked" else explicit
        return np.concatenate([stack(values[first : first + STACK]) for first in range(0, len(values), STACK)])

    return in_memory(problem, solve)
