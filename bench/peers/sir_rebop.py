"""Gillespie runs of SIR with rebop. Prints each final size, and on standard error the seconds of the runs alone."""

import sys
import time

import rebop

sir = rebop.Gillespie()
sir.add_reaction(0.3 / 10000, ["S", "I"], ["I", "I"])
sir.add_reaction(0.1, ["I"], ["R"])
# The documented `run` wraps this Rust object's, and adds the cost of an xarray Dataset for each run.
core = sir.gillespie
core.set_init({"S": 9990, "I": 10})

start = time.perf_counter()
sizes = [
    core.run(365, 1, params={}, seed=seed, sparse=False, var_names=["R"])[1]["R"][-1]
    for seed in range(int(sys.argv[1]))
]
print(time.perf_counter() - start, file=sys.stderr)
print("final(R)", *sizes, sep="\n")
