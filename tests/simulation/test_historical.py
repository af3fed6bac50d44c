"""Historical simulation, against scenarios worked out by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest

import riskedu as rk
from riskedu.delta_gamma import Option, OptionBook
from riskedu.results import RiskWarning
from riskedu.simulation import age_weighted, historical_losses, stress_losses

DAYS = pd.bdate_range("2020-01-06", periods=6)
PRICES = pd.DataFrame({"A": [100, 90, 99, 110, 88, 200], "B": [20, 25, 20, 16, 20, 10]}, DAYS)
HOLDINGS = {"B": -10, "A": 1}


def test_ratio_and_difference_methods():
    ratio = historical_losses(PRICES, HOLDINGS)
    assert ratio.index.equals(DAYS[1:])
    # A falls by 10% of today's 200, and the short 100 in B rises by 25%.
    assert ratio.iloc[0] == pytest.approx(45)
    difference = historical_losses(PRICES.iloc[:5], HOLDINGS, method="difference")
    assert difference.tolist() == [60, -59, -51, 62]


def test_every_form_of_a_stock_portfolio_gives_the_same_losses():
    expected = historical_losses(PRICES, HOLDINGS)
    forms = [[1, -10], rk.Portfolio(HOLDINGS), OptionBook(HOLDINGS), lambda s: s["A"] - 10 * s["B"]]
    for portfolio in forms:
        for valuation in ("full", "delta"):
            losses = historical_losses(PRICES, portfolio, valuation=valuation)
            pd.testing.assert_series_equal(losses, expected, rtol=1e-9)
    np.testing.assert_allclose(historical_losses(PRICES.to_numpy(), [1, -10]), expected)


def test_separate_periods_end_today():
    overlapping = historical_losses(PRICES["A"], [1], horizon=2)
    separate = historical_losses(PRICES["A"], [1], horizon=2, overlapping=False)
    assert overlapping.index.equals(DAYS[2:])
    assert overlapping.iloc[0] == pytest.approx(2)
    pd.testing.assert_series_equal(separate, overlapping.iloc[[1, 3]], check_freq=False)


def test_eddari_drops_twelve_of_240_ten_day_losses():
    # Eddari 3.2.1.1: 250 days of history, a horizon of 10 days and the level 0.95.
    losses = historical_losses(rk.datasets.sp500().iloc[-250:], [1], horizon=10)
    assert (len(losses), np.sum(losses > rk.value_at_risk(losses, 0.95))) == (240, 12)


def test_options_are_repriced_and_age():
    put = Option("A", "put", 190, 0.5, 0.3)
    book = OptionBook({put: -1})
    full = historical_losses(PRICES, book, horizon=2)
    assert full.iloc[0] == pytest.approx(put.price(198, elapsed=2 / 252) - put.price(200))
    linear = historical_losses(PRICES, book, horizon=2, valuation="delta")
    assert linear.iloc[0] == pytest.approx(-2 * put.greeks(200).delta)


def test_the_difference_method_takes_negative_rates():
    rates = [0.01, -0.01, 0.0]
    options = {"portfolio": lambda r: np.exp(-10 * r), "method": "difference"}
    np.testing.assert_allclose(historical_losses(rates, **options), 1 - np.exp([0.2, -0.1]))
    np.testing.assert_allclose(historical_losses(rates, valuation="delta", **options), [-0.2, 0.1])
    with pytest.raises(ValueError, match="row 1"):
        historical_losses(rates, [1])


def test_a_scenario_with_a_negative_price_is_reported():
    with pytest.warns(RiskWarning, match="zero or below"):
        historical_losses(PRICES, HOLDINGS, method="difference")


def test_stress_days_and_periods():
    events = {"day": "2020-01-07", "period": ("2020-01-08", "2020-01-09")}
    expected = {"day": 45, "period": -200 * 20 / 90 - 100 * 9 / 25}
    assert stress_losses(PRICES, HOLDINGS, events).to_dict() == pytest.approx(expected)
    assert stress_losses(PRICES, HOLDINGS, "2020-01-07").tolist() == pytest.approx([45])


def test_black_monday():
    prices = rk.datasets.sp500_long()
    loss = stress_losses(prices, [1 / prices.iloc[-1]], ["1987-10-19"]).iloc[0]
    assert loss == pytest.approx(1 - 224.84 / 282.70, rel=1e-5)  # the two closes


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stress_losses(PRICES, HOLDINGS, ["2020-01-11"]), "market was open"),
        (lambda: stress_losses(PRICES, HOLDINGS, ["2020-01"]), "not one row"),
        (lambda: stress_losses(PRICES, HOLDINGS, ["2020-01-06"]), "after the first row"),
        (lambda: stress_losses(PRICES, HOLDINGS, [(DAYS[3], DAYS[2])]), "run forward"),
        (lambda: historical_losses(PRICES, {"C": 1}), "no entry for"),
        (lambda: historical_losses(PRICES, OptionBook({"C": 1})), "no entry for"),
        (lambda: historical_losses(PRICES[::-1], HOLDINGS), "must increase"),
        (lambda: historical_losses(PRICES, HOLDINGS, horizon=6), "at least 7"),
        (lambda: historical_losses(PRICES.replace(99, np.nan), HOLDINGS), "2020-01-08"),
        (lambda: historical_losses(PRICES, lambda s: s.sum()), "one value per row"),
        (lambda: age_weighted([1, 2], decay=98), "at most 1"),
        (lambda: age_weighted(PRICES["A"][::-1]), "must increase"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_age_weights_by_hand():
    weighted = age_weighted([10, 1, 2, 3], decay=0.5)  # weights 1, 2, 4, 8 out of 15
    assert weighted.value_at_risk([0.9, 0.95]).tolist() == [3, 10]
    assert weighted.expected_shortfall(0.9) == pytest.approx(10 * 2 / 3 + 3 / 3)
    assert age_weighted(range(1, 1001), decay=1).value_at_risk(0.99) == 990


@pytest.mark.parametrize(
    ("name", "estimate"),
    [("historical", rk.distributions.Empirical), ("age-weighted", age_weighted)],
)
def test_the_estimators_are_rolling_models(name, estimate):
    losses = rk.losses_from_prices(rk.datasets.sp500()).iloc[:260]
    model = pickle.loads(pickle.dumps(rk.backtesting.get_model(name)))
    run = rk.backtesting.rolling_forecast(losses, model, window=250, progress=False)
    assert run.var.iloc[-1, 0] == estimate(losses.iloc[9:259]).value_at_risk(0.99)


def test_a_single_event_may_be_a_period_or_a_date():
    period = stress_losses(PRICES, {"A": 1}, ("2020-01-07", "2020-01-09"))
    assert period.tolist() == pytest.approx([-20])  # From 100 to 110, on today's 200.
    assert stress_losses(PRICES, {"A": 1}, DAYS[1].date()).tolist() == pytest.approx([20])
