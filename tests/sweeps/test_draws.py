"""Draws from SciPy's distributions, rank correlations, and the sensitivity of a spec."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

import wearout as wo

from ..conftest import ROOT

FIXED = {"policy": "minimal-repair", "cost_repair": 1}
DRAWS = {
    "shape": stats.beta(2, 5, loc=1.5, scale=3),
    "scale": {"distribution": "weibull_min", "c": 3, "scale": 100},
    "cost_planned": stats.Uniform(a=2, b=9),
}
CORRELATIONS = [("shape", "scale", -0.7), ("scale", "cost_planned", 0.3)]


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube"])
def test_correlated_draws_keep_their_own_distributions(method):
    spec = wo.Spec(fixed=FIXED, draws=DRAWS, samples=2**15, method=method, correlations=CORRELATIONS)
    columns = spec.columns()
    ranks = stats.spearmanr([columns[name] for name in DRAWS], axis=1).statistic
    assert_allclose(ranks, [[1, -0.7, 0], [-0.7, 1, 0.3], [0, 0.3, 1]], atol=0.015)
    for name, law in (DRAWS | {"scale": stats.weibull_min(3, scale=100)}).items():
        assert stats.kstest(columns[name], law.cdf).statistic < 0.008
        assert_array_equal(spec.columns(777, 780)[name], columns[name][777:780])


def test_a_count_from_a_discrete_distribution():
    spec = wo.Spec(fixed=FIXED, draws={"overhauls": {"distribution": "poisson", "mu": 2}}, samples=4096)
    assert_allclose(
        np.bincount(spec.columns()["overhauls"].astype(int))[:4] / 4096, stats.poisson(2).pmf(range(4)), 5e-3
    )


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"correlations": [("shape", "scale", 1.5)]}, "from -1 to 1"),
        ({"correlations": [("shape", "cost_repair", 0.5)]}, "must be two drawn inputs"),
        ({"correlations": [("shape", "scale", 0.9), ("scale", "cost_planned", 0.9)]}, "contradict one another"),
        ({"correlations": "shape"}, "must be a list"),
        ({"draws": {"shape": stats.beta}}, "one value that SciPy allows"),
        ({"draws": {"shape": {"distribution": "beta", "a": 1}}}, "needs a, b"),
        ({"draws": {"shape": {"distribution": "kstest"}}}, "the name of one in scipy.stats"),
    ],
)
def test_a_faulty_draw(changes, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.Spec(**{"fixed": FIXED, "draws": DRAWS, "samples": 16} | changes)


def test_the_sensitivity_of_a_spec_in_closed_form():
    """The optimum is scale · √cost_planned: a product of independent factors."""
    law, levels = stats.gamma(9), np.array([1.0, 2, 3])
    spec = wo.Spec(fixed=FIXED | {"shape": 2}, axes={"cost_planned": levels**2}, draws={"scale": law}, samples=4000)
    found = wo.sensitivity(spec)
    squared = {"scale": law.var() / law.mean() ** 2, "cost_planned": levels.var() / levels.mean() ** 2}
    for name, own in squared.items():
        share = own / (np.prod([1 + each for each in squared.values()]) - 1)
        assert found.first_order["optimum"][name][0] == approx(share, abs=0.005)
    assert found.base.optimum == approx(2 * law.median())


def test_sobol_indices_refuse_correlated_inputs_and_say_why():
    with pytest.raises(wo.InputError, match=r"need independent inputs: they share out the variance"):
        wo.sensitivity(wo.Spec(fixed=FIXED, draws=DRAWS, samples=16, correlations=CORRELATIONS))


def test_a_stored_spec_with_these_keys_keeps_its_rows():
    spec = wo.Spec.load(ROOT / "tests/formats/spec-1-correlated.toml")
    assert spec.columns()["shape"].tolist() == approx([2.4604237, 1.6094244, 2.2131163, 2.773613])
    assert spec.columns()["scale"].tolist() == approx([840.5557, 1136.934, 1146.0242, 1167.8824])
    assert wo.sweep(spec).best_overhauls.tolist() == [4, 4, 4, 4]


@pytest.mark.parametrize(
    "rows",
    [
        "[axes]\nshape = [2, 3]\nscale = [1, 2]\ncost_planned = [1, 2]",
        "[draws]\nshape = [2, 3]\nscale = [1, 2]\ncost_planned = [1, 2]",
    ],
    ids=["three axes", "draws"],
)
def test_a_plot_that_cannot_be_drawn_is_refused_before_any_row_is_solved(cli, tmp_path, monkeypatch, rows):
    monkeypatch.setattr("wearout.sweeps.tasks.Sweep.solve", pytest.fail)
    samples = "samples = 8\n" * ("draws" in rows)
    (tmp_path / "spec.toml").write_text(f'{samples}[fixed]\npolicy = "minimal-repair"\ncost_repair = 1\n{rows}')
    outcome = cli("sweep spec.toml -o out.csv --plot map.png")
    assert (outcome.status, "heat map" in outcome.err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["spec.toml"]
