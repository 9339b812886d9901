"""Runs the workloads named as arguments, or all, and prints the tables of docs/benchmarks.md."""

import os
import sys
from collections.abc import Callable

import analyses
import ensembles
import inner_loops
import scaling
from report import Report
from timing import Failure

WORKLOADS: dict[str, Callable[[Report], None]] = {
    "sweep": ensembles.sweep,
    "daily": ensembles.daily,
    "temperature": ensembles.temperature,
    "seasonal": ensembles.seasonal,
    "stiff": ensembles.stiff,
    "long": inner_loops.long_run,
    "gillespie": inner_loops.gillespie,
    "csv": inner_loops.csv,
    "r0": analyses.r0,
    "fit": analyses.fit,
    "patches": analyses.patches,
    "scaling": scaling.scaling,
    "towns": analyses.towns,
    "lattice": analyses.lattice,
}
GROUPS = {"small": [name for name in WORKLOADS if name not in ("towns", "lattice")]}


def main(words: list[str]) -> int:
    if "quick" in words:
        os.environ["BENCH_QUICK"] = "1"
    names = [name for word in words if word != "quick" for name in GROUPS.get(word, [word])] or list(WORKLOADS)
    if unknown := [name for name in names if name not in WORKLOADS]:
        print(f"No workload {unknown[0]}. Choose from: quick", *GROUPS, *WORKLOADS, file=sys.stderr)
        return 2
    report, status = Report(), 0
    for name in names:
        try:
            WORKLOADS[name](report)
        except Failure as failure:
            report.note(f"Skipped `{name}`: {failure}")
            status = 1
    print(report.markdown())
    return status


sys.exit(main(sys.argv[1:]))
