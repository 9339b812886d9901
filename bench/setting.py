"""Where the benchmark works and how long it runs. The environment carries both to the processes that it starts."""

import os
import shlex
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ["BENCH_BUILD"])
WORK = BUILD / "bench"


def is_quick() -> bool:
    return "BENCH_QUICK" in os.environ


def sized(full: int) -> int:
    return full // 20 if is_quick() else full


def compile_c(name: str, shared: bool = False) -> Path:
    """Builds peers/NAME.c."""
    built = WORK / (f"{name}.so" if shared else name)
    compiler = [word for word in shlex.split(os.environ.get("CC", "cc")) if word != "ccache"]
    flags = ["-O3", "-march=native", "-ffp-contract=fast", *(["-shared", "-fPIC"] if shared else [])]
    source = HERE / f"peers/{name}.c"
    subprocess.run([*compiler, *flags, source, "-o", built, "-lgsl", "-lgslcblas", "-lm"], check=True)
    return built
