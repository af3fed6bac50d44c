"""Building a market, its edge cases, and the errors of its problems."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import riskedu as rk
from riskedu.black_scholes import Market
from riskedu.distributions import Discrete
from riskedu.results import RiskWarning

ONE = Market(rate=0.05, drift=[0.15], volatility=[[0.2]])
PROBLEMS = {
    "least VaR": lambda m, c=1: m.minimise_var(1000 * c, 30, 0.95),
    "least ES": lambda m, c=1: m.minimise_shortfall(1000 * c, 30, 0.95),
    "Hastings": lambda m, c=1: m.minimise_shortfall(1000 * c, 30, 0.95, method="hastings"),
    "VaR": lambda m, c=1: m.maximise_wealth(1000 * c, 5, max_var=300 * c, level=0.95),
    "ES": lambda m, c=1: m.maximise_wealth(1000 * c, 5, max_shortfall=300 * c, level=0.95),
    "variance": lambda m, c=1: m.maximise_wealth(1000 * c, 5, max_variance=(300 * c) ** 2),
    "utility, VaR": lambda m, c=1: m.maximise_utility(
        1000 * c, 5, 0.3, bound_on="utility", max_var=c**0.3, level=0.95
    ),
    "utility, variance": lambda m, c=1: m.maximise_utility(
        1000 * c, 5, 0.3, bound_on="utility", max_variance=c**0.6
    ),
    "square root": lambda m, c=1: m.maximise_utility(
        1000 * c, 5, 0.5, bound_on="utility", max_variance=20 * c
    ),
}
each_problem = pytest.mark.parametrize("solve", PROBLEMS.values(), ids=PROBLEMS)


@each_problem
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_weights_do_not_depend_on_the_currency(solve, unit):
    assert solve(ONE, unit).weights == pytest.approx(solve(ONE).weights, rel=1e-11)
    assert solve(ONE, unit).expected_wealth == pytest.approx(unit * solve(ONE).expected_wealth)


@each_problem
@pytest.mark.parametrize("drift", [0.15, 0.1 + 0.05])
def test_without_a_risk_premium_the_bond_is_optimal(solve, drift):
    best = solve(Market(0.15, [drift, drift], [[0.2, 0], [0.1, 0.3]]))
    assert (best.weights == 0).all()
    assert (best.bond_share, best.risk, best.binding) == (1, 0, False)


@each_problem
def test_copies_of_a_stock_share_its_weight(solve):
    twins = Market(0.05, [0.15, 0.15], [[0.12, 0.16], [0.12, 0.16]])
    assert solve(twins).weights == pytest.approx([solve(ONE).weights[0] / 2] * 2)


@each_problem
def test_a_negative_premium_is_sold_short(solve):
    best = solve(Market(0.05, -0.05, 0.2))
    assert best.weights == pytest.approx(-solve(ONE).weights)
    assert best.bond_share == pytest.approx(1 + solve(ONE).weights[0])


def test_a_fund_of_the_other_stocks_adds_nothing():
    loadings, drift = np.array([[0.2, 0.0], [0.1, 0.3]]), np.array([0.1, 0.12])
    mix = np.array([[1, 0], [0, 1], [0.4, 0.6]])
    values, vectors = np.linalg.eigh(mix @ loadings @ loadings.T @ mix.T)
    plain = Market(0.02, drift, loadings)
    for volatility in mix @ loadings, vectors * np.sqrt(np.abs(values)):
        larger = Market(0.02, mix @ drift, volatility)
        assert larger.sharpe_ratio == pytest.approx(plain.sharpe_ratio)
        assert larger.efficient_weights(0.1) @ mix == pytest.approx(plain.efficient_weights(0.1))


def test_riskless_and_very_calm_stocks():
    assert Market(0.05, [0.15, 0.05], [[0.2], [0]]).efficient_weights(0.2) == pytest.approx([1, 0])
    assert Market(0, [0.06, 4e-10], np.diag([0.2, 1e-9])).sharpe_ratio == pytest.approx(0.5)


def test_an_arbitrage_is_named():
    with pytest.raises(ValueError, match=r"arbitrage: the weights \[1.0, -1.0\].* 0.03 a year"):
        Market(0.05, [0.15, 0.12], [[0.2, 0], [0.2, 0]])
    with pytest.raises(ValueError, match="arbitrage"):
        Market(0.05, [0.06], [[0.0]])


def test_labels_are_matched_and_kept():
    volatility = pd.DataFrame([[0.2, 0], [0.1, 0.3]], index=["a", "b"])
    market = Market(0.02, {"b": 0.12, "a": 0.1}, volatility)
    plain = Market(0.02, [0.1, 0.12], volatility.to_numpy())
    best = PROBLEMS["VaR"](market)
    assert list(best.weights.index) == list(market.covariance.columns) == ["a", "b"]
    assert best.weights.to_numpy() == pytest.approx(PROBLEMS["VaR"](plain).weights)
    assert market.terminal_wealth({"b": 1, "a": 0}, 1, 1).mean == pytest.approx(np.exp(0.12))
    assert "constraint binds" in repr(best) and ">b</td>" in market._repr_html_()
    assert pickle.loads(pickle.dumps(market)).sharpe_ratio == market.sharpe_ratio
    with pytest.raises(ValueError, match="labels"):
        market.terminal_wealth({"a": 1, "c": 0}, 1, 1)


def test_the_market_keeps_its_own_copy_of_the_inputs():
    drift = np.array([0.15])
    market = Market(0.05, drift, [[0.2]])
    drift[0] = 0.5
    assert market.drift[0] == 0.15


def test_estimation_recovers_a_known_market():
    truth = Market(0.02, [0.1, 0.2], [[0.2, 0], [0.3, 0.4]])
    rng = np.random.default_rng(0)
    trend = truth.drift - np.diag(truth.covariance) / 2
    returns = trend / 12 + rng.standard_normal((24_000, 2)) @ truth.volatility.T / np.sqrt(12)
    fitted = Market.from_prices(np.exp(returns.cumsum(axis=0)), 0.02, periods_per_year=12)
    assert fitted.standard_errors == pytest.approx(np.array([0.2, 0.5]) / np.sqrt(2000), rel=0.02)
    assert (np.abs(fitted.drift - truth.drift) < 4 * fitted.standard_errors).all()
    np.testing.assert_allclose(fitted.volatility, truth.volatility, atol=0.01)
    assert truth.standard_errors is None


def test_estimation_on_real_prices_agrees_with_pandas():
    prices = rk.datasets.eu_stocks()
    returns, market = np.log(prices).diff().dropna(), Market.from_prices(prices, 0.05)
    pd.testing.assert_frame_equal(market.covariance, 252 * returns.cov(ddof=0))
    pd.testing.assert_series_equal(market.drift, 252 * (returns.mean() + returns.var(ddof=0) / 2))
    doubled = Market.from_prices(prices.assign(copy=3 * prices["DAX"]), 0.05)
    assert doubled.sharpe_ratio == pytest.approx(market.sharpe_ratio)


def test_dates_tell_how_long_the_sample_is():
    daily = rk.datasets.sp500()
    monthly = Market.from_prices(daily.resample("ME").last(), 0.02)
    assert monthly.years == pytest.approx(20, abs=0.1)
    assert monthly.drift.iloc[0] == pytest.approx(
        Market.from_prices(daily, 0.02).drift.iloc[0], abs=0.01
    )


@pytest.mark.parametrize(
    "relabel", [lambda i: i.date, lambda i: i.strftime("%Y-%m-%d"), lambda i: i.to_period("M")]
)
def test_dates_of_other_types_are_read_too(relabel):
    monthly = rk.datasets.sp500().resample("ME").last()
    monthly.index = relabel(monthly.index)
    assert Market.from_prices(monthly, 0.02).years == pytest.approx(239 / 12, abs=0.01)
    with pytest.raises(ValueError, match="must increase"):
        Market.from_prices(monthly[::-1], 0.02)


def test_labels_that_are_no_dates_mean_daily_prices():
    assert Market.from_prices(pd.Series([4, 5, 3], list("abc")), 0).years == 2 / 252


def test_a_savings_account_among_the_prices_has_no_volatility():
    prices = rk.datasets.eu_stocks()
    account = np.exp(0.02 * np.arange(len(prices)) / 252)
    plain = Market.from_prices(prices, 0.02).efficient_weights(0.1)
    larger = Market.from_prices(prices.assign(cash=account), 0.02).efficient_weights(0.1)
    assert larger.to_numpy() == pytest.approx([*plain, 0], abs=1e-9)
    assert Market.from_prices(account, 0.02).sharpe_ratio == 0
    with pytest.raises(ValueError, match=r"arbitrage.* 0\.01 a year"):
        Market.from_prices(prices.assign(cash=account), 0.01)


def test_likely_mix_ups_are_pointed_out(recwarn):
    cov = pd.DataFrame([[0.04, 0.01], [0.01, 0.09]], index=["a", "b"], columns=["a", "b"])
    with pytest.warns(RiskWarning, match="percentage"):
        Market(5, 15, 20)
    with pytest.warns(RiskWarning, match="covariance_factor"):
        Market(0.02, [0.1, 0.1], cov)
    Market(0.02, [0.1, 0.1], cov * np.eye(2))
    market = Market(0.02, [0.1, 0.1], rk.simulation.covariance_factor(cov))
    pd.testing.assert_frame_equal(market.covariance, cov)
    assert not recwarn


@pytest.mark.parametrize("bound", ["max_var", "max_shortfall"])
def test_the_risk_reported_keeps_its_digits_beside_a_huge_bond(bound):
    # After 800 years the bond is worth 2e20, and floats of that size are 32,768 apart.
    assert ONE.maximise_wealth(1000, 800, level=0.95, **{bound: 300}).risk == 300


def test_a_target_of_zero_is_no_constraint():
    best = ONE.minimise_shortfall(1000, 30, 0.95, target=0)
    assert (best.risk, best.binding) == (ONE.minimise_shortfall(1000, 30, 0.95).risk, False)


@pytest.mark.parametrize("horizon", [17.1, 500, 1e4, 1e6, 1e10])
def test_least_shortfall_is_stable_at_long_horizons(horizon):
    # The first-order condition, solved with mpmath at 60 digits.
    with mpmath.workdps(60):
        k, z = mpmath.sqrt(horizon) / 2, mpmath.sqrt(2) * mpmath.erfinv("0.9")
        x = mpmath.findroot(lambda x: mpmath.npdf(x) / mpmath.ncdf(-x) - k, k)
        expected = float((x - z) / mpmath.sqrt(horizon))
    best = ONE.minimise_shortfall(1000, horizon, 0.95)
    assert best.volatility == pytest.approx(expected, rel=1e-10)
    assert best.risk < 0


@pytest.mark.parametrize("horizon", [1e4, 1e6])
def test_bounds_at_horizons_where_the_bond_overflows(horizon):
    # The bound becomes negligible beside the bond, which leaves 2 (theta - z / sqrt(T)).
    var = ONE.maximise_wealth(1000, horizon, max_var=300, level=0.95).volatility
    assert var == pytest.approx(1 - 2 * stats.norm.ppf(0.95) / np.sqrt(horizon))
    assert 0.9 < ONE.maximise_wealth(1000, horizon, max_shortfall=300, level=0.95).volatility < var
    calm = ONE.maximise_wealth(1000, horizon, max_variance=300**2).volatility
    assert calm == pytest.approx(0.3 * np.exp(-0.05 * horizon) / np.sqrt(horizon), rel=1e-9, abs=0)


@given(
    horizon=st.floats(0.004, 100),
    share=st.floats(1e-4, 0.999),
    level=st.floats(0.5, 0.9999),
    sharpe=st.floats(0.01, 2),
)
def test_bounds_are_met_and_the_shortfall_investor_is_more_careful(horizon, share, level, sharpe):
    market, bound = Market(0.03, 0.03 + 0.2 * sharpe, 0.2), share * np.exp(0.03 * horizon)
    var = market.maximise_wealth(1, horizon, max_var=bound, level=level)
    es = market.maximise_wealth(1, horizon, max_shortfall=bound, level=level)
    taken = var.loss.value_at_risk(level), es.loss.expected_shortfall(level)
    assert taken == pytest.approx((bound, bound), rel=1e-7)
    assert market.minimise_shortfall(1, horizon, level).volatility < es.volatility < var.volatility


@pytest.mark.parametrize("exponent", [0.05, 0.3, 0.499, 0.5, 0.501, 0.9])
@pytest.mark.parametrize("bound", [1e-3, 0.3, 50])
def test_feasible_pieces_match_a_scan_of_the_variance(exponent, bound):
    pieces = ONE.maximise_utility(1, 2, exponent, bound_on="utility", max_variance=bound).feasible
    assert len(pieces) == 1 or exponent < 0.5
    for size in np.geomspace(1e-3, 3e3, 80):
        variance = ONE.terminal_wealth([size / 0.2], 1, 2).utility_variance(exponent)
        assert (variance <= bound) == any(low <= size <= high for low, high in pieces)


def test_at_one_half_the_variance_of_utility_is_bounded_only_without_a_premium():
    # With no premium the variance is B (1 - exp(-s**2 / 4)), where B = 1 here.
    flat = Market(0, 0, 0.2)
    assert flat.maximise_utility(1, 1, 0.5, bound_on="utility", max_variance=1).feasible == (
        (0, np.inf),
    )
    ((_, edge),) = flat.maximise_utility(1, 1, 0.5, bound_on="utility", max_variance=0.75).feasible
    assert edge == pytest.approx(2 * np.sqrt(np.log(4)))
    assert (
        ONE.maximise_utility(1, 1, 0.5, bound_on="utility", max_variance=1e6).feasible[0][1]
        < np.inf
    )


def test_a_bound_of_zero():
    for bound in {"max_variance": 0}, {"max_var": 0, "level": 0.95}:
        best = ONE.maximise_wealth(1000, 5, **bound)
        assert (best.weights[0], best.binding) == (0, True)
    assert ONE.maximise_wealth(1000, 5, max_shortfall=0, level=0.95).weights[0] == 0
    least = ONE.minimise_var(1000, 20, 0.95)
    assert ONE.maximise_wealth(1000, 20, max_var=0, level=0.95).weights == pytest.approx(
        2 * least.weights
    )


@pytest.mark.parametrize("horizon", [5, 20, 300])
@pytest.mark.parametrize("risk", ["var", "shortfall"])
def test_the_least_risk_is_itself_a_feasible_bound(horizon, risk):
    least = getattr(ONE, f"minimise_{risk}")(1000, horizon, 0.95)
    best = ONE.maximise_wealth(1000, horizon, level=0.95, **{f"max_{risk}": least.risk})
    assert best.weights == pytest.approx(least.weights, abs=1e-5)


def test_a_random_level_enters_through_its_mean():
    fixed = ONE.minimise_shortfall(1000, 100, 0.95)
    two = [0.9, 0.975], [1 / 3, 2 / 3]
    for level in stats.beta(95, 5), stats.rv_discrete(values=two), Discrete(*two):
        assert ONE.minimise_shortfall(1000, 100, level).risk == pytest.approx(fixed.risk)
        assert ONE.var_range(1, 30, level) == pytest.approx(ONE.var_range(1, 30, 0.95))


@pytest.mark.parametrize(
    "horizon, bound, message",
    [
        # 1000 exp(0.25) = 1284.03; at 20 years, 1000 e (1 - exp((sqrt(5) - z)**2 / 2)) = -519.1.
        (5, {"max_var": -1}, "No portfolio.* from 0 up to, but not including, 1284.03"),
        (20, {"max_var": -600}, r"No portfolio.* from -519\.1\d* up to.* 2718.28"),
        (5, {"max_var": 1300}, "no maximum.* from 0 up to.* 1284.03"),
        (5, {"max_var": 1000 * np.exp(0.25)}, "no maximum"),
        (5, {"max_shortfall": -1}, "ES at 0.95 runs from 0 up to.* 1284.03"),
        (5, {"max_shortfall": 1300}, "no maximum"),
    ],
)
def test_an_impossible_bound_states_the_feasible_range(horizon, bound, message):
    with pytest.raises(ValueError, match=message):
        ONE.maximise_wealth(1000, horizon, level=0.95, **bound)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ONE.maximise_wealth(1, 1, max_variance=-1), "range from 0"),
        (
            lambda: ONE.maximise_utility(1, 1, 0.5, bound_on="utility", max_var=-1, level=0.95),
            "VaR of utility",
        ),
        (lambda: Market(0, 0, 0.2).minimise_shortfall(100, 1, 0.95, 101), "range up to 100,"),
        (lambda: ONE.minimise_var(1, 1, 0.05), "did you mean 0.95"),
        (lambda: ONE.minimise_var(1, 1, stats.beta(5, 95)), "did you mean 0.95"),
        (lambda: ONE.minimise_var(1, 1, stats.norm(0.95, 0.01)), "between 0 and 1"),
        (lambda: ONE.minimise_var(0, 1, 0.95), "wealth must be above zero"),
        (lambda: ONE.minimise_var(1, -1, 0.95), "horizon must be above zero"),
        (lambda: ONE.minimise_shortfall(1, 1, 0.95, method="newton"), "'exact', 'hastings'"),
        (
            lambda: ONE.maximise_utility(1, 1, 1, bound_on="utility", max_variance=1),
            "use maximise_wealth",
        ),
        (lambda: ONE.terminal_wealth([1, 1], 1, 1), "weights has shape"),
        (lambda: ONE.simulate([1], 1, 1, rebalance_every=0), "rebalance_every"),
        (lambda: Market(0, [0.1, 0.1], [0.2, 0.3]), "np.diag"),
        (lambda: Market(0, [0.1, np.nan], np.eye(2)), "position 1"),
        (lambda: Market.from_prices([[1, 2], [2, 3], [3, 5]], 0), "at least 4"),
        (lambda: Market.from_prices([1, np.nan, 2, 3], 0), "position 1"),
        (lambda: Market.from_prices([0.01, -0.02, 0.03], 0), "above zero"),
    ],
)
def test_bad_values_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({}, "exactly one"),
        ({"max_var": 1, "max_variance": 1}, "exactly one"),
        ({"max_var": 1}, "needs a level"),
        ({"max_variance": 1, "level": 0.95}, "takes no level"),
        ({"max_var": 1, "level": np.array([0.9, 0.99])}, "one number"),
    ],
)
def test_bad_combinations_are_explained(arguments, message):
    with pytest.raises(TypeError, match=message):
        ONE.maximise_wealth(10, 1, **arguments)
