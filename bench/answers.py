"""Reads the numbers that a process printed, and compares them."""

import sys

import numpy as np
from numpy.typing import NDArray
from timing import Timing

Array = NDArray[np.float64]


def cells(timing: Timing) -> Array:
    """The rows under the header. An empty cell, from a failed run, is NaN."""
    return np.array([[float(cell or "nan") for cell in line.split(",")] for line in timing.output.splitlines()[1:]])


def last_column(timing: Timing) -> Array:
    return cells(timing)[:, -1]


def last_cell(timing: Timing) -> float:
    return float(last_column(timing)[-1])


def largest_error(values: Array, exact: Array, floor: float) -> float:
    """Relative, but a value under `floor` is measured against `floor`."""
    return float(np.max(np.abs(values - exact) / np.maximum(np.abs(exact), floor)))


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        sys.exit(f"{what}: epic gives {ours!r} and the peer {theirs!r}")
