"""heyoka's Taylor method in batch mode, with a run in each SIMD lane."""

import heyoka
import numpy as np
from problems import Array, Problem
from tool import Method, Solver, in_batches, in_memory

# Otherwise its start-up would be that of reading an earlier compilation.
heyoka.llvm_state.set_diskcache_enabled(False)


def methods(_problem: Problem) -> list[Method]:
    """The tolerance sets the order, and a higher order than the error needs can be faster."""
    lanes = heyoka.recommended_simd_size()
    choices = (4 * lanes, 1e-3), (4 * lanes, 1e-9), (2 * lanes, 1e-9)
    return [Method(f"batches of {size}", loosest) for size, loosest in choices]


def prepare(problem: Problem, method: str, tolerance: float) -> Solver:
    batch = int(method.split()[-1])
    states = heyoka.make_vars(*problem.start)
    system = list(zip(states, problem.slope(heyoka.time, states, heyoka.par[0], heyoka.cos), strict=True))
    start, grid = (np.repeat(column[:, None], batch, axis=1) for column in (problem.initial, problem.times))
    taylor = heyoka.taylor_adaptive_batch(system, start, tol=tolerance, fast_math=True, force_avx512=True)

    def solve(values: Array) -> Array:
        taylor.set_time(0.0)
        taylor.state[:] = start
        taylor.pars[0] = values
        if problem.daily:
            return np.array(problem.answer(taylor.propagate_grid(grid)[-1]).T)
        taylor.propagate_until(float(problem.until))
        return np.array(taylor.state.T)

    return in_memory(problem, lambda values: in_batches(values, batch, solve))
