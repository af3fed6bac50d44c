"""Intervals against the binomial, beta and chi-square laws that they rest on."""

import numpy as np
import pytest
from scipy import stats

import riskedu as rk
from riskedu.distributions import Empirical, Normal
from riskedu.results import RiskWarning
from riskedu.simulation import bootstrap_interval, order_statistic_interval

SAMPLE = np.random.default_rng(1).standard_t(4, 1010)


def test_independently_computed_ranks_and_coverage():
    interval = order_statistic_interval(np.random.default_rng(0).permutation(1000) + 1, 0.99)
    assert (interval.lower_rank, interval.upper_rank) == tuple(interval) == (983, 997)
    assert interval.coverage == pytest.approx(0.97609, abs=5e-6)
    assert interval.estimate == 990


@pytest.mark.parametrize(("n", "level", "confidence"), [(60, 0.9, 0.8), (5000, 0.995, 0.99)])
def test_ranks_are_the_closest_that_the_beta_law_allows(n, level, confidence):
    interval = order_statistic_interval(np.arange(n), level, confidence)
    low, high, miss = interval.lower_rank, interval.upper_rank, (1 - confidence) / 2

    def above(rank):  # The rank-th of n uniforms is beta distributed.
        return stats.beta.sf(level, rank, n + 1 - rank)

    assert above(low) <= miss < above(low + 1)
    assert 1 - above(high) <= miss < 1 - above(high - 1)
    assert interval.coverage == pytest.approx(above(high) - above(low))


def test_too_small_a_sample_has_no_upper_bound():
    with pytest.warns(RiskWarning, match="at least 368"):
        interval = order_statistic_interval(np.arange(367), 0.99)
    assert (interval.upper, interval.upper_rank) == (np.inf, None)
    assert "unbounded" in repr(interval)
    assert order_statistic_interval(np.arange(368), 0.99).upper == 367
    with pytest.warns(RiskWarning, match="upper bound is too low"):
        bootstrap_interval(np.arange(250), 0.99, rng=1)


def test_the_bootstrap_of_var_tends_to_its_exact_limit():
    # A resample's k-th smallest is at most rank r if at least k of its n draws are.
    reached = stats.binom.sf(190 - 1, 200, np.arange(1, 201) / 200)
    expected = np.searchsorted(reached, [0.05, 0.95]) + 1
    interval = bootstrap_interval(np.arange(1, 201), 0.95, 0.9, n_resamples=20_000, rng=1)
    assert list(interval) == expected.tolist()


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize(
    ("method", "fit"),
    [("nonparametric", Empirical), ("block", Empirical), ("parametric", Normal.fit)],
)
def test_the_fast_estimator_agrees_with_the_plain_one(measure, method, fit):
    options = {"measure": measure, "method": method, "n_resamples": 200, "rng": 2}
    fast = bootstrap_interval(SAMPLE, 0.975, **options)
    plain = bootstrap_interval(SAMPLE, 0.975, model=lambda x: fit(x), **options)
    scaled = bootstrap_interval(1e6 * SAMPLE, 0.975, **options)
    assert list(fast) == pytest.approx(list(plain))
    assert list(fast) == pytest.approx(np.divide(list(scaled), 1e6))
    assert fast.estimate in fast


def test_the_parametric_bootstrap_follows_the_chi_square_law():
    def zero_mean(losses):
        return Normal(0, np.sqrt(np.mean(losses**2)))

    interval = bootstrap_interval(
        SAMPLE[:100], 0.99, method="parametric", model=zero_mean, n_resamples=5000, rng=3
    )
    factors = np.sqrt(stats.chi2.ppf([0.025, 0.975], 100) / 100)
    # Four standard errors of these percentiles are 0.011.
    assert np.divide(list(interval), interval.estimate) == pytest.approx(factors, abs=0.011)
    default = bootstrap_interval(SAMPLE, 0.99, measure="es", method="parametric", rng=3)
    assert default.estimate == Normal.fit(SAMPLE).expected_shortfall(0.99)


def test_blocks_see_that_repeated_days_carry_no_information():
    # Each day four times: the true standard error is twice that of independent days.
    repeated = np.repeat(np.random.default_rng(4).standard_normal(1000), 4)
    single, block = (
        np.diff(list(bootstrap_interval(repeated, 0.9, measure="es", method=method, rng=5)))[0]
        for method in ("nonparametric", "block")
    )
    assert block / single == pytest.approx(2, rel=0.2)


def test_an_infinite_shortfall_gives_an_infinite_bound():
    def cauchy(losses):
        return rk.distributions.StudentT(1, 0, losses.std())

    interval = bootstrap_interval(SAMPLE, 0.99, measure="es", model=cauchy, n_resamples=40, rng=1)
    assert tuple(interval) == (np.inf, np.inf)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0.01}, "did you mean 0.99"),
        ({"confidence": 95}, "did you mean 0.95"),
        ({"measure": "cvar"}, "measure must be"),
        ({"n_resamples": 10}, "at least 40"),
        ({"block_length": 5}, "method='block'"),
        ({"method": "block", "block_length": 900}, "fewer than two blocks"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap_interval(SAMPLE, **{"level": 0.99} | options)


@pytest.mark.parametrize("model", ["t", np.mean])
def test_the_model_must_give_a_loss_distribution(model):
    with pytest.raises(TypeError, match="loss distribution"):
        bootstrap_interval(SAMPLE, 0.99, model=model)


def test_blocks_need_the_days_in_order():
    shuffled = rk.losses_from_prices(rk.datasets.sp500()).sample(500, random_state=1)
    with pytest.raises(ValueError, match="must increase"):
        bootstrap_interval(shuffled, 0.99, method="block")
