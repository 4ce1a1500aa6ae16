"""Signals whose dimensions and exponents are known."""

from functools import cache

import numpy as np
from scipy.integrate import odeint


def sine(n=5000, step_rad=0.1234):
    return np.sin(step_rad * np.arange(n))


def torus(n=10_000):
    return sine(n, 0.17) + 0.8 * sine(n, 0.17 * (1 + 5**0.5) / 2)


def henon(n=5000):
    x, y, values = 0.1, 0.1, []
    for _ in range(n + 100):
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
        values.append(x)
    return np.array(values[100:])


def logistic(n=5000):
    values = [0.1234]
    for _ in range(n - 1):
        values.append(4 * values[-1] * (1 - values[-1]))
    return np.array(values)


@cache
def lorenz(n=20_000, step=0.02):
    def slopes(state, _):
        x, y, z = state
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return odeint(slopes, (1.0, 1.0, 20.0), step * np.arange(n + 1000))[1000:, 0]
