"""Prices against the discounted expected payoff, and Greeks against finite differences."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskedu.delta_gamma import Option, OptionBook
from riskedu.results import RiskWarning

SPOTS = {"A": 100.0, "B": 40.0}
CALL, PUT = Option("A", "call", 105, 0.5, 0.25), Option("B", "put", 38, 0.25, 0.4)
BOOK = OptionBook({CALL: -30, PUT: 80, "A": 5}, rate=0.03)
COV = pd.DataFrame([[2.0, 1.5], [1.5, 6.0]], list(SPOTS), list(SPOTS)) * 1e-4


@pytest.mark.parametrize("kind", ["call", "put"])
def test_price_is_the_discounted_expected_payoff(kind):
    final = stats.lognorm(0.25 * np.sqrt(0.5), scale=100 * np.exp((0.03 - 0.25**2 / 2) * 0.5))
    side = {"lb": 105} if kind == "call" else {"ub": 105}
    expected = np.exp(-0.03 * 0.5) * final.expect(lambda s: abs(s - 105), **side)
    assert replace(CALL, kind=kind).price(100, rate=0.03) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_greeks_are_the_derivatives_of_the_price(kind):
    def price(spot=0.0, time=0.0, volatility=0.0, rate=0.0):
        option = Option("A", kind, 105, 0.5 - time, 0.25 + volatility)
        return option.price(100 + spot, rate=0.03 + rate)

    greeks = replace(CALL, kind=kind).greeks(100, rate=0.03)
    for name, by in {"delta": "spot", "theta": "time", "vega": "volatility", "rho": "rate"}.items():
        slope = (price(**{by: 1e-5}) - price(**{by: -1e-5})) / 2e-5
        assert getattr(greeks, name) == pytest.approx(slope)
    bend = (price(0.01) - 2 * price() + price(-0.01)) / 0.01**2
    assert greeks.gamma == pytest.approx(bend, rel=1e-5)


def test_an_expired_option_is_worth_its_payoff_and_labels_are_kept():
    prices = CALL.price(pd.Series({"down": 90, "up": 120}), elapsed=1)
    assert prices.to_dict() == {"down": 0, "up": 15}


def test_a_book_is_the_sum_of_its_parts():
    expected = -30 * CALL.price(100, rate=0.03) + 80 * PUT.price(40, rate=0.03) + 500
    assert BOOK.value(SPOTS) == BOOK.value([100, 40]) == pytest.approx(expected)
    table = pd.DataFrame({"other": [np.nan], "B": [40], "A": [100]}, index=["today"])
    assert BOOK.value(table).to_dict() == pytest.approx({"today": expected})
    assert OptionBook([(CALL, 1), (CALL, 2)]).holdings == {CALL: 3}


def test_hedging_removes_delta_and_leaves_gamma():
    before, after = BOOK.greeks(SPOTS), BOOK.delta_hedged(SPOTS).greeks(SPOTS)
    np.testing.assert_allclose(after["delta"], 0, atol=1e-12)
    pd.testing.assert_series_equal(after["gamma"], before["gamma"])


def test_the_quadratic_misses_full_revaluation_only_at_third_order():
    errors = []
    for size in (0.02, 0.01):
        x, horizon = size * np.array([0.02, -0.03]), size**2
        full = BOOK.loss_operator(SPOTS, horizon=horizon)(x)
        errors.append(full - BOOK.delta_gamma(SPOTS, COV, horizon=horizon).loss(x))
    assert errors[0] / errors[1] == pytest.approx(8, rel=0.03)


def test_covariance_is_matched_by_name_and_scaled_by_the_horizon():
    shuffled = BOOK.delta_gamma(SPOTS, COV.iloc[::-1, ::-1], horizon=4).delta_normal()
    money = BOOK.greeks(SPOTS)["delta"] * pd.Series(SPOTS)
    assert shuffled.std == pytest.approx(2 * np.sqrt(money @ COV @ money))


def test_delta_normal_sees_no_risk_in_a_hedged_short_straddle():
    legs = {Option("A", kind, 100, 0.25, 0.2): -100 for kind in ("call", "put")}
    book = OptionBook(legs).delta_hedged(SPOTS)
    pnl, rent = book.delta_gamma(SPOTS, 0.2**2 / 252), book.greeks(SPOTS).loc["A", "theta"] / 252
    assert pnl.delta_normal().value_at_risk(0.99) == pytest.approx(0, abs=1e-9)
    # The Black-Scholes equation makes the loss theta * (Z**2 - 1).
    assert pnl.value_at_risk(0.99) == pytest.approx(rent * (stats.chi2.ppf(0.99, 1) - 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Option("A", "straddle", 100, 1, 0.2), "kind must be"),
        (lambda: Option("A", "call", 100, 1, 20), "did you mean 0.2"),
        (lambda: Option("A", "call", 100, 0, 0.2), "maturity must be above zero"),
        (lambda: OptionBook({CALL: 1}, rate=3), "did you mean 0.03"),
        (lambda: OptionBook({}), "empty"),
        (lambda: CALL.price(-1), "above zero"),
        (lambda: BOOK.value({"A": 100}), r"no entry for \['B'\]"),
        (lambda: BOOK.value([100, -0.01]), "not returns"),
        (lambda: BOOK.delta_gamma(SPOTS, COV.iloc[:1, :1]), r"cov has no entry for \['B'\]"),
        (lambda: BOOK.delta_gamma(SPOTS, np.eye(3)), "3 rows"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_series_may_be_the_history_of_the_only_underlying():
    history = pd.Series([90.0, 100.0], pd.bdate_range("2024-01-08", periods=2), name="A")
    book = OptionBook({CALL: 2})
    pd.testing.assert_series_equal(book.value(history), 2 * CALL.price(history), check_names=False)
    assert book.greeks(history).equals(book.greeks(SPOTS))
    assert "dtype" not in repr(CALL.greeks(history))


def test_a_loss_operator_can_be_sent_to_another_process():
    loss = BOOK.loss_operator(SPOTS)
    assert pickle.loads(pickle.dumps(loss))([0.1, -0.1]) == loss([0.1, -0.1])


def test_greeks_do_not_reach_past_expiry():
    with pytest.warns(RiskWarning, match="expires before the horizon"):
        BOOK.delta_gamma(SPOTS, COV, horizon=64)


@pytest.mark.parametrize("holdings", [CALL, [CALL]])
def test_holdings_need_units(holdings):
    with pytest.raises(TypeError, match="units of each instrument"):
        OptionBook(holdings)
