"""Cost rates with steps, sums and nested integrals on a Weibull life, from closed forms and their known steps."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, special

LAST = 8.0  # scales, past which no drawn cost rate has a minimum


class Life(NamedTuple):
    shape: float
    scale: float

    def cumulative(self, t):
        return (np.maximum(t, 0) / self.scale) ** self.shape

    def survival(self, t):
        return np.exp(-self.cumulative(t))

    def failed(self, t):
        return -np.expm1(-self.cumulative(t))

    def served(self, t):
        return self.scale * special.gamma(1 + 1 / self.shape) * special.gammainc(1 / self.shape, self.cumulative(t))

    def idle(self, t):
        """Return the integral of the chance of having failed, by parts so that it keeps its digits."""
        partial_mean = special.gamma(1 + 1 / self.shape) * special.gammainc(1 + 1 / self.shape, self.cumulative(t))
        return np.maximum(t, 0) * self.failed(t) - self.scale * partial_mean


def multiples(period, life):
    return period * np.arange(int(LAST * life.scale / period) + 2)


# Each piece takes the life, x as a column, a time, a shorter time and a size. It gives its value and its steps.


def calendar(life, x, period, width, size):
    starts = multiples(period, life)
    return np.where(x % period < width, size, 1.0), [*starts, *(starts + width)]


def staircase(life, x, period, width, size):
    return 1 + size * np.floor(x / period) / 4, multiples(period, life)


def window(life, x, middle, width, size):
    return np.where(np.abs(x - middle) < width, size, 1.0), [middle - width, middle + width]


def by_survival(life, x, age, width, size):
    return np.where((age < x) & (x < age + width), size, 1.0), [age, age + width]


def bell(life, x, middle, width, size):
    return 1 - (1 - size) * np.exp(-(((x - middle) / width) ** 2)), middle + width * np.linspace(-3, 3, 13)


def notch(life, x, middle, width, size):
    return 1 - (1 - size) / (1 + ((x - middle) / width) ** 2), middle + width * np.linspace(-3, 3, 13)


def dear_season(life, x, period, width, size):
    starts = multiples(period, life)
    within = life.cumulative(np.minimum(starts + width, x)) - life.cumulative(np.minimum(starts, x))
    return 0.1 * life.cumulative(x) + 5 * size * within.sum(axis=1, keepdims=True), [*starts, *(starts + width)]


def late_failures(life, x, period, width, size):
    return 5 * size * (life.failed(x) - life.failed(x - width)), [width]


def capped_outage(life, x, period, width, size):
    return size * (life.idle(x) - life.idle(x - width)) / width, [width]


def services(life, x, period, width, size):
    ages = multiples(period, life)[1:]
    return size * ((ages <= x) * life.survival(ages)).sum(axis=1, keepdims=True), ages


def one_large_term(life, x, period, width, size):
    k = np.arange(1, 201)
    return (np.where(k == int(200 * size), 100, 1) * life.failed(k * x / 200)).sum(axis=1, keepdims=True) / 100, []


def hidden_time(life, x, period, width, size):
    ends = x * np.arange(0, 2 + int(10 * size)) / (1 + int(10 * size))
    each = np.diff(life.idle(ends)) - np.diff(ends) * life.failed(ends[:, :-1])
    return each.sum(axis=1, keepdims=True) / period, []


def cost_rate(life, x, price, extras, unplanned, is_repaired):
    """Return the cost rate at each x, and all its steps. The price and each extra is a piece with its three numbers."""
    x = np.reshape(x, (-1, 1))
    (planned, steps), *others = (piece(life, x, *numbers) for piece, numbers in (price, *extras))
    running, steps = sum(value for value, _ in others), [*steps, *(age for _, own in others for age in own)]
    if is_repaired:
        return np.ravel((planned + unplanned * life.cumulative(x) + running) / x), steps
    return np.ravel((planned * life.survival(x) + unplanned * life.failed(x) + running) / life.served(x)), steps


def least(curve, life):
    """Return the x of the least cost rate up to the last scale, and that cost rate."""
    steps = np.array([step for step in curve(life.scale)[1] if 0 < step < LAST * life.scale])
    grid = np.unique([*life.scale * np.geomspace(1e-3, LAST, 3000), *steps * (1 - 1e-14), *steps * (1 + 1e-14)])
    costs = curve(grid)[0]
    best = costs.min(), grid[costs.argmin()]
    for place in np.argsort(costs)[:12]:
        for side in (max(place - 1, 0), min(place + 1, len(grid) - 1)):
            ends, options = sorted(grid[[place, side]]), {"xatol": 1e-12 * life.scale}
            found = optimize.minimize_scalar(lambda x: curve(x)[0][0], bounds=ends, method="bounded", options=options)
            best = min(best, (found.fun, found.x))
    return best[::-1]
