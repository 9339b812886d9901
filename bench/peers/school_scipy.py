"""The boarding-school fit with SciPy: one search for the optimum, with no intervals. Prints the log-likelihood."""

import csv
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint
from scipy.optimize import minimize
from scipy.special import gammaln

Vector = NDArray[np.float64]

with open(sys.argv[1]) as table:
    counts = np.array([float(row["in_bed"]) for row in csv.DictReader(table)])


def slope(y: Vector, _: float, beta: float, gamma: float) -> tuple[float, float]:
    infections = beta * y[0] * y[1] / 763
    return -infections, infections - gamma * y[1]


def cost(rates: Vector) -> float:
    mean = odeint(slope, [762, 1], np.arange(len(counts) + 1), args=tuple(rates), rtol=1e-9, atol=1e-9)[1:, 1]
    return float(np.sum(mean - counts * np.log(mean) + gammaln(counts + 1)))


print(-minimize(cost, [1.5, 0.5], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8}).fun)
