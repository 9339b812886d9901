"""libRoadRunner: the model is compiled once, and each run sets the state and the parameter in place."""

from functools import cache
from typing import Any

import numpy as np
import roadrunner
from problems import Array, Problem
from tool import Method, Solver, in_memory

roadrunner.Logger.disableLogging()


class Formula:
    """Arithmetic that writes itself as MathML."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __add__(self, other: Any) -> "Formula":
        return apply("plus", self, other)

    def __sub__(self, other: Any) -> "Formula":
        return apply("minus", self, other)

    def __rsub__(self, other: Any) -> "Formula":
        return apply("minus", other, self)

    def __mul__(self, other: Any) -> "Formula":
        return apply("times", self, other)

    def __neg__(self) -> "Formula":
        return apply("minus", self)

    __radd__, __rmul__ = __add__, __mul__


def apply(operator: str, *operands: Any) -> Formula:
    terms = "".join(x.text if isinstance(x, Formula) else f"<cn>{x:.30f}</cn>" for x in operands)
    return Formula(f"<apply><{operator}/>{terms}</apply>")


def sbml(problem: Problem) -> str:
    """Rate rules, which spare it the product with a stoichiometric matrix. The model must not depend on time."""
    values = problem.start | {problem.parameter: problem.span[0]}
    *states, parameter = (Formula(f"<ci>{name}</ci>") for name in values)
    slopes = problem.slope(None, states, parameter, lambda x: apply("cos", x))
    parameters = "".join(f'<parameter id="{name}" value="{x}" constant="false"/>' for name, x in values.items())
    rules = "".join(
        f'<rateRule variable="{name}"><math xmlns="http://www.w3.org/1998/Math/MathML">{slope.text}</math></rateRule>'
        for name, slope in zip(problem.start, slopes, strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1">'
        f"<model><listOfParameters>{parameters}</listOfParameters><listOfRules>{rules}</listOfRules></model></sbml>"
    )


def methods(_problem: Problem) -> list[Method]:
    """On dengue CVODE's Adams takes twice as long or more, and `rk45` reaches its limit of 100,000 steps."""
    return [Method("CVODE BDF", 1e-6)]


@cache
def load(document: str) -> Any:
    return roadrunner.RoadRunner(document)


def prepare(problem: Problem, _method: str, tolerance: float) -> Solver:
    runner = load(sbml(problem))
    runner.integrator.relative_tolerance = tolerance
    runner.integrator.absolute_tolerance = tolerance * problem.floor
    runner.integrator.maximum_num_steps = 10**6
    runner.timeCourseSelections = [problem.daily] if problem.daily else list(problem.start)
    model, points = runner.model, len(problem.times)
    names = list(model.getGlobalParameterIds())
    places = np.array([names.index(name) for name in (*problem.start, problem.parameter)], dtype=np.int32)

    def solve(values: Array) -> Array:
        rows, start = np.empty((len(values), problem.width)), np.append(problem.initial, 0)
        for row, start[-1] in zip(rows, values, strict=True):
            model.setGlobalParameterValues(places, start)
            course = np.asarray(runner.simulate(0, problem.until, points))
            row[:] = course[:, 0] if problem.daily else course[-1]
        return rows

    return in_memory(problem, solve)
