"""Times whole processes and functions. Each figure is the best of a few tries."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass
class Timing:
    seconds: float
    megabytes: float
    output: str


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
            raise RuntimeError(f"{' '.join(command)}: {os.fsdecode(done.stderr)}")
        return Timing(seconds, int(peak.read_text()) / 1024, out.read_text())


def time_process(command: list[str], tries: int = 3) -> Timing:
    return min((run_once(command) for _ in range(tries)), key=lambda timing: timing.seconds)


def time_call(function: Callable[[], T], tries: int = 3) -> tuple[float, T]:
    timings = []
    for _ in range(tries):
        start = time.perf_counter()
        result = function()
        timings.append(time.perf_counter() - start)
    return min(timings), result
