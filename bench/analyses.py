"""The workloads that have one answer: R0, a fit, and large models. Each checks epic's answer against a peer's."""

import json
import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from answers import agree, last_cell, last_column
from peers import with_numpy
from report import Report
from setting import HERE, WORK, sized
from timing import epic, time_call, time_process


def r0(report: Report) -> None:
    ours = epic("compute-r0 dengue --format json", 20)
    theirs = time_process([sys.executable, str(HERE / "peers/dengue_sympy.py")])
    agree("R0", json.loads(ours.output)["r0"], float(theirs.output), 1e-9)
    report.pair("compute-r0 dengue", ours, "SymPy", theirs.seconds)


def patches(report: Report) -> None:
    job = f"simulate {HERE}/models/patches.epi --columns recovered --threads 1"
    ours = epic(f"{job} --until 365 --every 365 --rtol 1e-8 --atol 1e-8", 10)
    for method in ("RK45", "DOP853"):
        seconds, answer = time_call(with_numpy.patches(512, method, 1e-8), 10)
        agree("patches", last_cell(ours), answer, 1e-7)
        report.pair("512 patches, one year, one thread", ours, f"SciPy's {method} solve alone", seconds)
    for count in (16, 128, 2048):
        jit, plain = (epic(f"{job} --set count={count} --until 0 --engine {e}", 5) for e in ("jit", "interp"))
        report.pair(f"JIT time at {count} patches", replace(jit, seconds=jit.seconds - plain.seconds))


def towns(report: Report) -> None:
    for count in (sized(5570), sized(55700)):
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
        report.pair(f"{count} towns, one year", year, "SciPy's solve alone", seconds)
        threshold = epic(f"compute-r0 {model} --format json", 1)
        agree("R0 of towns", json.loads(threshold.output)["r0"], country.r0(), 1e-8)
        report.pair(f"{count} towns, R0", threshold)


def lattice(report: Report) -> None:
    ours = epic("simulate hantavirus-lattice --set side=1001 --until 200 --every 200")
    seconds, _ = time_call(lambda: with_numpy.lattice(1001, 200, np.exp), 1)
    # Far ahead of the front 1 - exp(-x) rests on the last bit of exp(), which NumPy's vector code can misround.
    agree("lattice", last_cell(ours), with_numpy.lattice(1001, 200, lambda x: 1 + np.expm1(x)), 1e-8)
    report.pair("1001 x 1001 lattice, 200 generations", ours, "NumPy", seconds)


def fit(report: Report) -> None:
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
    report.pair("the boarding-school fit", ours, "SciPy", theirs.seconds)
