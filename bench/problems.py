"""The ensembles, and their equations for the Python peers. peers/models.h has the same equations in C.

A slope uses only arithmetic and the `cos` that it is given, so it serves for numbers, arrays and symbols alike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from setting import HERE, sized

Array = NDArray[np.float64]
Cosine = Callable[[Any], Any]

QUANTILES = (0.05, 0.5, 0.95)
MU_H = 0.0143 / 365.25
PEOPLE = 370879.0
# Constant first.
OVIPOSITION = (91.8794232549, -23.8629840485, 2.3569729189, -0.112387752952, 2.64669789586e-3, -2.45936768142e-5)
ADULT_DEATH = (1.7390830198, -0.38587001966, 0.0338940155588, -1.4384818402e-3, 2.94373069993e-5, -2.32123763943e-7)
LARVAL_DEATH = (
    *(0.0754291329353, 0.146293591512, -0.0245628129274),
    *(1.45307671711e-3, -3.66474769866e-5, 3.36493251241e-7),
)
EMERGENCE = (
    *(7.28033597312, -3.27343010013, 0.623569438784, -0.0655948204245, 4.15657012743e-3),
    *(-1.62087442648e-4, 3.79764285834e-6, -4.89341529522e-8, 2.65987206262e-10),
)


def dengue_at(y: Any, bites: Any, per_capacity: Any) -> list[Any]:
    a, m_s, m_e, m_i, h_s, h_e, h_i, h_r = y
    contact = bites * 0.75e-5
    to_mosquitoes, to_people = contact * (m_s * h_i), contact * (h_s * m_i)
    return [
        2.5 * (1 - a * per_capacity) * (m_s + m_e + m_i) - 0.13 * a,
        0.1 * a - to_mosquitoes - 0.05 * m_s,
        to_mosquitoes - 0.15 * m_e,
        0.1 * m_e - 0.05 * m_i,
        MU_H * (1e5 - h_s) - to_people,
        to_people - (0.167 + MU_H) * h_e,
        0.167 * h_e - (0.143 + MU_H) * h_i,
        0.143 * h_i - MU_H * h_r,
    ]


def dengue(_t: Any, y: Any, bites: Any, _cos: Cosine) -> list[Any]:
    return dengue_at(y, bites, 1e-5)


def seasonal(t: Any, y: Any, bites: Any, cos: Cosine) -> list[Any]:
    return dengue_at(y, bites, 1e-5 / (1 + 0.6 * cos(2 * math.pi / 365.25 * (t - 45))))


def polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def temperature(t: Any, y: Any, beta: Any, cos: Cosine) -> list[Any]:
    s_h, i_h, r_h, a_m, s_m, i_m = y
    heat = 22.36 + 2.57 * cos(2 * math.pi / 365 * (t + 19.5))
    phi, mu_m, mu_a, eta = (polynomial(rate, heat) for rate in (OVIPOSITION, ADULT_DEATH, LARVAL_DEATH, EMERGENCE))
    to_people, to_mosquitoes = 0.76 / PEOPLE * beta * i_m * s_h, 0.76 * 0.013 / PEOPLE * i_h * s_m
    return [
        0.007 * (PEOPLE - s_h) - to_people,
        to_people - 1.001 * i_h,
        0.994 * i_h - 0.007 * r_h,
        phi * (1 - a_m * (1 / (2.02 * PEOPLE))) * (s_m + i_m) - (mu_a + eta) * a_m,
        eta * a_m - to_mosquitoes - mu_m * s_m,
        to_mosquitoes - mu_m * i_m,
    ]


def robertson(_t: Any, y: Any, k: Any, _cos: Cosine) -> list[Any]:
    a, b, c = y
    net, pairing = k * a - 1e4 * b * c, 3e7 * b * b
    return [-net, net - pairing, pairing]


@dataclass(frozen=True)
class Problem:
    """Runs that differ in one parameter. They give every state at the end, or the state `daily` on each day."""

    title: str
    model: str
    slope: Callable[[Any, Any, Any, Cosine], list[Any]]  # named as its twin in C
    start: dict[str, float]
    parameter: str
    span: tuple[float, float]
    runs: int = 100_000
    until: float = 365
    floor: float = 1  # the size under which errors count as absolute
    daily: str | None = None
    stiff: bool = False

    def values(self, count: int) -> Array:
        return np.linspace(*self.span, count)

    @property
    def size(self) -> int:
        return sized(self.runs)

    @property
    def initial(self) -> Array:
        return np.array(list(self.start.values()), dtype=np.float64)

    @property
    def times(self) -> Array:
        """From 0, whose row is part of the answer only with `daily`."""
        return np.linspace(0, self.until, int(self.until) + 1 if self.daily else 2)

    @property
    def watched(self) -> int:
        """The index of `daily`, or -1."""
        return list(self.start).index(self.daily) if self.daily else -1

    @property
    def width(self) -> int:
        """The numbers that one run gives."""
        return len(self.times) if self.daily else len(self.start)

    def answer(self, course: Any) -> Any:
        """What is asked of a course that is indexed by time and then by state."""
        return course[:, self.watched] if self.daily else course[-1]


DENGUE_START = {"A": 9e4, "M_s": 2e5, "M_e": 0, "M_i": 0, "H_s": 99990, "H_e": 0, "H_i": 10, "H_r": 0}
TEMPERATURE_START = {"S_h": PEOPLE - 500, "I_h": 500, "R_h": 0, "A_m": PEOPLE, "S_m": 0, "I_m": 1.01 * PEOPLE}
DENGUE = Problem("Dengue, final values", "dengue", dengue, DENGUE_START, "b", (0.1, 1))

PROBLEMS = {
    "sweep": DENGUE,
    "daily": replace(DENGUE, title="Dengue, daily quantiles", runs=20_000, daily="H_i"),
    "seasonal": replace(DENGUE, title="Seasonal dengue", model="dengue-seasonal", slope=seasonal, runs=40_000),
    "temperature": Problem(
        "Temperature-driven dengue",
        "dengue-temperature",
        temperature,
        TEMPERATURE_START,
        "beta_mh",
        (0.01, 0.1),
        runs=40_000,
    ),
    "stiff": Problem(
        "Robertson's stiff system",
        f"{HERE}/models/robertson.epi",
        robertson,
        {"A": 1, "B": 0, "C": 0},
        "k",
        (0.02, 0.08),
        until=1e4,
        floor=1e-6,
        stiff=True,
    ),
}
