"""Sweeps drawn at random, against plain rows; and tables of every length, against longer ones of their kind."""

import time
from itertools import combinations, cycle, islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearout as wo

from . import ordinary
from .timing import MILLION, least_time, plain_rows, sweep_from_scratch

pytestmark = pytest.mark.filterwarnings("ignore::wearout.WearoutWarning")

ROWS, CHECKED = 100_000, 3
KINDS = {"built-in policies": (ordinary.BUILT_IN, 60), "formulas": (ordinary.FORMULAS, 12)}
TARGETS = {None: (15, 120, 1000), 1e-5: (10, 40, 300)}  # in plain rows: the median, nine in ten, and the slowest
LENGTHS, MOST_INVERSION = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000), 1.5


def drawn(kinds, count, rows):
    """Each kind of policy takes its turn."""
    return [ordinary.draw(kind, seed, rows) for seed, kind in enumerate(islice(cycle(kinds), count))]


def timed(sweep, patience, **settings):
    """The least time of up to five rounds, while so many seconds last; and the solution."""
    times = []
    while len(times) < 5 and sum(times) <= patience:
        life, started = sweep.make_life(), time.perf_counter()
        solved = sweep_from_scratch(sweep.columns, life=life, **settings)
        times.append(time.perf_counter() - started)
    return min(times), solved


def figures_of(times, plain_row):
    """Of seconds for a row, by the sweep's name."""
    seconds = np.quantile([each for _, each in times], [0.5, 0.9, 1], method="higher").tolist()
    slowest, _ = max(times, key=lambda named: named[1])
    return {"sweeps": len(times), "quantiles": seconds, "plain_row": plain_row, "slowest": slowest}


@pytest.mark.parametrize("tolerance", TARGETS)
def test_random_sweeps(record, scaled, trial, tolerance):
    rows, plain, plain_times, times = scaled(scaled(ROWS)), plain_rows(scaled(MILLION)), [], {}
    for work, (kinds, count) in KINDS.items():
        for sweep in drawn(kinds, scaled(count), rows):
            few = wo.sweep(sweep.first(CHECKED).columns, life=sweep.make_life())  # which loads the kernels too
            seconds, solved = timed(sweep, 0.0 if trial else 0.5, tolerance=tolerance)
            assert "invalid" not in solved.status
            assert_allclose(solved.cost_rate[:CHECKED], few.cost_rate, rtol=tolerance or 1e-8, err_msg=sweep.name)
            times.setdefault(work, []).append((sweep.name, seconds / rows))
            plain_times.append(least_time(plain.work, 1) / plain.items)
    times["all"] = [named for each in times.values() for named in each]
    for work, each in times.items():
        figures = figures_of(each, float(np.median(plain_times)))
        record("random sweeps", work, items=rows, tolerance=tolerance, most_plain_rows=TARGETS[tolerance], **figures)


def test_no_table_takes_much_longer_than_a_larger_one(record, scaled, trial):
    lengths, inversions = [length for length in LENGTHS if length <= scaled(scaled(LENGTHS[-1]))], []
    for sweep in drawn(ordinary.BUILT_IN, scaled(20), LENGTHS[-1]):
        wo.sweep(sweep.first(1).columns, life=sweep.make_life())
        times = {length: timed(sweep.first(length), 0.0 if trial else 0.3)[0] for length in lengths}
        inversions += [(times[fewer] / times[more], sweep.name, fewer, more) for fewer, more in combinations(times, 2)]
    ratio, name, fewer, more = max(inversions)
    assert ratio > 0
    record("table sizes", name, fewer=fewer, more=more, ratio=ratio, most_ratio=MOST_INVERSION)
