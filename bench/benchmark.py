"""Times epic beside its peers on the same problems, checks that the answers match, and prints the ratios."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from peers import with_numpy
from timing import Timing, time_call, time_process

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1])
WORK = BUILD / "bench"


def epic(arguments: str, tries: int = 3) -> Timing:
    return time_process([str(BUILD / "epic"), *shlex.split(arguments)], tries)


def last_cell(timing: Timing) -> float:
    return float(timing.output.strip().rsplit(",", 1)[1])


def last_column(timing: Timing) -> with_numpy.Vector:
    return np.array([float(line.rsplit(",", 1)[1]) for line in timing.output.splitlines()[1:]])


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        sys.exit(f"{what}: epic gives {ours!r} and the peer {theirs!r}")


def report(what: str, ours: Timing, peer: str = "", seconds: float = 0, remark: str = "") -> None:
    line = f"{what:<44}{ours.seconds:8.3f} s{ours.megabytes:6.0f} MB"
    if peer:
        line += f"   {peer} {seconds:.3f} s: {seconds / ours.seconds:.1f} times"
    print(line + (f"; {remark}" if remark else ""), flush=True)


def r0() -> None:
    ours = epic("compute-r0 dengue --format json", 20)
    theirs = time_process([sys.executable, str(HERE / "peers/dengue_sympy.py")])
    agree("R0", json.loads(ours.output)["r0"], float(theirs.output), 1e-9)
    report("compute-r0 dengue", ours, "SymPy", theirs.seconds)


def sweep() -> None:
    runs, every = 200_000, 199
    peer = str(WORK / "dengue_gsl")
    source = str(HERE / "peers/dengue_gsl.c")
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, "-O3", "-march=native", source, "-o", peer, "-lgsl", "-lgslcblas", "-lm"], check=True)
    job = "sweep dengue --until 365 --rtol 1e-6 --atol 1e-6 --measure 'final(H_r)' --vary b=0.1..1:"
    ours, theirs = epic(f"{job}{runs} --threads 1"), time_process([peer, str(runs), "1e-6"], 1)
    agree("sweep", 1 + np.abs(last_column(ours) / last_column(theirs) - 1).max(), 1, 1e-4)
    exact = last_column(time_process([peer, str(every + 1), "1e-12"], 1))
    errors = [
        np.abs(last_column(timing) / exact - 1).max()
        for timing in (epic(f"{job}{every + 1} --engine jit", 1), time_process([peer, str(every + 1), "1e-6"], 1))
    ]
    remark = f"largest errors {errors[0]:.1e} and {errors[1]:.1e}"
    report("200,000 dengue runs, one thread", ours, "C under GSL", theirs.seconds, remark)
    report("200,000 dengue runs, two threads", epic(f"{job}{runs} --threads 2"), "one thread", ours.seconds)


def patches() -> None:
    job = f"simulate {HERE}/models/patches.epi --columns recovered --threads 1"
    ours = epic(f"{job} --until 365 --every 365 --rtol 1e-8 --atol 1e-8", 10)
    for method in ("RK45", "DOP853"):
        seconds, answer = time_call(with_numpy.patches(512, method, 1e-8), 10)
        agree("patches", last_cell(ours), answer, 1e-7)
        report("512 patches, one year, one thread", ours, f"SciPy's {method} solve alone", seconds)
    for count in (16, 128, 2048):
        jit, plain = (epic(f"{job} --set count={count} --until 0 --engine {e}", 5) for e in ("jit", "interp"))
        report(f"JIT time at {count} patches", Timing(jit.seconds - plain.seconds, jit.megabytes, ""))


def towns() -> None:
    for count in (5570, 55700):
        country = with_numpy.Towns(count)
        model = shutil.copy(HERE / "models/towns.epi", WORK)
        with (WORK / "towns.csv").open("w") as table:
            table.write("town,people,capacity\n")
            table.writelines(f"t{i},{country.people[i]},{country.capacity[i]}\n" for i in range(count))
        with (WORK / "links.csv").open("w") as table:
            table.write("from,to,share\n")
            links = zip(country.rows, country.columns, country.shares, strict=True)
            table.writelines(f"t{row},t{column},{share}\n" for row, column, share in links)
        year = epic(f"simulate {model} --until 365 --every 365 --columns recovered", 1)
        seconds, answer = time_call(country.recovered, 1)
        agree("towns", last_cell(year), answer, 1e-5)
        report(f"{count} towns, one year", year, "SciPy's solve alone", seconds)
        threshold = epic(f"compute-r0 {model} --format json", 1)
        agree("R0 of towns", json.loads(threshold.output)["r0"], country.r0(), 1e-8)
        report(f"{count} towns, R0", threshold)


def lattice() -> None:
    ours = epic("simulate hantavirus-lattice --set side=1001 --until 200 --every 200")
    seconds, _ = time_call(lambda: with_numpy.lattice(1001, 200, np.exp), 1)
    # Far ahead of the front 1 - exp(-x) rests on the last bit of exp(), which NumPy's vector code can misround.
    agree("lattice", last_cell(ours), with_numpy.lattice(1001, 200, lambda x: 1 + np.expm1(x)), 1e-8)
    report("1001 x 1001 lattice, 200 generations", ours, "NumPy", seconds)


def fit() -> None:
    """BOARDING_SCHOOL may name the 1978 counts. Without it, counts like them are simulated."""
    data = os.environ.get("BOARDING_SCHOOL") or str(WORK / "school.csv")
    model = f"{HERE}/models/school.epi"
    if not os.environ.get("BOARDING_SCHOOL"):
        means = last_column(epic(f"simulate {model} --set beta=1.7 --until 14 --columns I", 1))[1:]
        days = np.datetime64("1978-01-22") + np.arange(14)
        rows = zip(days, np.random.default_rng(1).poisson(means), strict=True)
        Path(data).write_text("date,in_bed\n" + "".join(f"{day},{count}\n" for day, count in rows))
    ours = epic(f"fit {model} --data {data} --start 1978-01-21 --vary beta,gamma --format json", 20)
    theirs = time_process([sys.executable, str(HERE / "peers/school_scipy.py"), data])
    agree("fit", json.loads(ours.output)["loglik"], float(theirs.output), 1e-7)
    report("the boarding-school fit", ours, "SciPy", theirs.seconds)


WORKLOADS: list[Callable[[], None]] = [r0, fit, sweep, patches, towns, lattice]

for workload in WORKLOADS:
    if workload.__name__ in sys.argv[2:] or not sys.argv[2:]:
        workload()
