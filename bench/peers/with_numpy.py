"""The stratified and lattice workloads as a modeller would write them with NumPy and SciPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import eigs

Vector = NDArray[np.float64]


def patches(count: int, method: str, tolerance: float) -> Callable[[], float]:
    """Returns the solve alone, which gives the recovered after a year."""
    contacts = 0.9 * np.eye(count) + 0.1 / count
    start = np.zeros((4, count))
    start[0] = 1000
    start[:, 0] = 990, 0, 10, 0

    def slope(_: float, y: Vector) -> Vector:
        s, e, i, _r = y.reshape(4, count)
        infection = 0.3 / 1000 * s * (contacts @ i)
        return np.concatenate((-infection, infection - 0.2 * e, 0.2 * e - 0.1 * i, 0.1 * i))

    def solve() -> float:
        run = solve_ivp(slope, (0, 365), start.ravel(), method, t_eval=[365], rtol=tolerance, atol=tolerance)
        return float(run.y[3 * count :, -1].sum())

    return solve


def lattice(side: int, generations: int, exp: Callable[[Vector], Vector]) -> float:
    """The infected over the whole habitat at the end."""
    s, i = np.full((side, side), 3.0), np.zeros((side, side))
    s[side // 2, side // 2], i[side // 2, side // 2] = 2, 1

    def disperse(x: Vector) -> Vector:
        wide = np.pad(x, 1, mode="edge")
        return 0.6 * x + 0.1 * (wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:])

    for _ in range(generations):
        s, i = disperse(s), disperse(i)
        total = s + i
        grown = total * 12.5 / (total + np.exp(-0.5) * (12.5 - total))
        escape = exp(-(0.1 + 1 / 25) * i)
        s, i = grown * escape, grown * (1 - escape)
    return float(i.sum())


class Towns:
    """A country of towns, each with 16 links to its neighbours and 4 to anywhere."""

    MU_H = 0.0143 / 365.25

    def __init__(self, count: int) -> None:
        random = np.random.default_rng(1)
        self.people = np.round(random.lognormal(9.4, 1.1, count)) + 100
        self.capacity = np.round(self.people * random.uniform(0.2, 1.2, count))
        near = np.concatenate((np.arange(1, 9), count - np.arange(1, 9)))
        offsets = [np.concatenate((near, 9 + random.choice(count - 18, 4, replace=False))) for _ in range(count)]
        self.rows = np.repeat(np.arange(count), 20)
        self.columns = (self.rows + np.concatenate(offsets)) % count
        self.shares = np.round(random.uniform(0.001, 0.009, self.rows.size), 6)
        visits = sparse.csr_array((self.shares, (self.rows, self.columns)))
        self.mixing: Any = sparse.diags_array(1 - visits.sum(axis=1)) + visits

    def recovered(self) -> float:
        people, capacity, mu_h = self.people, self.capacity, self.MU_H
        start = np.zeros((8, people.size))
        start[0], start[1], start[4] = 0.9 * capacity, 2 * capacity, people
        start[4, 0], start[6, 0] = people[0] - 10, 10

        def slope(_: float, y: Vector) -> Vector:
            a, m_s, m_e, m_i, h_s, h_e, h_i, h_r = y.reshape(8, -1)
            to_mosquitoes, to_people = 0.225 * m_s * h_i / people, 0.225 * h_s * (self.mixing @ (m_i / people))
            return np.concatenate(
                (
                    2.5 * (1 - a / capacity) * (m_s + m_e + m_i) - 0.13 * a,
                    0.1 * a - to_mosquitoes - 0.05 * m_s,
                    to_mosquitoes - 0.15 * m_e,
                    0.1 * m_e - 0.05 * m_i,
                    mu_h * (people - h_s) - to_people,
                    to_people - (0.167 + mu_h) * h_e,
                    0.167 * h_e - (0.143 + mu_h) * h_i,
                    0.143 * h_i - mu_h * h_r,
                )
            )

        run = solve_ivp(slope, (0, 365), start.ravel(), t_eval=[365], rtol=1e-8, atol=1e-12)
        return float(run.y[7 * people.size :, -1].sum())

    def r0(self) -> float:
        """From the host-to-host matrix, derived by hand."""
        mosquitoes = 0.1 / 0.05 * self.capacity * (1 - 0.05 * 0.13 / (2.5 * 0.1))
        cycle = 0.225**2 * (0.1 / 0.15 / 0.05) * 0.167 / (0.167 + self.MU_H) / (0.143 + self.MU_H)
        matrix = cycle * self.mixing @ sparse.diags_array(mosquitoes / self.people)
        return float(np.sqrt(eigs(matrix, 1, which="LR", tol=1e-12)[0][0].real))
