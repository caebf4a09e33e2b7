"""Running integrals over age, by Gauss-Legendre rules on a fixed mesh."""

import numpy as np
from scipy import special

_NODES, _WEIGHTS = special.roots_legendre(12)


def mesh(life):
    """Ages from 0 to far past any failure: fine in the bulk of the life, and graded toward each corner."""
    typical, step = life.age_at(0.7), min(0.05, 0.3 / life.sharpness)
    logs = np.concatenate([np.arange(-30, -5, 0.5), np.arange(-5, 4, step), np.arange(4, 30, 0.25), np.arange(30, 81)])
    halvings = 0.5 ** np.arange(1, 46, 1 + 14 * (len(life.corners) > 2))
    graded = [corner * (1 + np.concatenate([-halvings, [0], halvings])) for corner in life.corners]
    return np.unique(np.concatenate([[0.0], typical * np.exp(logs), *graded]))


def running(function, edges):
    """The integral from 0, as a function of an array of upper ends. `function` has a first axis for the lives."""

    def over(lows, highs):
        half = (highs - lows)[:, None] / 2
        return np.where(highs > lows, function(lows[:, None] + half * (1 + _NODES)) @ _WEIGHTS * half[:, 0], 0.0)

    panels = over(edges[:-1], edges[1:])
    totals = np.hstack([np.zeros((len(panels), 1)), np.cumsum(panels, axis=1)])

    def integral(ends):
        ends = np.minimum(ends, edges[-1])
        panel = np.searchsorted(edges, ends, side="right") - 1
        found, is_inside = totals[:, panel], ends > edges[panel]
        found[:, is_inside] += over(edges[panel[is_inside]], ends[is_inside])
        return found

    return integral
