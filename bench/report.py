"""Gathers the figures into Markdown tables. Each row also goes to standard error as it comes, to show progress."""

import sys
from dataclasses import dataclass, field
from importlib import metadata

from setting import is_quick
from timing import Timing

PACKAGES = ("numpy", "scipy", "sympy", "libroadrunner", "heyoka", "diffrax", "jax", "rebop")


@dataclass
class Result:
    """One tool on one ensemble. `solving` is scaled from the `timed` runs to the whole."""

    tool: str
    settings: str
    error: float | None
    timed: int
    start_up: float
    solving: float

    @property
    def total(self) -> float:
        return self.start_up + self.solving


@dataclass
class Table:
    header: str
    rows: list[str] = field(default_factory=list)

    def add(self, *cells: str) -> None:
        padding = [""] * (self.header.count("|") + 1 - len(cells))
        self.rows.append(f"| {' | '.join([*cells, *padding])} |")
        print(self.rows[-1], file=sys.stderr, flush=True)

    def markdown(self) -> str:
        return "\n".join([f"| {self.header} |", "|---" * (self.header.count("|") + 1) + "|", *self.rows])


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def seconds(value: float) -> str:
    return f"{figure(value)} s"


def versions() -> str:
    found = {package.name.lower(): package.version for package in metadata.distributions()}
    return "Python packages: " + ", ".join(f"{name} {found[name]}" for name in PACKAGES if name in found) + "."


class Report:
    def __init__(self) -> None:
        self.targets = Table("Comparison | Measured | Target | Met")
        self.ensembles = Table(
            "Ensemble | Tool | Settings | Error | Runs timed | Start-up | Solving | Total"
            " | Solving / epic's | Total / epic's"
        )
        self.pairs = Table("Workload | epic | Memory | Peer | Its time | Ratio")
        self.growth = Table("Model | Command | Time | Memory | Time over a tenth's | Memory over a tenth's")
        self.notes: list[str] = []

    def target(self, what: str, measured: float, wanted: float, unit: str = "times") -> None:
        self.targets.add(what, f"{figure(measured)} {unit}", f"{wanted:g}", "yes" if measured >= wanted else "**no**")

    def result(self, what: str, theirs: Result, ours: Result) -> None:
        error = "" if theirs.error is None else f"{theirs.error:.1e}"
        times = map(seconds, (theirs.start_up, theirs.solving, theirs.total))
        ratios = () if theirs is ours else (figure(theirs.solving / ours.solving), figure(theirs.total / ours.total))
        title = what if theirs is ours else ""
        self.ensembles.add(title, theirs.tool, theirs.settings, error, f"{theirs.timed:,}", *times, *ratios)

    def no_result(self, tool: str, reason: str) -> None:
        self.ensembles.add("", tool, reason)

    def pair(self, what: str, ours: Timing, peer: str = "", theirs: float = 0) -> None:
        comparison = (peer, seconds(theirs), figure(theirs / ours.seconds)) if peer else ()
        self.pairs.add(what, seconds(ours.seconds), f"{ours.megabytes:.0f} MB", *comparison)

    def note(self, text: str) -> None:
        self.notes.append(text)
        print(text, file=sys.stderr, flush=True)

    def markdown(self) -> str:
        warning = ["Quick mode: the runs are too short for these figures to mean anything."] if is_quick() else []
        tables = [table.markdown() for table in (self.targets, self.ensembles, self.pairs, self.growth) if table.rows]
        return "\n\n".join([*warning, *tables, *self.notes, versions()])
