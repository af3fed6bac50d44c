"""The inversion against distributions that are known without a characteristic function."""

from itertools import pairwise

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from scipy.special import ndtr

from riskedu.delta_gamma import DeltaGamma
from riskedu.distributions import Normal

LEVELS = [0.5, 0.95, 0.99, 0.9999, 1 - 1e-8]
EXAMPLE = ([1, -2], [[-1, 0.3], [0.3, 0.5]], [[4, 1], [1, 2]])


def diagonal(b, lam):
    """The loss sum(b * Z + lam * Z**2 / 2)."""
    return DeltaGamma(-np.array(b, float), -np.diag(np.array(lam, float)), np.eye(len(b)))


def one_factor_tail(b, lam, x):
    """P(L > x) and E(L - x)+ for one parabola, from its two roots, to 60 digits."""
    with mp.workdps(60):
        b, lam, x = mp.mpf(b), mp.mpf(lam), mp.mpf(x)
        if b**2 + 2 * lam * x <= 0:
            return (1.0, float(lam / 2 - x)) if lam > 0 else (0.0, 0.0)
        low, high = sorted((-b + sign * mp.sqrt(b**2 + 2 * lam * x)) / lam for sign in (1, -1))
        low, high = (min(max(z, -50), 50) for z in (low, high))
        mass = mp.ncdf(high) - mp.ncdf(low)
        edges = (b + lam * low / 2) * mp.npdf(low) - (b + lam * high / 2) * mp.npdf(high)
        inside = edges + (lam / 2 - x) * mass
        if lam > 0:
            return float(1 - mass), float(lam / 2 - x - inside)
        return float(mass), float(inside)


def two_factor_tail(b, lam, x):
    """P(L > x), by integrating the closed form for the first factor over the second."""

    def conditional(z):
        rest = x - b[1] * z - lam[1] * z * z / 2
        square = b[0] ** 2 + 2 * lam[0] * rest
        root = np.sqrt(max(square, 0.0))
        low, high = sorted([(-b[0] - root) / lam[0], (-b[0] + root) / lam[0]])
        tail = ndtr(low) + ndtr(-high) if lam[0] > 0 else ndtr(high) - ndtr(low)
        return tail * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    kinks = np.roots([lam[1] / 2, b[1], -x - b[0] ** 2 / (2 * lam[0])])
    points = [z.real for z in kinks if abs(z.real) < 10]
    edges = np.unique([-10, -4, 0, 4, 10, *points])
    return sum(
        integrate.quad(conditional, left, right, epsabs=1e-14, epsrel=1e-10, full_output=True)[0]
        for left, right in pairwise(edges)
    )


def test_independently_computed_two_factor_values():
    assert DeltaGamma(*EXAMPLE).value_at_risk([0.95, 0.99]) == pytest.approx(
        [7.92550, 13.67628], abs=5e-6
    )


def test_pure_short_gamma_is_chi_square():
    assert DeltaGamma(0, -2, 1).value_at_risk(0.99) == pytest.approx(6.634897, abs=5e-7)


@pytest.mark.parametrize("lam", [1, -1, 0.3, -0.3, 0.05, -0.05, 1e-4, -1e-4, 1e-12, -1e-12])
@pytest.mark.parametrize("b", [0, 1e-5, 1])
def test_one_factor_agrees_with_its_closed_form(b, lam):
    pnl = diagonal([b], [lam])
    for level in LEVELS:
        var, es = pnl.value_at_risk(level), pnl.expected_shortfall(level)
        # The true quantile lies within a relative 1e-8 of the one returned.
        slack = 1e-8 * abs(var) + (1e-12 * pnl.std if level == 0.5 else 0)
        below, above = (one_factor_tail(b, lam, var + sign * slack)[0] for sign in (-1, 1))
        assert below >= 1 - level >= above
        exact = var + one_factor_tail(b, lam, var)[1] / (1 - level)
        assert es == pytest.approx(exact, rel=1e-7, abs=0)


@pytest.mark.parametrize("df", [1, 2, 3, 100])
def test_relative_accuracy_holds_next_to_the_end_point(df):
    # The loss is minus a chi-square, so VaR at 1 - 1e-12 is about -1e-24 with one factor.
    levels = np.array([0.9, 0.9999, 1 - 1e-12])
    pnl, edge = diagonal([0] * df, [-2] * df), stats.chi2.ppf(1 - levels, df)
    np.testing.assert_allclose(pnl.value_at_risk(levels), -edge, rtol=1e-8)
    es = -df * stats.chi2.cdf(edge, df + 2) / (1 - levels)
    np.testing.assert_allclose(pnl.expected_shortfall(levels), es, rtol=1e-8)
    assert (pnl.quantile(0), pnl.quantile(1), pnl.sf(0), pnl.cdf(1)) == (-np.inf, 0, 0, 1)


def test_equal_eigenvalues_give_a_noncentral_chi_square():
    b = np.linspace(-1, 2, 7)
    shift = b @ b / 4
    expected = stats.ncx2.ppf(LEVELS[:4], 7, shift) - shift
    np.testing.assert_allclose(diagonal(b, [2] * 7).value_at_risk(LEVELS[:4]), expected, rtol=1e-8)


def test_indefinite_gamma_gives_a_laplace_distribution():
    pnl, levels = diagonal([0] * 4, [1, 1, -1, -1]), np.array(LEVELS)
    expected = -np.log(2 * (1 - levels))
    np.testing.assert_allclose(pnl.value_at_risk(levels), expected, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(pnl.expected_shortfall(levels), expected + 1, rtol=1e-8)


@pytest.mark.parametrize("std", [1e-3, 0.3, 30])
def test_singular_gamma_gives_an_exponential_plus_a_normal(std):
    pnl, exact = diagonal([0, 0, std], [1, 1, 0]), stats.exponnorm(1 / std, scale=std)
    x = np.array([-2 * std, 0, std, 1, 5 + 4 * std])
    np.testing.assert_allclose(pnl.sf(x), exact.sf(x), rtol=1e-8)
    np.testing.assert_allclose(pnl.cdf(x), exact.cdf(x), rtol=1e-7)


def test_product_of_two_normals_at_its_infinite_density():
    pnl = DeltaGamma([0, 0], [[0, 1], [1, 0]], np.eye(2))
    assert pnl.cdf(0) == pytest.approx(0.5, abs=1e-12)
    assert pnl.expected_shortfall(0.5) == pytest.approx(2 / np.pi, rel=1e-9)  # E|Z1| E|Z2|


sizes = st.floats(-9, 0.5).map(lambda exponent: 10**exponent)
signed = st.tuples(st.sampled_from([-1, 1]), sizes).map(lambda pair: pair[0] * pair[1])


@given(st.floats(0, 3), st.sampled_from([-1, 1]), st.just(0) | sizes, st.just(0) | signed)
def test_two_factors_on_very_different_scales(b1, lam1, b2, lam2):
    b, lam = [b1, b2], [lam1, lam2]
    var = diagonal(b, lam).value_at_risk(0.99)
    slack = 1e-7 * abs(var)
    assert two_factor_tail(b, lam, var - slack) > 0.01 > two_factor_tail(b, lam, var + slack)


def test_two_factor_shortfall_is_the_integral_of_the_tail():
    b, lam = [0.7, 0.4], [-1.0, 0.2]
    var = optimize.brentq(lambda x: two_factor_tail(b, lam, x) - 0.025, 0, 5, xtol=1e-12)
    area = integrate.fixed_quad(np.vectorize(lambda x: two_factor_tail(b, lam, x)), var, 8, n=24)[0]
    assert diagonal(b, lam).expected_shortfall(0.975) == pytest.approx(var + area / 0.025, rel=1e-7)


@pytest.mark.parametrize("tiny", [0, 1e-10, -1e-10, 1e-200])
def test_zero_or_tiny_gamma_is_delta_normal(tiny):
    pnl, normal = DeltaGamma([1, -2], tiny * np.eye(2), EXAMPLE[2]), Normal(0, np.sqrt(8))
    levels = LEVELS[1:]
    np.testing.assert_allclose(pnl.value_at_risk(levels), normal.value_at_risk(levels), rtol=1e-8)
    assert pnl.expected_shortfall(0.99) == pytest.approx(normal.expected_shortfall(0.99), rel=1e-8)
    assert pnl.delta_normal().std == pytest.approx(np.sqrt(8))


@pytest.mark.parametrize("money", [1e-100, 1e-6, 1e12])
@pytest.mark.parametrize("units", [[1, 1], [1e-8, 1e8]])
def test_units_of_money_and_of_each_factor_do_not_matter(money, units):
    delta, gamma, cov = map(np.array, EXAMPLE)
    both = np.outer(units, units)
    pnl = DeltaGamma(money * delta / units, money * gamma / both, cov * both)
    for measure in ("value_at_risk", "expected_shortfall"):
        expected = getattr(DeltaGamma(*EXAMPLE), measure)(0.99)
        assert getattr(pnl, measure)(0.99) / money == pytest.approx(expected, rel=1e-10)


def test_a_rotated_singular_gamma_keeps_its_end_point():
    direction = np.array([0.3, -1.1, 0.7])
    cov = np.array([[2, 0.5, 0.1], [0.5, 1, -0.3], [0.1, -0.3, 3]])
    pnl = DeltaGamma(0.4 * direction, np.outer(direction, direction), cov)
    alone = DeltaGamma(0.4, 1, direction @ cov @ direction)
    assert pnl.quantile(1) == pytest.approx(0.08)
    np.testing.assert_allclose(pnl.value_at_risk(LEVELS), alone.value_at_risk(LEVELS), rtol=1e-9)


def test_a_singular_covariance_reduces_to_one_factor():
    twins = DeltaGamma([1, 2], np.diag([-1.0, -2.0]), np.ones((2, 2)))
    assert twins.value_at_risk(0.99) == pytest.approx(DeltaGamma(3, -3, 1).value_at_risk(0.99))


def test_a_perfect_hedge_has_a_certain_loss():
    pnl = DeltaGamma([1, -1], np.zeros((2, 2)), np.ones((2, 2)), theta=2)
    assert (pnl.value_at_risk(0.99), pnl.expected_shortfall(0.99)) == (-2, -2)
    assert pnl.cdf([-3, -2]).tolist() == [0, 1]
    with pytest.raises(ValueError, match="certain"):
        pnl.johnson()


def test_probabilities_far_out():
    pnl = DeltaGamma(*EXAMPLE)
    assert pnl.cdf([-np.inf, -1e300, 1e300, np.inf]).tolist() == [0, 0, 1, 1]
    assert DeltaGamma(0, -2, 1).sf(1000) == pytest.approx(stats.chi2.sf(1000, 1), rel=1e-8, abs=0)


def test_cumulants_agree_with_gauss_hermite_moments_of_the_original_quadratic():
    pnl = DeltaGamma(*EXAMPLE, theta=0.7)
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    losses = pnl.loss(grid @ np.linalg.cholesky(EXAMPLE[2]).T)
    weights = np.outer(weights, weights).ravel() / (2 * np.pi)
    mean = weights @ losses
    m2, m3, m4, m5 = (weights @ (losses - mean) ** r for r in range(2, 6))
    np.testing.assert_allclose(pnl.cumulants(5), [mean, m2, m3, m4 - 3 * m2**2, m5 - 10 * m2 * m3])


def test_partial_monte_carlo_has_the_exact_distribution():
    pnl = DeltaGamma(*EXAMPLE, theta=0.7)
    share = np.mean(pnl.sample(400_000, rng=1) > pnl.value_at_risk(0.99))
    assert share == pytest.approx(0.01, abs=4 * np.sqrt(0.01 * 0.99 / 400_000))


def test_inputs_are_matched_by_label():
    names = ["a", "b"]
    delta = pd.Series(EXAMPLE[0], names)
    gamma, cov = (pd.DataFrame(matrix, names, names) for matrix in EXAMPLE[1:])
    pnl = DeltaGamma(delta[::-1], gamma.iloc[::-1, ::-1], cov)
    assert pnl.value_at_risk(0.95) == pytest.approx(7.92550, abs=5e-6)
    assert pnl.loss(pd.DataFrame({"b": [0.0], "a": [2.0]})).tolist() == [0]
    assert pnl.loss({"b": 2, "a": 0}) == 3
    with pytest.raises(ValueError, match="labels of delta"):
        DeltaGamma(delta.rename({"a": "c"}), gamma, cov)
    with pytest.raises(ValueError, match="labels of gamma"):
        DeltaGamma(delta, gamma.rename(columns={"a": "c"}), cov)


@pytest.mark.parametrize(
    ("delta", "gamma", "cov", "message"),
    [
        ([1, 1], np.eye(2), [[1, 2], [2, 1]], "not positive semi-definite"),
        ([1, 1], [[1, 2], [0, 1]], np.eye(2), "not symmetric"),
        ([1, 1], [1, 1], np.eye(2), "np.diag"),
        ([1, 1, 1], np.eye(2), np.eye(2), "delta has shape"),
        ([1, np.nan], np.eye(2), np.eye(2), "position 1"),
    ],
)
def test_bad_input_is_named(delta, gamma, cov, message):
    with pytest.raises(ValueError, match=message):
        DeltaGamma(delta, gamma, cov)


def test_a_gamma_that_cancels_leaves_a_certain_loss():
    hedged = DeltaGamma(
        [0, 0], np.outer([0.3, -0.1], [0.3, -0.1]), np.outer([0.1, 0.3], [0.1, 0.3])
    )
    assert hedged.std == hedged.value_at_risk(0.99) == 0


def test_a_plain_zero_stands_for_no_gamma():
    assert DeltaGamma([3, 4], 0, np.eye(2)).value_at_risk(0.99) == pytest.approx(
        5 * stats.norm.ppf(0.99)
    )
