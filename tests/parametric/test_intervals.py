import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import riskedu as rk
from riskedu.parametric import days_needed, interval_factors, portfolio_intervals, var_interval
from riskedu.results import RiskWarning

Z = stats.norm.ppf(0.99)
METHODS = ["I1", "I2", "I3", "I4", "I5", "I6", "I7"]
SAMPLE = np.random.default_rng(5).normal(0.3, 2, 60)


def mean_for(method, mean):
    return None if method in ("I6", "I7") else mean


def chance_that_bound_is_too_low(factor, n, known_mean):
    """From the normal and chi-square laws of the two estimates, without the non-central t."""
    if known_mean:
        return stats.chi2.cdf(n / factor**2, n)

    def given_spread(u):
        std = np.sqrt(stats.chi2.ppf(u, n - 1) / n)
        return stats.norm.cdf(np.sqrt(n) * Z * (1 - factor * std))

    return integrate.quad(given_spread, 0, 1, points=[1e-4, 0.01, 0.5, 0.99], epsabs=1e-7)[0]


@pytest.mark.parametrize("n", [5, 250, 100_000])
@pytest.mark.parametrize("method", ["I1", "I6"])
def test_exact_intervals_miss_on_each_side_as_asked(method, n):
    lower, upper = interval_factors(n, 0.99, 0.95, method=method, lower_tail=0.04)
    missed = [chance_that_bound_is_too_low(factor, n, method == "I1") for factor in (lower, upper)]
    assert missed == pytest.approx([0.96, 0.01], abs=2e-6)


@pytest.mark.parametrize("mean", [None, 3.0])
def test_simulated_coverage_with_a_mean_far_from_zero(mean):
    samples = np.random.default_rng(1).normal(3, 2, (10, 10_000))
    table = var_interval(samples, 0.99, 0.9, mean)
    covered = (table["lower"] <= 3 + 2 * Z) & (table["upper"] >= 3 + 2 * Z)
    assert covered.mean() == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / 10_000))


@pytest.mark.parametrize("method", METHODS)
def test_bounds_follow_a_change_of_units_and_origin(method):
    plain = var_interval(SAMPLE, 0.99, mean=mean_for(method, 0.3), method=method)
    moved = var_interval(1e6 * SAMPLE - 5e6, 0.99, mean=mean_for(method, -4.7e6), method=method)
    assert list(moved) == pytest.approx([1e6 * bound - 5e6 for bound in plain])


@pytest.mark.parametrize("method", METHODS)
def test_one_sided_bounds_are_the_ends_of_a_two_sided_interval(method):
    options = {"mean": mean_for(method, 0), "method": method}
    lower, upper = var_interval(SAMPLE, 0.99, 0.9, **options)
    assert list(var_interval(SAMPLE, 0.99, 0.95, side="upper", **options)) == pytest.approx(
        [-np.inf, upper]
    )
    assert list(var_interval(SAMPLE, 0.99, 0.95, side="lower", **options)) == pytest.approx(
        [lower, np.inf]
    )


def test_at_level_one_half_the_exact_interval_is_students():
    expected = stats.ttest_1samp(SAMPLE, 0).confidence_interval(0.95)
    assert list(var_interval(SAMPLE, 0.5)) == pytest.approx(list(expected))


@pytest.mark.parametrize(("method", "least"), [("I2", 6), ("I5", 22)])
def test_an_interval_that_does_not_exist_names_the_least_sample(method, least):
    # With z = 3.2905, I2 needs n > z**2 / 2 = 5.4 and I5 needs n > 2 z**2 = 21.7.
    with pytest.raises(ValueError, match=f"does not exist.*at least {least} losses"):
        var_interval(SAMPLE[: least - 1], 0.99, 0.999, 0, method=method)
    assert np.isfinite(var_interval(SAMPLE[:least], 0.99, 0.999, 0, method=method).upper)


def test_columns_and_levels_keep_their_labels():
    frame = pd.DataFrame({"a": SAMPLE, "b": SAMPLE[::-1] ** 2})
    single = var_interval(frame["b"], 0.95)
    expected = [single.estimate, *single]
    assert var_interval(frame, 0.95).loc["b"].tolist() == pytest.approx(expected)
    assert var_interval(frame["b"], [0.99, 0.95]).loc[0.95].tolist() == pytest.approx(expected)
    assert var_interval(frame, [0.99, 0.95]).loc["b", 0.95].tolist() == pytest.approx(expected)


def test_holdings_and_prices_are_revalued_at_the_last_close():
    prices = rk.datasets.eu_stocks().tail(101)
    returns, today = prices.pct_change().dropna(), prices.iloc[-1]
    losses = 5 * today["CAC"] * returns["CAC"] - 10 * today["DAX"] * returns["DAX"]
    table = portfolio_intervals({"CAC": -5, "DAX": 10}, prices, 0.99, mean=-20, lower_tail=0.01)
    assert list(table.index) == METHODS
    for method in METHODS:
        one = var_interval(losses, 0.99, mean=mean_for(method, -20), method=method, lower_tail=0.01)
        assert table.loc[method].tolist() == pytest.approx([one.estimate, *one])


def test_a_short_price_history_loses_only_the_intervals_that_do_not_exist():
    with pytest.warns(RiskWarning, match="I5 does not exist"):
        table = portfolio_intervals([3], [100, 101, 99, 102, 101], 0.99, mean=0)
    assert list(table.index[table["upper"].isna()]) == ["I5"]


@pytest.mark.parametrize("method", METHODS)
def test_days_needed_is_the_first_sample_size_that_suffices(method):
    def error(n):
        return np.abs(np.subtract(interval_factors(n, method=method), 1)).max()

    n = days_needed(0.1, method=method)
    assert error(n) <= 0.1 < error(n - 1)


def test_days_needed_agrees_with_the_closed_form_of_the_symmetric_interval():
    assert days_needed(0.05, method="I3") == np.ceil((stats.norm.ppf(0.975) / 0.05) ** 2 / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: var_interval(SAMPLE, 0.01), "did you mean 0.99"),
        (lambda: var_interval(SAMPLE, 0.99, 95), "percentage"),
        (lambda: var_interval(SAMPLE, 0.99, method="I1"), "needs a known mean"),
        (lambda: var_interval(SAMPLE, 0.99, mean=0, method="I6"), "estimates the mean"),
        (lambda: var_interval(SAMPLE, 0.99, lower_tail=0.05), "between 0 and 1 - confidence"),
        (lambda: var_interval(SAMPLE, 0.99, lower_tail=0.01, side="upper"), "two-sided"),
        (lambda: var_interval([1.0], 0.99), "at least 2"),
        (lambda: var_interval([0.1] * 30, 0.99), "do not vary"),
        (lambda: var_interval([1, np.nan, 2], 0.99), "position 1"),
        (lambda: interval_factors(50, 0.5), "equals the mean"),
        (lambda: days_needed(10), "give 0.1"),
        (lambda: days_needed(1e-6, method="I3"), "needs more than"),
        (lambda: portfolio_intervals({"A": 1, "B": 1}, {"A": 1, "B": 2}, 0.99), "one day only"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_each_column_may_have_its_own_known_mean():
    table = pd.DataFrame({"a": SAMPLE, "b": SAMPLE + 5})
    found = var_interval(table, 0.99, mean={"b": 5, "a": 0})
    np.testing.assert_allclose(found.loc["b"], found.loc["a"] + 5)


def test_a_portfolio_may_stand_for_its_holdings():
    prices, holdings = rk.datasets.eu_stocks().tail(50), {"DAX": 1, "CAC": -1}
    expected = portfolio_intervals(holdings, prices, 0.99)
    assert portfolio_intervals(rk.Portfolio(holdings), prices, 0.99).equals(expected)
