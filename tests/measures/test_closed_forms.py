"""Measures of distributions, against formulas derived by hand."""

from functools import partial

import numpy as np
import pytest
from scipy import special, stats

from riskedu import measures as m
from riskedu.delta_gamma import DeltaGamma, Johnson
from riskedu.distributions import (
    Discrete,
    Empirical,
    FromScipy,
    LossDistribution,
    Normal,
    StudentT,
)
from riskedu.extremes import fit_pot
from riskedu.parametric import VarianceCovariance

approx = partial(pytest.approx, rel=1e-7)
EXPONENTIAL = FromScipy(stats.expon(scale=2))
UNIFORM = FromScipy(stats.uniform())
PARETO = FromScipy(stats.pareto(3))
POISSON = FromScipy(stats.poisson(3))


class BarePareto(LossDistribution):
    """Tail index 3, with only the two methods that a subclass must have."""

    def _cdf(self, loss):
        return 1 - np.maximum(loss, 1) ** -3.0

    def _quantile(self, probability):
        with np.errstate(divide="ignore"):
            return (1 - probability) ** (-1 / 3)


@pytest.mark.parametrize(
    "loss", [Normal(1, 2), StudentT(3), EXPONENTIAL, UNIFORM, PARETO, BarePareto()], ids=type
)
def test_all_routes_to_shortfall_meet_for_a_continuous_loss(loss):
    es = approx(loss.expected_shortfall(0.95))
    assert m.expected_shortfall(loss, 0.95, method="minimum") == es
    assert m.expected_shortfall(loss, 0.95, method="worst-case") == es
    assert m.tail_conditional_expectation(loss, 0.95) == es
    assert m.tail_conditional_expectation(loss, 0.95, strict=True) == es
    assert m.tce_function(loss, loss.value_at_risk(0.95)) == es
    assert m.distortion_measure(loss, m.es_distortion(0.95)) == es
    assert m.distortion_measure(loss, m.var_distortion(0.95)) == approx(loss.value_at_risk(0.95))


@pytest.mark.parametrize("order", [0, 0.5, 1, 2, 5])
@pytest.mark.parametrize("threshold", [0, 0.5, 3, 80])
def test_partial_moments_of_the_exponential(order, threshold):
    expected = np.exp(-threshold / 2) * 2**order * special.gamma(order + 1)
    moment = m.lower_partial_moment(EXPONENTIAL, threshold, order=order)
    assert moment == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("t", [-1e4, -3, 0, 2])
def test_second_partial_moment_of_the_normal(t):
    expected = (1 + t**2) * stats.norm.sf(t) - t * stats.norm.pdf(t)
    assert m.lower_partial_moment(Normal(), t, order=2) == approx(expected)


def test_missing_moments_are_infinite():
    assert m.lower_partial_moment(PARETO, 1, order=2) == approx(1)
    for threshold in (-1, 2):
        assert m.lower_partial_moment(PARETO, threshold, order=3) == np.inf
        assert m.lower_partial_moment(StudentT(4), threshold, order=4) == np.inf
    cauchy = StudentT(1)
    assert m.var_of_order(PARETO, order=3, bound=1) == np.inf
    assert m.expectile(cauchy, 0.9) == m.tail_conditional_expectation(cauchy, 0.9) == np.inf
    for method in ("exact", "minimum", "worst-case"):
        assert m.expected_shortfall(cauchy, 0.9, method=method) == np.inf
    with pytest.raises(ValueError, match="no standard deviation"):
        m.var_of_order(StudentT(2), 0.99, order=1)


def test_var_of_order():
    # The exponential's moment of order 2 is 8 exp(-t / 2).
    assert m.var_of_order(EXPONENTIAL, order=2, bound=0.08) == approx(2 * np.log(100))
    for order in (0, 1, 3):
        assert m.var_of_order(Normal(5, 3), 0.99, order=order) == approx(5 + 3 * 2.3263478740)


def test_expectile_of_uniform_and_t2():
    assert m.expectile(UNIFORM, 0.9) == approx(0.75)
    # With two degrees of freedom the expectiles are the quantiles.
    assert m.expectile(StudentT(2), 0.99) == approx(stats.t.ppf(0.99, 2))
    assert m.expectile(EXPONENTIAL, 0.5) == approx(2)


@pytest.mark.parametrize("shift", [-1, 0, 0.5, 3])
def test_wang_shifts_the_normal_and_the_lognormal(shift):
    wang = m.wang_distortion(shift)
    assert m.distortion_measure(Normal(1, 4), wang) == approx(1 + 4 * shift)
    lognormal = FromScipy(stats.lognorm(0.5))
    assert m.distortion_measure(lognormal, wang) == approx(np.exp(0.5 * shift + 0.125))


def test_proportional_hazard_scales_the_hazard():
    hazard = m.proportional_hazard_distortion
    assert m.distortion_measure(EXPONENTIAL, hazard(10)) == approx(20)
    assert m.distortion_measure(UNIFORM, hazard(3)) == approx(0.75)
    for pareto in (PARETO, BarePareto()):
        assert m.distortion_measure(pareto, hazard(2)) == approx(3)  # a Pareto of index 1.5
        assert m.distortion_measure(pareto, hazard(3)) == np.inf
    with pytest.raises(ValueError, match="milder"):
        m.distortion_measure(EXPONENTIAL, hazard(100))


def test_own_distortions():
    # The mean of the larger of two independent draws, and the maximum loss.
    assert m.distortion_measure(Normal(), lambda t: 1 - (1 - t) ** 2) == approx(np.pi**-0.5)
    assert m.distortion_measure(UNIFORM, np.sign) == approx(1)
    assert m.distortion_measure(Normal(), np.sign) == np.inf


@pytest.mark.parametrize("aversion", [1e-9, 0.1, 0.45, 0.499])
def test_entropic_measure_of_the_exponential(aversion):
    assert m.entropic_measure(EXPONENTIAL, aversion) == approx(-np.log1p(-2 * aversion) / aversion)


def test_entropic_measure_of_other_light_tails():
    assert m.entropic_measure(FromScipy(stats.norm(1, 2)), 5) == approx(11)
    assert m.entropic_measure(FromScipy(stats.chi2(1)), 0.25) == approx(2 * np.log(2))
    assert m.entropic_measure(UNIFORM, 50) == approx(np.log(np.expm1(50) / 50) / 50)
    assert m.entropic_measure(POISSON, 2) == approx(3 * np.expm1(2) / 2)
    assert m.entropic_measure(FromScipy(stats.gamma(50)), 0.1) == approx(-500 * np.log(0.9))
    assert m.entropic_measure(Normal().rescaled(loc=1, scale=2), 100) == approx(201)
    for light in (FromScipy(stats.norm()), POISSON):
        with pytest.raises(ValueError, match="too unlikely"):
            m.entropic_measure(light, 100)


@pytest.mark.parametrize(
    ("loss", "aversion"),
    [
        (EXPONENTIAL, 0.5),
        (EXPONENTIAL, 2),
        (PARETO, 1e-6),
        (BarePareto(), 1e-6),
        (StudentT(30), 0.01),
        (StudentT(30).rescaled(scale=2), 0.01),
        (FromScipy(stats.lognorm(0.2)), 0.01),
        (FromScipy(stats.lognorm(1e-4, scale=1e9)), 1e-9),
        (FromScipy(stats.lognorm(0.01)).rescaled(loc=3, scale=1e-6), 1),
        (FromScipy(stats.weibull_min(0.99)), 0.1),
        (FromScipy(stats.t(1e4)), 0.1),
        (StudentT(1e4).rescaled(scale=2), 0.1),
        (Johnson("lognormal", 0, 100, 0, 1), 1),
        (VarianceCovariance([1], [[1]], df=1e4), 0.1),
        (DeltaGamma(0, -2, 1), 0.5),
        (FromScipy(stats.geom(0.5)), 1),
    ],
)
def test_entropic_measure_is_infinite_without_an_exponential_moment(loss, aversion):
    assert m.entropic_measure(loss, aversion) == np.inf


@pytest.mark.parametrize(
    "measure",
    [
        lambda x: m.tail_conditional_expectation(x, 0.9),
        lambda x: m.tail_conditional_expectation(x, 0.9, strict=True),
        lambda x: m.expected_shortfall(x, 0.9, method="worst-case"),
        lambda x: m.expectile(x, 0.9),
        lambda x: m.var_of_order(x, 0.9, order=2),
        lambda x: m.distortion_measure(x, np.sqrt),
        lambda x: m.entropic_measure(x, 1),
        m.maximum_loss,
    ],
)
def test_one_discrete_law_in_five_forms(measure):
    sample = np.repeat([0, 1, 2, 3], [1, 3, 3, 1])
    weights = np.array([1, 3, 3, 1]) / 8
    for loss in (
        FromScipy(stats.binom(3, 0.5)),
        FromScipy(stats.rv_discrete(values=(range(4), weights))),
        Discrete([0, 1, 2, 3, 99], [*weights, 0]),
        Empirical(sample / 10 - 7).rescaled(loc=70, scale=10),
    ):
        assert measure(loss) == approx(measure(sample))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quadratic_loss_against_integrals_over_its_factor(sign):
    loss = DeltaGamma(3, -sign * 0.5, 4, theta=1)

    def mean(function):
        z = np.linspace(-12, 12, 400_001)
        return np.average(function(-1 - 6 * z + sign * z**2), weights=np.exp(-(z**2) / 2))

    assert m.entropic_measure(loss, 0.1) == approx(10 * np.log(mean(lambda x: np.exp(x / 10))))
    for order, threshold in [(1, -12), (1, -3), (1.5, 0), (2, -12), (2, 6), (4, -3), (4, 7)]:
        expected = mean(lambda x, r=order, u=threshold: np.maximum(x - u, 0) ** r)
        assert m.lower_partial_moment(loss, threshold, order=order) == approx(expected)
        moved = m.lower_partial_moment(
            loss.rescaled(loc=1, scale=2), 1 + 2 * threshold, order=order
        )
        assert moved == approx(2**order * expected)


def test_distortions_of_a_quadratic_loss():
    # The loss is chi-square with two degrees of freedom: exponential with mean 2.
    loss = DeltaGamma([0, 0], -2 * np.eye(2), np.eye(2))
    for distortion, expected in [
        (m.proportional_hazard_distortion(3), 6),
        (m.var_distortion(0.99), 2 * np.log(100)),
        (m.es_distortion(0.99), 2 + 2 * np.log(100)),
        (np.sign, np.inf),
    ]:
        assert m.distortion_measure(loss, distortion) == approx(expected)
    assert m.distortion_measure(DeltaGamma(2, 0, 1), m.wang_distortion(1.5)) == approx(3)


def test_an_acceptance_set_of_distributions():
    capital = m.acceptance_measure(StudentT(4), lambda net: net.expected_shortfall(0.975) <= 0)
    assert capital == approx(StudentT(4).expected_shortfall(0.975))


def normal_tce(x):
    return stats.norm.pdf(x) / special.ndtr(-x)


@pytest.mark.parametrize(
    ("tce", "lower", "truth"),
    [
        (lambda x: x + 2, 0, EXPONENTIAL),
        (lambda x: 1.5 * max(x, 1), -1, PARETO),
        (lambda x: (1 + x) / 2, 0, UNIFORM),
        (normal_tce, -8, Normal()),
    ],
)
def test_a_distribution_comes_back_from_its_tce(tce, lower, truth):
    loss = m.distribution_from_tce(tce, lower)
    levels = [0.6, 0.99, 0.999999]
    assert loss.value_at_risk(levels) == approx(truth.value_at_risk(levels))
    assert loss.expected_shortfall(levels) == approx(truth.expected_shortfall(levels))
    assert loss.cdf([-np.inf, 0.5, 2, np.inf]) == approx(truth.cdf([-np.inf, 0.5, 2, np.inf]))
    assert loss.expected_loss() == pytest.approx(truth.expected_loss(), abs=1e-9)
    assert m.maximum_loss(loss) == approx(m.maximum_loss(truth))


def test_the_recovered_tail_goes_on_beyond_its_last_knot():
    loss = m.distribution_from_tce(lambda x: 1.5 * x, 1)
    assert loss.sf(1e6) / 1e-18 == pytest.approx(1, rel=1e-6)
    assert m.lower_partial_moment(loss, 1, order=3) == np.inf


def test_atoms_come_back_too():
    truth = Discrete([-1, 2, 7], [0.5, 0.4, 0.1])
    loss = m.distribution_from_tce(lambda x: m.tce_function(truth, x), -3)
    assert loss.sf([-2, 0, 5, 8]) == approx([1, 0.5, 0.1, 0])
    assert loss.value_at_risk([0.5, 0.8, 0.9, 0.95]) == approx([-1, 2, 2, 7])
    assert loss.expected_shortfall([0.8, 0.95]) == approx([4.5, 7])


@pytest.mark.parametrize(
    ("tce", "message"),
    [(lambda x: 0.5, "must be finite and above"), (lambda x: 4 - x, "falls"), (np.exp, "No distr")],
)
def test_a_function_that_is_no_tce_is_refused(tce, message):
    with pytest.raises(ValueError, match=message):
        m.distribution_from_tce(tce, 1)


def test_a_fitted_tail_on_an_empirical_body():
    """Part discrete and part continuous. The reference is a fine grid of its own quantiles."""
    sample = stats.expon.ppf((np.arange(200) + 0.5) / 200)
    loss = fit_pot(sample, threshold=1.5)
    grid = loss.quantile((np.arange(400_000) + 0.5) / 400_000)
    for measure in (
        lambda x: m.expectile(x, 0.6),
        lambda x: m.lower_partial_moment(x, 0.5, order=2),
        lambda x: m.distortion_measure(x, m.wang_distortion(0.3)),
    ):
        assert measure(loss) == pytest.approx(measure(grid), rel=1e-3)
