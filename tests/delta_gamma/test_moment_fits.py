"""Cornish-Fisher, Johnson and Solomon-Stephens, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from riskedu.delta_gamma import CornishFisher, DeltaGamma, Johnson
from riskedu.results import FitError, RiskWarning

pytestmark = pytest.mark.filterwarnings("error::riskedu.results.RiskWarning")


def moments(quantile):
    """Mean, std, skewness and excess kurtosis, by integrating the quantile function."""
    z = np.arange(-8, 8, 0.02)
    x, weights = quantile(stats.norm.cdf(z)), 0.02 * stats.norm.pdf(z)
    mean = weights @ x
    m2, m3, m4 = (weights @ (x - mean) ** r for r in (2, 3, 4))
    return np.array([mean, np.sqrt(m2), m3 / m2**1.5, m4 / m2**2 - 3])


def test_cornish_fisher_outside_its_domain_is_flagged():
    # A profit with skewness 2: the 0.99 VaR falls below the 0.95 VaR.
    expansion = CornishFisher(0, 1, -2, 3)
    with pytest.warns(RiskWarning, match="valid domain"):
        assert expansion.value_at_risk([0.95, 0.99]) == pytest.approx([0.94, 0.05], abs=0.005)
    with pytest.warns(RiskWarning, match="valid domain"):
        expansion.expected_shortfall(0.6)
    assert not expansion.is_monotone
    assert expansion.valid_range[1] < 0.95


@pytest.mark.parametrize("skew", [0, 0.5, -1, 2, 2.6])
@pytest.mark.parametrize("kurtosis", [-0.5, 1, 5, 7.9, 8.1, 11])
def test_the_domain_is_where_the_derivative_has_no_root(skew, kurtosis):
    # The derivative, worked out by hand, is a * z**2 + b * z + c.
    a, b, c = kurtosis / 8 - skew**2 / 6, skew / 3, 1 - kurtosis / 8 + 5 * skew**2 / 36
    assert CornishFisher(0, 1, skew, kurtosis).is_monotone == (a > 0 and b**2 < 4 * a * c)


@pytest.mark.parametrize(("n_cumulants", "order"), [(4, 1.5), (5, 2.0)])
def test_cornish_fisher_converges_at_the_rate_of_its_first_omitted_term(n_cumulants, order):
    errors = []
    for df in (100, 400):
        pnl = DeltaGamma(np.zeros(df), -2 * np.eye(df), np.eye(df))
        var = pnl.cornish_fisher(n_cumulants=n_cumulants).value_at_risk(0.99)
        errors.append((var - stats.chi2.ppf(0.99, df)) / pnl.std)
    assert np.log(errors[0] / errors[1]) / np.log(4) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("fifth", [None, 0.5])
def test_cornish_fisher_shortfall_and_cdf_follow_from_its_quantiles(fifth):
    expansion = CornishFisher(1, 2, 0.4, 0.5, fifth_cumulant=fifth)
    area = integrate.quad(expansion.quantile, 0.975, 1)[0]
    assert expansion.expected_shortfall(0.975) == pytest.approx(area / 0.025)
    assert expansion.sf(expansion.value_at_risk(0.99)) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("unbounded", stats.johnsonsu(-1.0, 1.5, 2, 3)),
        ("unbounded", stats.johnsonsu(0.5, 0.9, 2e6, 3e6)),
        ("unbounded", stats.johnsonsu(0, 3)),
        ("bounded", stats.johnsonsb(2.0, 1.1, -1, 5)),
        ("bounded", stats.johnsonsb(-0.5, 0.4)),
        ("lognormal", stats.lognorm(0.5, -1, 2)),
        ("normal", stats.norm(1, 2)),
    ],
)
def test_johnson_recovers_scipys_curves_from_their_moments(family, truth):
    if family == "bounded":  # SciPy integrates these moments too coarsely.
        curve = Johnson.from_moments(*moments(truth.ppf))
    else:
        mean, variance, skew, kurtosis = map(float, truth.stats("mvsk"))
        curve = Johnson.from_moments(mean, np.sqrt(variance), skew, kurtosis)
    p = np.array([0.001, 0.3, 0.99])
    assert curve.family == family
    np.testing.assert_allclose(curve.quantile(p), truth.ppf(p), rtol=1e-5)
    np.testing.assert_allclose(curve.cdf(truth.ppf(p)), p, rtol=1e-4)


@pytest.mark.parametrize("skew", [0, 1e-4, -0.1, 1, -2.8])
@pytest.mark.parametrize("extra", [-1.5, -1e-3, 1e-3, 2])
def test_johnson_has_the_moments_asked_for(skew, extra):
    kurtosis = 1.5 * skew**2 + extra
    fitted = moments(Johnson.from_moments(1, 2, skew, kurtosis).quantile)
    np.testing.assert_allclose(fitted, [1, 2, skew, kurtosis], rtol=1e-6, atol=1e-6)


def test_johnson_refuses_impossible_moments():
    with pytest.raises(ValueError, match="must be above 2"):
        Johnson.from_moments(0, 1, 2, 1)
    with pytest.raises(FitError, match="too extreme"):
        Johnson.from_moments(0, 1, 0, -2 + 1e-6)


@pytest.mark.parametrize("df", [1, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_solomon_stephens_is_exact_for_a_chi_square(df, sign):
    pnl = DeltaGamma(np.zeros(df), -2 * sign * np.eye(df), np.eye(df), theta=3)
    fit = pnl.solomon_stephens()
    assert (fit.df, fit.power, fit.loc, fit.scale) == pytest.approx((df, 1, -3, sign * df))
    assert fit.expected_shortfall(0.99) == pytest.approx(pnl.expected_shortfall(0.99))
    assert fit.cdf(pnl.value_at_risk(0.99)) == pytest.approx(0.99)


@pytest.mark.parametrize("scale", [1, -1, 0.1, 1e-3])
def test_solomon_stephens_has_three_moments_right(scale):
    pnl = DeltaGamma([1, -2], scale * np.array([[-1, 0.3], [0.3, -0.5]]), [[4, 1], [1, 2]])
    expected = [pnl.expected_loss(), pnl.std, pnl.skewness]
    np.testing.assert_allclose(moments(pnl.solomon_stephens().quantile)[:3], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("delta", "gammas", "reason"),
    [
        ([1, 1], [1, -1], "both signs"),
        ([1, 1], [1, 0], "delta but no gamma"),
        ([0, 1], [1, 0.01], "no positive power"),
        ([1, 1], [1e-9, 1e-9], "gamma is so small"),
    ],
)
def test_solomon_stephens_says_where_it_does_not_apply(delta, gammas, reason):
    with pytest.raises(ValueError, match=f"does not apply.*{reason}"):
        DeltaGamma(delta, np.diag(gammas), np.eye(2)).solomon_stephens()
