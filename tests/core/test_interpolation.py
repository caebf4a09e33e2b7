"""Polynomials through functions of a few inputs: they are as good as they claim, or say that they failed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearout.core.interpolation import Axis, first_degrees, for_all_rows, interpolated, points_at

RANDOM = np.random.default_rng(0)
COLUMNS = {"a": RANDOM.uniform(0.5, 4, 5000), "b": RANDOM.uniform(-1, 1, 5000), "c": RANDOM.choice([2.0, 3, 7], 5000)}


def smooth(a, b=0.3, c=2.0):
    return np.exp(-a * (1 + b / 4)) + np.log(a + c)


@pytest.mark.parametrize("allowed", [1e-4, 1e-8, 1e-13])
@pytest.mark.parametrize("names", ["a", "ab", "abc"])
def test_a_smooth_function_is_within_its_stated_error(names, allowed):
    columns, sizes = {name: COLUMNS[name] for name in names}, []

    def counted(points):
        sizes.append(len(points[0]))
        return smooth(*points)

    values, error = for_all_rows(counted, columns, allowed)
    assert np.abs(values - smooth(*columns.values())).max() <= error + 2e-14
    assert error < 100 * allowed
    assert sum(sizes) < len(values) / 4


def test_an_input_with_few_values_is_exact_however_rough():
    few = RANDOM.choice(np.arange(1.0, 21), 5000)
    values, _ = for_all_rows(lambda points: np.sin(1000 * points[0]), {"few": few}, 1e-12)
    assert_allclose(values, np.sin(1000 * few), atol=1e-12)


@pytest.mark.parametrize(
    "rough",
    [lambda b: np.abs(b - 0.1), lambda b: np.sign(b - 0.1), lambda b: np.where(b > 0.9, np.nan, b)],
    ids=["corner", "step", "no number"],
)
def test_a_rough_function_is_given_up(rough):
    assert for_all_rows(lambda points: rough(points[0]), {"b": COLUMNS["b"]}, 1e-9) is None


@pytest.mark.parametrize("function", [lambda b: 1e-7 * b**2, lambda b: 1e-7 * (b**3 - b)], ids=["even", "odd"])
def test_an_input_that_hardly_matters_still_counts_in_the_error(function):
    """A rough polynomial may be used for more than was asked of it, if its error seems to allow."""
    axes = [Axis.of("b", COLUMNS["b"])]

    def sample(degrees):
        return 1 + function(*points_at(axes, degrees))

    assert interpolated(axes, sample, sample(first_degrees(axes)), np.array(1e-3), 100, 2).error > 1e-8


def test_many_small_surpluses_do_not_add_up_to_more_than_is_allowed_in_all():
    axes = [Axis.of("b", COLUMNS["b"])] * 4

    def sample(degrees):
        return 1 / (7 + sum(points_at(axes, degrees)))

    each, in_all = (
        interpolated(axes, sample, sample(first_degrees(axes)), np.array(1e-7), 5000, 2, most) for most in (np.inf, 0.2)
    )
    assert in_all.has_converged
    assert in_all.error < each.error / 3
