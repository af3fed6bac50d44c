"""Hill's estimator against its definition and its exact law for Pareto losses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from riskedu.extremes import fit_hill, hill_curve

LOSSES = np.random.default_rng(1).standard_t(3, 1000)


def test_one_pass_equals_the_definition():
    logs = np.log(np.sort(LOSSES[LOSSES > 0])[::-1])
    expected = [logs[:k].mean() - logs[k] for k in range(1, len(logs))]
    curve = hill_curve(LOSSES)
    assert_allclose(curve["shape"], expected)
    assert_allclose(hill_curve(1e9 * LOSSES)["shape"], expected)
    fit = fit_hill(LOSSES, n_exceedances=50)
    row = (fit.threshold, fit.shape, *fit.parameter_interval("shape"))
    assert_allclose(curve.loc[50], row)


def test_tail_and_quantile_are_weissmans():
    fit = fit_hill(LOSSES, quantile=0.95)
    var = fit.threshold * 50**fit.shape
    assert fit.value_at_risk(0.999) == pytest.approx(var)
    assert fit.expected_shortfall(0.999) == pytest.approx(var / (1 - fit.shape))
    assert fit.sf(2 * fit.threshold) == pytest.approx(0.05 * 2**-fit.tail_index)


def test_intervals_cover_a_pareto_truth():
    # Index 2: VaR at 0.995 is sqrt(200), ES twice that, and P(L > 10) is 0.01.
    covered = []
    for sample in 1 + np.random.default_rng(2).pareto(2, (1500, 400)):
        fit = fit_hill(sample, n_exceedances=40)
        covered.append(
            [
                2 in fit.parameter_interval("tail_index"),
                200**0.5 in fit.var_interval(0.995),
                2 * 200**0.5 in fit.es_interval(0.995),
                0.01 in fit.tail_probability_interval(10),
            ]
        )
    assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.02)


def test_shortfall_interval_is_unbounded_if_the_shape_may_be_one():
    chances = (np.arange(200) + 0.5) / 200
    for shape in (0.9, 1.1):
        found = fit_hill(chances**-shape, n_exceedances=20).es_interval(0.99)
        assert 0 < found.lower < found.upper == np.inf


def test_needs_positive_losses():
    with pytest.raises(ValueError, match="positive threshold"):
        fit_hill(LOSSES, n_exceedances=700)
    with pytest.raises(ValueError, match="Only 0 of the losses are positive"):
        hill_curve(-np.abs(LOSSES))


def test_rate_interval_is_the_exact_binomial_one():
    found = fit_hill(np.arange(1, 201), n_exceedances=20).parameter_interval("exceedance_rate")
    assert [*found] == pytest.approx(stats.binomtest(20, 200).proportion_ci())
