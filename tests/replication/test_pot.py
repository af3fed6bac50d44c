"""Prahm's chapter 2 on the DAX, 1996 to 2000, and the Danish fire claims.

"Printed" is what the thesis prints. "Computed" was obtained independently, at the exact maximum
of the likelihood, with SciPy and R's evd. The thesis's optimiser stopped just short of that
maximum, so printed values are matched to 1% (2% for the standard error).
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import riskedu as rk
from riskedu.distributions import Normal
from riskedu.extremes import GPD, GPDTail, compare_moments, fit_pot, goodness_of_fit

PRINTED = GPDTail(0.0218, 0.227585836, 0.006636448, 85 / 1256)
LEVELS = [0.95, 0.99, 0.995, 0.999, 0.9999]
# Tables 2.4 and 2.5.
GPD_VAR = [0.02387964, 0.03769910, 0.04539856, 0.06873728, 0.12115548]
GPD_ES = [0.03308421, 0.05097547, 0.06094352, 0.09115881, 0.15902162]
NORMAL_VAR = [0.02280501, 0.03259505, 0.03617899, 0.04356867, 0.05260150]
NORMAL_ES = [0.02880779, 0.03746305, 0.04072021, 0.04754588, 0.05604152]


@pytest.fixture(scope="module")
def tail(dax_losses):
    return fit_pot(dax_losses, threshold=0.0218)


def test_tables_follow_from_the_printed_parameters():
    normal = Normal(-0.0008242146, 0.01436555)
    assert_allclose(PRINTED.value_at_risk(LEVELS), GPD_VAR, atol=2e-8, rtol=0)
    assert_allclose(PRINTED.expected_shortfall(LEVELS), GPD_ES, atol=2e-8, rtol=0)
    assert_allclose(normal.value_at_risk(LEVELS), NORMAL_VAR, atol=3e-8, rtol=0)
    assert_allclose(normal.expected_shortfall(LEVELS), NORMAL_ES, atol=3e-8, rtol=0)
    gpd = GPD(PRINTED.shape, PRINTED.scale)
    moments = [0.0218 + gpd.expected_loss(), gpd.variance, gpd.skewness]
    # Table 2.3 agrees to six digits; its seventh does not follow from the printed parameters.
    printed = [0.0303918259, 0.0001354914, 5.712416]
    assert [f"{value:.6g}" for value in moments] == [f"{value:.6g}" for value in printed]


def test_sample_and_thresholds(dax_losses):
    assert len(dax_losses) == 1256
    assert (dax_losses.mean(), dax_losses.std()) == approx((-0.0008242146, 0.01436555), rel=1e-6)
    assert_allclose(dax_losses.quantile([0.9, 0.95]), [0.01698462, 0.02369838], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::riskedu.results.RiskWarning")
def test_table_2_2(dax_losses):
    counts = [fit_pot(dax_losses, u).n_exceedances for u in (0.02, 0.0218, 0.0335, 0.0395)]
    assert counts == [96, 85, 19, 11]


def test_parameters(tail):
    assert tail.shape == approx(0.227364, abs=5e-7)
    assert tail.scale == approx(0.00663811, abs=5e-9)
    assert tail.log_likelihood == approx(321.9429463, abs=5e-8)
    assert tail.standard_errors["shape"] == approx(0.1513, abs=5e-5)
    assert (tail.shape, tail.scale) == approx((PRINTED.shape, PRINTED.scale), rel=0.01)
    assert tail.standard_errors["shape"] == approx(0.1491, rel=0.02)
    at_printed = np.log(GPD(PRINTED.shape, PRINTED.scale).pdf(tail.excesses)).sum()
    assert at_printed == approx(321.9429452, abs=5e-8)


def test_risk_measures(tail, dax_losses):
    assert_allclose(tail.value_at_risk([0.99, 0.9999]), [0.03769946, 0.12109152], rtol=2e-7)
    assert_allclose(tail.expected_shortfall([0.99, 0.9999]), [0.05096973, 0.15890166], rtol=2e-7)
    assert_allclose(tail.value_at_risk(LEVELS), GPD_VAR, rtol=0.01)
    assert_allclose(tail.expected_shortfall(LEVELS), GPD_ES, rtol=0.01)
    assert (dax_losses > tail.value_at_risk(0.995)).sum() == 8  # section 2.4


def test_profile_intervals(tail):
    var, es = [*tail.var_interval(0.99, confidence=0.95)], [*tail.es_interval(0.99)]
    assert_allclose([*var, *es], [0.034148, 0.043159, 0.042952, 0.081213], atol=5e-7, rtol=0)
    assert_allclose([*var, *es], [0.034184, 0.043077, 0.043184, 0.081076], rtol=0.01)


def test_kolmogorov_smirnov(tail):
    found = goodness_of_fit(tail, rng=1)
    assert found.naive_kolmogorov_smirnov.pvalue == approx(0.9631, abs=5e-5)
    assert found.naive_kolmogorov_smirnov.pvalue == approx(0.9629, rel=0.01)
    assert 0.05 < found.kolmogorov_smirnov.pvalue < 0.9


def test_table_2_3(tail):
    table = compare_moments(tail, rng=1)
    assert_allclose(table["sample"], [0.03028352, 0.0000994638, 1.854026], rtol=1e-5)
    assert_allclose(table["fitted"], [0.0303918259, 0.0001354914, 5.712416], rtol=0.01)


def test_mixture(tail):
    mixture = tail.with_normal_body()  # section 2.4.2
    found = (mixture.body.mean, mixture.body.std, mixture.tail.exceedance_rate)
    assert found == approx((-0.003082248, 0.01178198, 0.06767516), rel=1e-6)


def test_danish_fire_claims():
    # Computed with R's evd.
    fit = fit_pot(rk.datasets.danish_fire(), threshold=10)
    assert fit.n_exceedances == 109
    assert fit.shape == approx(0.49699, abs=5e-6)
    assert fit.scale == approx(6.9755, abs=5e-5)
    assert_allclose(fit.standard_errors, [0.1363, 1.1135], atol=5e-5, rtol=0)
    assert fit.log_likelihood == approx(
        stats.genpareto.logpdf(fit.excesses, 0.49699, scale=6.9755).sum()
    )
