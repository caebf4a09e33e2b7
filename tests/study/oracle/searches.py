"""The least of a curve, the bound on x and the window, each by a dense scan and then bisection or golden sections."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy import optimize


class Point(NamedTuple):
    x: float
    cost: float


def last_where(holds, inside, outside):
    """Between two positive numbers, in either order."""
    for _ in range(60):
        middle = np.sqrt(inside) * np.sqrt(outside)
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return float(inside)


def bound_of(curve, row):
    """The latest x that is allowed. It is negative if none is."""
    bound = curve.x_at(min(row.get("max_age", inf), curve.life.horizon))
    most = row.get("max_prob_failure", inf)
    if bound > 0 and curve.risk(bound) > most:
        return last_where(lambda x: curve.risk(x) <= most, 1e-30, min(bound, 1e100))
    return bound


class Scan:
    """A curve at its own points and between them, with its lowest minima and all its clear maxima refined."""

    def __init__(self, curve):
        x = curve.points[curve.points > 0]
        if len(curve.life.mean_weights) == 1:
            x = np.union1d(x, np.linspace(x[:-1], x[1:], 4, endpoint=False))
        self.curve, self.x, self.costs = curve, x, curve(x)
        turns = [self._refined(place, sign) for sign in (1, -1) for place in self._turns(sign)]
        self.x, first = np.unique(np.append(x, [turn.x for turn in turns]), return_index=True)
        self.costs = np.append(self.costs, [turn.cost for turn in turns])[first]

    def _turns(self, sign):
        heights = sign * self.costs
        depth = np.maximum(heights[:-2], heights[2:]) - heights[1:-1]
        is_turn = (heights[1:-1] <= np.minimum(heights[:-2], heights[2:])) & (depth > 1e-13 * self.costs[1:-1])
        places = 1 + np.flatnonzero(is_turn)
        return places[np.argsort(-depth[places - 1] / self.costs[places])][:25]

    def _refined(self, place, sign):
        low, high = self.x[place - 1], self.x[place + 1]

        def height(share):
            return sign * min(self.curve(low + share * (high - low))[0], 1e300)

        found = optimize.minimize_scalar(height, bounds=(0, 1), options={"xatol": 1e-8})
        return Point(low + found.x * (high - low), sign * found.fun)

    def least(self, bound=inf):
        if bound < 0:
            return Point(0.0, inf)
        allowed = self.x < bound
        x = np.append(self.x[allowed], [0.0, bound])
        costs = np.append(self.costs[allowed], self.curve([0.0, bound]))
        if bound < inf and allowed.any():  # a minimum may lie in the last cell, which the bound cuts short
            last = optimize.minimize_scalar(
                lambda x: min(self.curve(x)[0], 1e300), bounds=(x[-3], bound), options={"xatol": 1e-9 * bound}
            )
            x, costs = np.append(x, last.x), np.append(costs, last.fun)
        return Point(float(x[costs.argmin()]), float(costs.min()))

    def window(self, optimum, level):
        """The unbroken stretch of x around the optimum on which the cost rate is at most the level."""

        def is_within(x):
            return self.curve(x)[0] <= level

        is_over = self.costs > level
        before, after = np.flatnonzero(is_over & (self.x < optimum)), np.flatnonzero(is_over & (self.x > optimum))
        low, high = 0.0, inf
        if len(before) and before[-1] == len(self.x) - 1:
            low = inf  # if at all, the level is reached past any age that matters
        elif len(before):
            low = last_where(is_within, min(self.x[before[-1] + 1], optimum), self.x[before[-1]])
        if len(after):
            high = last_where(is_within, max(self.x[max(after[0] - 1, 0)], optimum), self.x[after[0]])
        return low, high
