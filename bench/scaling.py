"""How time and memory grow when a model is written ten times as long."""

import subprocess
import sys

from report import Report, figure, seconds
from setting import HERE, WORK, sized
from timing import Timing, epic

GENERATOR = HERE.parent / "tests/cases/limits/parts/large"
MODELS = [
    ("lines", 50_000, "lines: towns in a ring, written out"),
    ("flow_sum", 100_000, "terms in a flow's rate"),
    ("equation_sum", 100_000, "terms in equations"),
    ("lets", 1_900, "`let`s that each use the last twice"),
    ("equation_lets", 1_900, "such `let`s, in equations"),
]


def measure(kind: str, size: int, command: str) -> Timing:
    path = WORK / "large.epi"
    path.write_bytes(subprocess.check_output([sys.executable, GENERATOR, kind, str(size)]))
    return epic(f"{command} --threads 1 '{path}'")


def scaling(report: Report) -> None:
    for kind, full, what in MODELS:
        size = sized(full)
        for command in ("simulate --until 10", "compute-r0"):
            small, large = measure(kind, size // 10, command), measure(kind, size, command)
            report.growth.add(
                f"{size:,} {what}" if command != "compute-r0" else "",
                f"`{command.split()[0]}`",
                seconds(large.seconds),
                f"{large.megabytes:.0f} MB",
                figure(large.seconds / small.seconds),
                figure(large.megabytes / small.megabytes),
            )
