"""The three GPD estimators against SciPy, exact arithmetic and simulation."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from riskedu.extremes import GPD, fit_gpd, l_moment_interval, l_moments
from riskedu.extremes._estimators import relative_covariance
from riskedu.results import FitError, RiskWarning

METHODS = ["mle", "moments", "pwm"]
quiet = pytest.mark.filterwarnings("ignore::riskedu.results.RiskWarning")


def quantiles(shape, scale=1.0, count=50):
    return stats.genpareto.ppf((np.arange(count) + 0.5) / count, shape, scale=scale)


def test_location_stays_at_zero():
    # Computed independently with SciPy, location fixed.
    fit = fit_gpd(quantiles(0.25, 0.006))
    assert fit.shape == pytest.approx(0.2177, abs=5e-5)
    assert fit.scale == pytest.approx(0.006142, abs=5e-7)


def test_likelihood_is_never_below_scipys():
    rng = np.random.default_rng(1)
    for shape in np.linspace(-0.3, 1.5, 40):
        y = GPD(shape).sample(100, rng=rng)
        peer = stats.genpareto.logpdf(y, *stats.genpareto.fit(y, floc=0)).sum()
        fit = fit_gpd(y)
        own = stats.genpareto.logpdf(y, fit.shape, scale=fit.scale).sum()
        assert fit.log_likelihood == pytest.approx(own)
        assert own >= peer - 1e-9


@quiet
def test_finds_the_highest_peak_in_small_samples():
    # Brute force over 4,000 values of shape / scale, and the uniform distribution.
    rng = np.random.default_rng(2)
    thetas = np.expm1(np.linspace(-15, 40, 4000))
    for shape in rng.uniform(-0.9, 3, 600):
        y = GPD(shape).sample(int(rng.integers(10, 25)), rng=rng)
        y /= y.max()
        shapes = np.log1p(thetas[:, None] * y).mean(axis=1)
        heights = len(y) * (np.log(thetas / shapes) - shapes - 1)
        assert fit_gpd(y).log_likelihood >= max(heights[shapes >= -1].max(), 0) - 1e-9


def test_exact_at_shape_zero():
    # The score at shape 0 vanishes when the mean square is twice the squared mean.
    base = quantiles(0.0)
    power = optimize.brentq(lambda p: np.mean(base ** (2 * p)) / np.mean(base**p) ** 2 - 2, 1, 2)
    y = base**power
    fit = fit_gpd(y)
    assert abs(fit.shape) < 1e-9
    assert fit.scale == pytest.approx(y.mean(), rel=1e-9)
    # The limit of the observed information there, expanded by hand.
    information = 50 * np.array([[2 * np.mean((y / y.mean()) ** 3) / 3 - 2, 1], [1, 1]])
    units = np.outer([1, y.mean()], [1, y.mean()])
    assert_allclose(fit.covariance, np.linalg.inv(information) * units, rtol=1e-7)


@pytest.mark.parametrize("shape", [-0.3, 0.035, 0.8])
def test_covariance_inverts_the_hessian_in_high_precision(shape):
    y = quantiles(shape, 2.0)
    fit = fit_gpd(y)

    def log_likelihood(xi, psi):
        return sum(-mpmath.log(psi) - (1 + 1 / xi) * mpmath.log(1 + xi * v / psi) for v in y)

    with mpmath.workdps(40):
        a, b, c = (
            -float(mpmath.diff(log_likelihood, (fit.shape, fit.scale), orders))
            for orders in [(2, 0), (1, 1), (0, 2)]
        )
    assert_allclose(fit.covariance, np.linalg.inv([[a, b], [b, c]]), rtol=1e-8)
    assert fit.covariance.loc["shape", "scale"] < 0


@pytest.mark.parametrize("shape", [-0.3, 0.1])
@pytest.mark.parametrize("method", ["moments", "pwm"])
def test_moment_covariances_against_influence_functions(method, shape):
    # The covariance of the two sample statistics by quadrature, then the delta method.
    x, weights = np.polynomial.laguerre.laggauss(60)
    y = np.expm1(shape * x) / shape
    if method == "moments":
        values, influence = [weights @ y, weights @ y**2], [y, y**2]
    else:
        # The second L-moment is E|Y - Y'| / 2; its influence function is E|y - Y'|.
        distance = y - (1 - 2 * np.exp((shape - 1) * x)) / (1 - shape)
        values, influence = [weights @ y, weights @ distance / 2], [y, distance]

    def estimates(first, second):
        xi = 2 - first / second if method == "pwm" else (1 - first**2 / (second - first**2)) / 2
        return np.array([xi, first * (1 - xi)])

    jacobian = np.column_stack([estimates(*(values + 1e-20j * e)).imag / 1e-20 for e in np.eye(2)])
    expected = jacobian @ np.cov(influence, aweights=weights, ddof=0) @ jacobian.T
    assert_allclose(relative_covariance(method, shape, np.ones(10)), expected / 10, rtol=1e-6)


def test_moment_estimators_by_hand():
    y = np.array([1.0, 1, 1, 2, 2, 3, 4, 6, 10, 20])
    # The mean is 5 and the variance 322 / 9.
    assert fit_gpd(y, method="moments").shape == pytest.approx((1 - 225 / 322) / 2)
    half_distance = np.abs(y[:, None] - y).sum() / 180
    fit = fit_gpd(y, method="pwm")
    assert fit.shape == pytest.approx(2 - 5 / half_distance)
    assert fit.expected_loss() == pytest.approx(5)


def test_moment_errors_are_infinite_in_a_heavy_tail():
    for method in ("moments", "pwm"):
        fit = fit_gpd(quantiles(0.9, count=200), method=method)
        assert fit.standard_errors["shape"] == np.inf
        assert tuple(fit.parameter_interval("shape", method="delta")) == (-np.inf, np.inf)


@pytest.mark.parametrize("n", [12, 25, 1000])
def test_high_l_moments_of_equal_steps_vanish(n):
    # The weights of orders above 2 are orthogonal to straight lines.
    assert_allclose(l_moments(np.linspace(0, 1, n), order=12)[2:], 0, atol=1e-9)
    with pytest.raises(ValueError, match="at most 12"):
        l_moments(np.linspace(0, 1, n), order=13)


def test_l_moment_interval_has_the_large_sample_width():
    # The second L-moment of an exponential is 1/2, and its estimate has variance 1 / (3 n).
    found = l_moment_interval(GPD(0.0).quantile((np.arange(2000) + 0.5) / 2000), 2, rng=1)
    reach = 1.96 / np.sqrt(3 * 2000)
    assert_allclose([*found], [0.5 - reach, 0.5 + reach], atol=0.2 * reach, rtol=0)


def test_l_moments_agree_with_scipy():
    y = quantiles(0.3)
    assert_allclose(l_moments(y[::-1]), stats.lmoment(y, standardize=False))


@given(st.floats(-12, 12), st.floats(-0.25, 2), st.sampled_from(METHODS))
@quiet
def test_units_do_not_matter(power, shape, method):
    plain = fit_gpd(quantiles(shape), method=method)
    scaled = fit_gpd(quantiles(shape) * 10**power, method=method)
    assert scaled.shape == pytest.approx(plain.shape, abs=1e-8)
    assert scaled.scale / 10**power == pytest.approx(plain.scale, rel=1e-8)


def test_ties_and_a_few_zeros():
    y = np.round(quantiles(0.2, count=200), 1)
    assert (y == 0).sum() == 10
    peer = stats.genpareto.fit(y, floc=0)
    fit = fit_gpd(y)
    assert (fit.shape, fit.scale) == pytest.approx((peer[0], peer[2]), abs=1e-3)
    lower, upper = fit.parameter_interval("shape")
    assert 0 < lower < fit.shape < upper < 0.5


def test_short_tails_are_flagged():
    with pytest.warns(RiskWarning, match=r"below -0\.5") as caught:
        fit = fit_gpd(quantiles(-0.7, count=500))
    assert caught[0].filename == __file__
    assert fit.shape == pytest.approx(-0.7, abs=0.03)
    assert not fit.regular
    assert fit.end_point > fit.excesses[-1]
    assert fit.standard_errors.isna().all()
    assert "below -0.5" in repr(fit)
    assert -0.7 in fit.parameter_interval("shape")
    with pytest.raises(ValueError, match="no standard errors"):
        fit.parameter_interval("shape", method="delta")


def test_capped_excesses_give_the_uniform_distribution():
    with pytest.warns(RiskWarning):
        fit = fit_gpd(np.minimum(quantiles(0.0), 1.0))
    assert (fit.shape, fit.scale, fit.log_likelihood) == (-1, 1, 0)
    assert fit.parameter_interval("shape").lower == pytest.approx(-1)


@quiet
def test_moment_fit_that_excludes_an_observation_warns():
    with pytest.warns(RiskWarning, match="impossible"):
        fit = fit_gpd([*np.linspace(0.9, 1.1, 20), 2.0], method="pwm")
    assert fit.log_likelihood == -np.inf


@pytest.mark.parametrize(
    ("excesses", "error", "message"),
    [
        ([1, 2, 3, 4, 5], ValueError, "only 5 excesses.*Lower the threshold"),
        ([-1, *range(10)], ValueError, "use fit_pot"),
        ([1, np.nan, *range(10)], ValueError, "position 1"),
        ([2.0] * 12, FitError, "are equal"),
        ([0] * 12 + [1, 2], FitError, "zero"),
    ],
)
def test_bad_excesses(excesses, error, message):
    with pytest.raises(error, match=message):
        fit_gpd(excesses)
