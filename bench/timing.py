"""Times whole processes and functions. Each figure is the best of a few tries."""

import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from setting import BUILD, is_quick

T = TypeVar("T")


@dataclass
class Timing:
    seconds: float
    megabytes: float
    output: str
    messages: str


class Failure(RuntimeError):
    """A tool did not do what was asked."""


def run_once(command: list[str]) -> Timing:
    """GNU time gives the memory, since a child of Python would count Python's own."""
    with tempfile.TemporaryDirectory() as folder:
        out, peak = Path(folder, "out"), Path(folder, "peak")
        with out.open("w") as sink:
            start = time.perf_counter()
            done = subprocess.run(
                ["/usr/bin/time", "-f", "%M", "-o", peak, *command], stdout=sink, stderr=subprocess.PIPE, check=False
            )
            seconds = time.perf_counter() - start
        if done.returncode:
            raise Failure(f"{shlex.join(command)}: {os.fsdecode(done.stderr).strip()}")
        return Timing(seconds, int(peak.read_text()) / 1024, out.read_text(), os.fsdecode(done.stderr))


def time_process(command: list[str], tries: int = 3) -> Timing:
    return min((run_once(command) for _ in range(1 if is_quick() else tries)), key=lambda timing: timing.seconds)


def time_call(function: Callable[[], T], tries: int = 3) -> tuple[float, T]:
    timings = []
    for _ in range(1 if is_quick() else tries):
        start = time.perf_counter()
        result = function()
        timings.append(time.perf_counter() - start)
    return min(timings), result


def epic(arguments: str, tries: int = 3) -> Timing:
    return time_process([str(BUILD / "epic"), *shlex.split(arguments)], tries)


@contextmanager
def one_core() -> Iterator[None]:
    """Children inherit it, which holds to one core even a peer that starts threads unasked."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
