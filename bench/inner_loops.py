"""The workloads that time one loop: a solver's step, Gillespie's, and the writing of numbers."""

import sys
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
from answers import Array, agree, cells, largest_error, last_column
from problems import DENGUE
from report import Report, Result
from setting import HERE, compile_c, sized
from timing import Timing, epic, one_core, time_process

STATES = ",".join(DENGUE.start)


def with_and_without_start_up(job: Callable[[int], str], size: int) -> tuple[Timing, float]:
    """A job a tenth the size is compiled in the same way, so the difference is nine tenths of the work."""
    whole, tenth = epic(job(size)), epic(job(size // 10))
    return whole, (whole.seconds - tenth.seconds) / 0.9


def one_run(job: str, until: int) -> Timing:
    """Compile time apart."""
    whole, solving = with_and_without_start_up(lambda end: f"{job} --engine jit --until {end} --every {end}", until)
    return replace(whole, seconds=solving)


def final_state(timing: Timing) -> Array:
    state: Array = cells(timing)[-1, 1:]
    return state


@one_core()
def long_run(report: Report) -> None:
    peer = str(compile_c("one_run"))

    until = sized(400_000)
    ours = one_run(f"simulate dengue --columns {STATES} --method rk4 --step 0.05", until)
    theirs = time_process([peer, "rk4", str(until), "0.05"])
    agree("rk4", 1 + largest_error(final_state(ours), final_state(theirs), 1), 1, 1e-7)
    report.pair(f"`dengue` for {until:,} days by `rk4`, compile time apart", ours, "C", theirs.seconds)
    report.target("One long run against C, `rk4`", theirs.seconds / ours.seconds, 1)

    until = 7 * sized(200_000)
    ours = one_run(f"simulate {HERE}/models/weekly.epi --method dopri5 --rtol 1e-6 --atol 1e-6", until)
    theirs = time_process([peer, "dopri", str(until), "1e-6"])
    # The run settles on a weekly cycle, so a shorter one of whole weeks ends in the same state.
    exact = final_state(time_process([peer, "dopri", "14000", "1e-13"], 1))
    errors = [largest_error(final_state(timing), exact, 1) for timing in (ours, theirs)]
    agree("Dormand-Prince", 1 + max(errors), 1, 1e-4)
    what = f"Forced SEIRS for {until:,} days by Dormand-Prince, compile time apart, error {errors[0]:.1e}"
    report.pair(what, ours, f"C, error {errors[1]:.1e}", theirs.seconds)
    report.target("One long run against C, Dormand-Prince 5(4)", theirs.seconds / ours.seconds, 1)


@one_core()
def gillespie(report: Report) -> None:
    runs = sized(3000)
    job = "sweep sir --set N=10000 --set S=9990 --set I=10 --method gillespie --seed 1 --until 365 --threads 1"
    job += " --measure 'final(R)'"
    whole, solving = with_and_without_start_up(lambda count: f"{job} --runs {count}", runs)
    solving = min(solving, whole.seconds)
    ours = Result("epic", "direct method", None, runs, whole.seconds - solving, solving)
    title = f"Gillespie SIR, {runs:,} runs"
    report.result(title, ours, ours)
    if not find_spec("rebop"):
        report.no_result("rebop", "absent")
        report.targets.add("Gillespie runs against rebop", "not measured", "1.5")
        return
    peer = time_process([sys.executable, str(HERE / "peers/sir_rebop.py"), str(runs)], 2)
    solving = float(peer.messages.split()[-1])
    sizes = last_column(whole), last_column(peer)
    standard_error = np.sqrt(sum(size.var() / runs for size in sizes))
    agree("mean final size", sizes[0].mean(), sizes[1].mean(), 5 * standard_error / sizes[1].mean())
    report.result(title, Result("rebop", "direct method", None, runs, peer.seconds - solving, solving), ours)
    report.target("Gillespie runs against rebop", solving / ours.total, 1.5)


@one_core()
def csv(report: Report) -> None:
    timing = epic(f"simulate dengue --columns {STATES} --until {sized(500)} --every 0.0005 --threads 1")
    numbers = (timing.output.count("\n") - 1) * (1 + len(DENGUE.start))
    report.pair(f"Writing {numbers:,} numbers as CSV", timing)
    report.target("Writing CSV", numbers / timing.seconds / 1e6, 10, "million numbers a second")
