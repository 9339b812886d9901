"""diffrax under jit and vmap, in double precision, without its run-time checks or the means to differentiate."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from problems import Array, Problem
from tool import Method, Solver, in_batches, in_memory

os.environ |= {"EQX_ON_ERROR": "nan", "JAX_PLATFORMS": "cpu", "JAX_ENABLE_X64": "1"}

import diffrax  # noqa: E402 - they read the environment as they load
import jax  # noqa: E402

BATCH = 1024
compiled: dict[str, Callable[[Array, float], Any]] = {}


def methods(problem: Problem) -> list[Method]:
    return [Method("Tsit5", 1e-3 if problem.daily else 3e-6, BATCH)]


def batched(problem: Problem, method: str) -> Any:
    """The tolerance is an argument, so that one compilation serves all."""
    term = diffrax.ODETerm(lambda t, y, value: tuple(problem.slope(t, y, value, jax.numpy.cos)))
    daily = diffrax.SubSaveAt(ts=problem.times, fn=lambda _t, y, _value: y[problem.watched])

    def run(value: Any, tolerance: Any) -> Any:
        solution = diffrax.diffeqsolve(
            term,
            getattr(diffrax, method)(),
            t0=0.0,
            t1=float(problem.until),
            dt0=0.1,
            y0=tuple(jax.numpy.asarray(problem.initial)),
            args=value,
            saveat=diffrax.SaveAt(subs=daily) if problem.daily else diffrax.SaveAt(t1=True),
            stepsize_controller=diffrax.PIDController(tolerance, tolerance * problem.floor, pcoeff=0.3, icoeff=0.3),
            adjoint=diffrax.ForwardMode(),
            max_steps=100_000,
            throw=False,
        )
        return solution.ys if problem.daily else jax.numpy.concatenate(solution.ys)

    return jax.jit(jax.vmap(run, in_axes=(0, None)))


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    solve = compiled.setdefault(method, batched(problem, method))
    return in_memory(problem, lambda values: in_batches(values, BATCH, lambda part: np.asarray(solve(part, tolerance))))
