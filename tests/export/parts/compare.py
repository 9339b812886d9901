"""compare.py TARGET MODEL [FLAG ...]: runs an export in its own tool, and compares it with `epic simulate`.

SBML is validated by libSBML, and is also run where this Python has libRoadRunner.
"""

import csv
import importlib.util
import subprocess
import sys
from pathlib import Path


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def table(text):
    names, *rows = csv.reader(text.splitlines())
    return {name: [float(row[i]) for row in rows] for i, name in enumerate(names)}


def run_sbml(times):
    run("cc", "-o", "validate", Path(__file__).with_name("validate-sbml.c"), "-lsbml")
    run("./validate", "model.sbml")
    if not importlib.util.find_spec("roadrunner"):
        print("valid, but not run")
        sys.exit()
    from xml.etree import ElementTree

    import roadrunner

    nodes = [node for node in ElementTree.parse("model.sbml").iter() if node.tag.endswith(("species", "parameter"))]
    runner = roadrunner.RoadRunner("model.sbml")
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-14
    result = runner.simulate(times=times, selections=[node.get("id") for node in nodes])
    return {node.get("name"): list(result[:, i]) for i, node in enumerate(nodes)}


def run_xpp(names):
    run("xppaut", "model.xpp", "-silent")
    columns = list(
        zip(*(map(float, line.split()) for line in Path("output.dat").read_text().splitlines()), strict=True)
    )
    # Running totals come where epic has its incidences.
    return dict(
        zip(names[: len(columns) - Path("model.xpp").read_text().count("# cumulative(")], columns, strict=False)
    )


def main(target, *arguments):
    ours = table(run("epic", "simulate", *arguments, "--rtol", "1e-11"))
    run("epic", "export", *arguments, "--to", target, "-o", f"model.{target}")
    if target == "sbml":
        theirs = {name: column for name, column in run_sbml(ours["t"]).items() if name in ours}
    elif target == "xpp":
        theirs = run_xpp(list(ours))
    else:
        if target == "c":
            run("cc", "-Wall", "-Werror", "-o", "model", "model.c", "-lgsl", "-lgslcblas", "-lm")
        theirs = table(
            run(*{"python": [sys.executable, "model.python"], "r": ["Rscript", "model.r"], "c": ["./model"]}[target])
        )
        assert list(theirs) == list(ours), f"the columns are {list(theirs)}"
    assert theirs, "no columns"
    for name, column in theirs.items():
        for t, a, b in zip(ours["t"], ours[name], column, strict=True):
            assert abs(a - b) <= 1e-6 * max(map(abs, ours[name])) + 1e-12, f"{name} at t = {t} is {b}, not {a}"
    print("valid and the same")


main(*sys.argv[1:])
