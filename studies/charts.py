"""Simulated warranty returns."""

import numpy as np

import wearout as wo


def nevada_chart(random):
    """Six monthly shipments of 600 with a Weibull life of shape 1.8 and scale 30; and the next month's returns."""
    back = [np.bincount(np.ceil(30 * random.weibull(1.8, 600)).astype(int), minlength=8) for _ in range(6)]
    chart = {"month": [f"2024-0{row + 1}" for row in range(6)], "shipped": [600] * 6}
    for month in range(1, 7):
        chart[f"2024-0{month + 1}"] = [int(back[row][month - row]) if month > row else None for row in range(6)]
    return chart, sum(back[row][7 - row] for row in range(6))


def forecasts(layout, charts):
    """How many of the 95% intervals for the next month hold, and the returns forecast over those that came."""
    random, held, forecast, actual = np.random.default_rng(0), 0, 0.0, 0
    for _ in range(charts):
        chart, came = nevada_chart(random)
        result = wo.returns(wo.read_history(chart, layout=layout, counted="each"), periods=1)
        held += result.returns_low[0] <= came <= result.returns_high[0]
        forecast, actual = forecast + result.returns[0], actual + came
    return held, forecast / actual
