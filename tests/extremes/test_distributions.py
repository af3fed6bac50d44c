"""The extreme value distributions against SciPy, closed forms and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from riskedu.distributions import Normal
from riskedu.extremes import GEV, GPD, GPDTail, NormalGPDMixture

SHAPES = [-1.0, -0.6, -1e-9, 0.0, 1e-9, 0.2, 0.7, 1.5]
POINTS = np.array([-9.0, -0.5, 0.0, 0.3, 1.9, 5.0, 40.0])
CHANCES = np.array([0.0, 1e-9, 0.3, 0.9, 0.9999, 1.0])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", ["gpd", "gev"])
def test_agrees_with_scipy(family, shape):
    ours, peer = {
        "gpd": (GPD(shape, 2.0), stats.genpareto(shape, scale=2.0)),
        "gev": (GEV(shape, 1.0, 2.0), stats.genextreme(-shape, 1.0, 2.0)),
    }[family]
    for name in ("cdf", "sf", "pdf"):
        assert_allclose(getattr(ours, name)(POINTS), getattr(peer, name)(POINTS), rtol=1e-9)
    assert_allclose(ours.quantile(CHANCES), peer.ppf(CHANCES), rtol=1e-9)
    assert ours.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert ours.pdf([-np.inf, np.inf]).tolist() == [0, 0]


@pytest.mark.parametrize("shape", [-0.6, 0.0, 1e-7, 0.2, 0.7])
@pytest.mark.parametrize("family", [GPD, GEV])
def test_shortfall_and_mean_are_integrals_of_the_quantile(family, shape):
    peer = stats.genpareto(shape) if family is GPD else stats.genextreme(-shape)
    shortfall = integrate.quad(peer.isf, 0, 0.05)[0] / 0.05
    assert family(shape).expected_shortfall(0.95) == pytest.approx(shortfall, rel=1e-6)
    assert family(shape).expected_loss() == pytest.approx(integrate.quad(peer.isf, 0, 1)[0], 1e-6)


def test_gpd_moments_match_scipy_or_are_infinite():
    variance, skewness = stats.genpareto(0.2, scale=3).stats("vs")
    assert (GPD(0.2, 3).variance, GPD(0.2, 3).skewness) == pytest.approx((variance, skewness))
    assert GPD(1 / 3).skewness == GPD(0.5).variance == GPD(1).expected_loss() == np.inf


@pytest.mark.parametrize("shape", [1.0, 1.5])
def test_shortfall_without_a_mean_is_plus_infinity(shape):
    tail = GPDTail(1.0, shape, 1.0, 0.1)
    for distribution in (GPD(shape), GEV(shape), tail, NormalGPDMixture(Normal(), tail)):
        assert distribution.expected_shortfall(0.99) == np.inf


@pytest.mark.parametrize("shape", [-1e-14, 0.0, 5e-324, 1e-14])
def test_tail_is_exponential_at_shape_zero(shape):
    tail = GPDTail(2.0, shape, 0.5, 0.1)
    assert tail.value_at_risk(0.999) == pytest.approx(2 + 0.5 * np.log(100), rel=1e-12)
    assert tail.expected_shortfall(0.999) == pytest.approx(2.5 + 0.5 * np.log(100), rel=1e-12)


def test_tail_uses_the_exceedance_rate():
    # By hand: 0.02 + 0.024 (5^0.25 - 1), and (VaR + 0.006 - 0.005) / 0.75.
    tail = GPDTail(0.02, 0.25, 0.006, 0.05)
    assert tail.value_at_risk(0.99) == pytest.approx(0.031888, abs=5e-7)
    assert tail.expected_shortfall(0.99) == pytest.approx(0.043851, abs=5e-7)
    assert tail.sf(tail.value_at_risk(0.99)) == pytest.approx(0.01)
    assert tail.value_at_risk(0.95) == 0.02


def test_tail_refuses_questions_about_the_body():
    tail = GPDTail(0.02, 0.25, 0.006, 0.05)
    with pytest.raises(ValueError, match=r"starts at level 0\.95.*lower the threshold"):
        tail.expected_shortfall([0.99, 0.9])
    with pytest.raises(ValueError, match="below the threshold"):
        tail.cdf(0.01)
    with pytest.raises(ValueError, match="fraction of losses"):
        GPDTail(0.02, 0.25, 0.006, 85)


def test_finite_end_point():
    tail = GPDTail(1.0, -0.5, 2.0, 0.1)
    assert tail.end_point == tail.quantile(1.0) == 5.0
    assert tail.sf(6.0) == 0
    assert GEV(-0.5).return_period(3.0) == np.inf


def test_exceedance_count():
    tail = GPDTail(0.0, 0.0, 1.0, 0.1)
    assert tail.exceedance_count(20).pmf(0) == pytest.approx(0.9**20)
    rare = tail.exceedance_count(250, loss=np.log(10), method="poisson")
    assert rare.pmf(0) == pytest.approx(np.exp(-2.5))


def test_return_level_and_period_are_inverse():
    gev, periods = GEV(0.3, 2.0, 0.7), np.array([1.01, 2, 50, 1e12])
    assert_allclose(gev.return_period(gev.return_level(periods)), periods)
    assert gev.return_level(50) == pytest.approx(stats.genextreme.ppf(0.98, -0.3, 2.0, 0.7))
    with pytest.raises(ValueError, match="counts blocks"):
        gev.return_level(0.99)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3])
def test_mixture_against_its_parts(shape):
    mixture = NormalGPDMixture(Normal(-0.3, 1.2), GPDTail(2.0, shape, 0.6, 0.07))
    gpd, normal = stats.genpareto(shape, 2.0, 0.6), stats.norm(-0.3, 1.2)

    def survival(x):
        return 0.93 * normal.sf(x) + 0.07 * gpd.sf(x)

    assert_allclose(mixture.pdf(POINTS), 0.93 * normal.pdf(POINTS) + 0.07 * gpd.pdf(POINTS))
    assert_allclose(mixture.cdf(mixture.quantile(CHANCES)), CHANCES, rtol=1e-9)
    assert mixture.expected_loss() == pytest.approx(0.93 * -0.3 + 0.07 * gpd.mean())
    for level in (0.8, 0.999):
        var = mixture.value_at_risk(level)
        beyond = integrate.quad(survival, var, 5)[0] + integrate.quad(survival, 5, np.inf)[0]
        assert survival(var) == pytest.approx(1 - level)
        assert mixture.expected_shortfall(level) == pytest.approx(var + beyond / (1 - level))
