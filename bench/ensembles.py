"""The ensembles of differential equations: who competes on each, and the targets."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
from peers import with_epic, with_gsl
from problems import PROBLEMS
from report import Report, Result, figure
from setting import HERE, WORK, compile_c
from timing import Failure, epic, one_core, time_call, time_process
from tool import SAMPLE, TOOLS

PEERS = [tool for tool in TOOLS if tool != "epic"]


@cache
def compile_seconds(tool: str) -> float:
    """Builds the C of a peer that has some."""
    source = {"gsl": "under_gsl", "desolve": "under_desolve"}.get(tool)
    return time_call(lambda: compile_c(source, shared=True), 1)[0] if source else 0


def outcome_of(tool: str, name: str) -> Result | str:
    compiling = compile_seconds(tool)
    with one_core():
        done = subprocess.run([sys.executable, HERE / "contest.py", tool, name], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        return f"failed with status {done.returncode}"
    outcome = json.loads(done.stdout.splitlines()[-1])
    if isinstance(outcome, str):
        return outcome
    result = Result(**outcome)
    # A C program needs no Python, so its start-up is the compiler's time alone.
    return replace(result, start_up=compiling + (0 if tool == "gsl" else result.start_up))


def contest(report: Report, name: str, peers: list[str]) -> tuple[Result, dict[str, float]]:
    """Gives epic's result, and each peer's solving alone over epic's whole process."""
    problem = PROBLEMS[name]
    epic(with_epic.command(problem, "auto", 1e-6, 2), 1)  # if epic refuses, its own message says why
    compile_seconds("gsl")
    exact = with_gsl.prepare(problem, "bsimp" if problem.stiff else "rk8pd", 1e-13).answers(SAMPLE)
    np.save(WORK / f"exact-{name}.npy", exact)
    ours = outcome_of("epic", name)
    if isinstance(ours, str):
        raise Failure(f"epic: {ours}")
    title, leads = f"{problem.title}, {problem.size:,} runs", {}
    report.result(title, ours, ours)
    for peer in peers:
        theirs = outcome_of(peer, name)
        if isinstance(theirs, str):
            report.no_result(TOOLS[peer], theirs)
        else:
            report.result(title, theirs, ours)
            leads[peer] = theirs.solving / ours.total
    return ours, leads


def judge(report: Report, what: str, leads: dict[str, float], peer: str, wanted: float) -> None:
    if peer in leads:
        report.target(f"{what} against {TOOLS[peer]}", leads[peer], wanted)
    else:
        report.targets.add(f"{what} against {TOOLS[peer]}", "not measured", f"{wanted:g}")


def peak() -> tuple[int, float]:
    """The doubles in a vector, and the floating-point operations a second."""
    program = compile_c("peak")
    with one_core():
        lanes, rate = time_process([str(program)], 1).output.split()
    return int(lanes), float(rate)


def share_of_peak(report: Report, command: str, solving: float, peak_rate: float) -> None:
    os.environ["EPIC_STATS"] = "1"
    try:
        found = re.search(r"lane operations: (\S+)", epic(command, 1).messages)
    finally:
        del os.environ["EPIC_STATS"]
    if not found:
        report.note("Skipped the share of the peak rate: epic printed no `lane operations`.")
        return
    rate = float(found[1]) / solving
    report.note(
        f"The dengue ensemble does {figure(rate / 1e9)} billion floating-point operations a second, "
        f"{rate / peak_rate:.0%} of the core's measured peak of {figure(peak_rate / 1e9)} billion."
    )


def sweep(report: Report) -> None:
    ours, leads = contest(report, "sweep", PEERS)
    lanes, peak_rate = peak()
    what = "Dengue ensemble"
    judge(report, what, leads, "gsl", 12 * lanes / 8)
    judge(report, what, leads, "roadrunner", 50 * lanes / 8)
    if others := [peer for peer in leads if peer not in ("gsl", "roadrunner")]:
        fastest = min(others, key=lambda peer: leads[peer])
        report.target(f"{what} against the fastest other peer, {TOOLS[fastest]}", leads[fastest], 2)

    problem = PROBLEMS["sweep"]
    method, tolerance = ours.settings.rsplit(", ", 1)
    commands = [with_epic.command(problem, method, float(tolerance), problem.size, threads) for threads in (1, 2)]
    one, two = (epic(command) for command in commands)
    report.pair(f"{problem.size:,} dengue runs, two threads", two, "epic on one", one.seconds)
    report.target("Two threads against one", one.seconds / two.seconds, 1.8)
    share_of_peak(report, commands[0], ours.solving, peak_rate)


def daily(report: Report) -> None:
    contest(report, "daily", PEERS)


def temperature(report: Report) -> None:
    judge(report, "Temperature-driven ensemble", contest(report, "temperature", ["gsl", "heyoka"])[1], "gsl", 8)


def seasonal(report: Report) -> None:
    judge(report, "Seasonal ensemble", contest(report, "seasonal", ["gsl", "heyoka"])[1], "gsl", 8)


def stiff(report: Report) -> None:
    contest(report, "stiff", ["gsl", "scipy", "desolve", "roadrunner"])
