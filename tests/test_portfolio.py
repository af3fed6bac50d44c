"""Expected values are worked by hand from the definitions."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import riskedu as rk
from riskedu.results import RiskWarning

DAYS = pd.date_range("2020-01-06", periods=3)
PRICES = pd.DataFrame({"A": [100.0, 90, 99], "B": [40.0, 44, 33], "C": [1.0, 1, 1]}, index=DAYS)
BOOK = rk.Portfolio({"B": -5, "A": 10})


def test_losses_are_negative_returns_on_the_day_they_happen():
    simple = rk.losses_from_prices(PRICES, "simple")
    assert simple.index.equals(DAYS[1:]) and simple.columns.equals(PRICES.columns)
    assert_allclose(simple, [[0.1, -0.1, 0], [-0.1, 0.25, 0]])
    assert_allclose(rk.losses_from_prices(PRICES["A"]), -np.log([0.9, 1.1]))


def test_prices_below_one_are_not_taken_for_returns():
    assert_allclose(rk.losses_from_prices([0.85, 0.86, 0.84], "simple"), [-1 / 85, 2 / 86])


def test_a_gap_is_an_error_or_is_dropped_and_reported_but_never_filled():
    prices = [100, 101, np.nan, 120]
    with pytest.raises(ValueError, match="position 2"):
        rk.losses_from_prices(prices)
    for given in (prices, pd.Series(prices), pd.DataFrame({"A": prices, "B": prices})):
        with pytest.warns(RiskWarning, match="Dropped 1 of 4 rows.*position 2"):
            losses = rk.losses_from_prices(given, "simple", missing="drop")
        assert_allclose(np.reshape(losses, (2, -1)).T[0], [-0.01, -19 / 101])


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([100, 0, 101], "position 1.*above zero"),
        ([0.01, -0.02], "If these are returns"),
        ([100], "at least 2"),
        (PRICES[::-1], "must increase"),
        (PRICES.set_axis(DAYS.date)[::-1], "must increase"),
        (PRICES.set_axis(DAYS.strftime("%Y-%m-%d"))[::-1], "must increase"),
        (PRICES.iloc[[0, 1, 1]], "repeated dates"),
    ],
)
def test_bad_prices_are_named(prices, message):
    with pytest.raises(ValueError, match=message):
        rk.losses_from_prices(prices)


def test_holdings_meet_prices_by_name():
    assert BOOK.value(PRICES).tolist() == [800, 680, 825]
    assert BOOK.exposures(PRICES.iloc[0]).to_dict() == {"B": -200, "A": 1000}
    assert BOOK.losses(PRICES).to_dict() == {DAYS[1]: 120, DAYS[2]: -145}


def test_without_names_the_order_decides():
    assert rk.Portfolio([10, -5]).losses(PRICES[["A", "B"]].to_numpy()).tolist() == [120, -145]


@pytest.mark.parametrize("prices", [PRICES, PRICES["A"], PRICES["A"].tolist()])
def test_one_instrument_takes_a_plain_history(prices):
    assert list(rk.Portfolio({"A": 2}).losses(prices)) == [20, -18]


def test_one_instrument_takes_one_day_of_many():
    assert rk.Portfolio({"B": 2}).value(PRICES.iloc[0]) == 80


def test_the_loss_operator_reproduces_the_realised_loss():
    returns = -rk.losses_from_prices(PRICES)
    assert BOOK.loss_operator(PRICES.iloc[0])(returns.iloc[0]) == pytest.approx(120)
    scenarios = BOOK.loss_operator(PRICES[:2])(returns)
    assert scenarios.index.equals(DAYS[1:])
    assert scenarios.iloc[1] == pytest.approx(-145)


def test_the_loss_operator_pickles_and_takes_scenarios_in_any_order():
    returns = -rk.losses_from_prices(PRICES).iloc[[1, 0, 0]]
    loss = pickle.loads(pickle.dumps(BOOK.loss_operator(PRICES.iloc[0])))
    assert_allclose(loss(returns), [-150, 120, 120])


def test_one_instrument_takes_a_history_of_one_day():
    assert rk.Portfolio({"A": 2}).value(PRICES["A"][:1]).to_dict() == {DAYS[0]: 200}


def test_names_survive_in_a_column_of_holdings_and_in_a_dict_of_histories():
    book = rk.Portfolio(BOOK.holdings.to_frame())
    assert book.losses(PRICES.to_dict("list")).tolist() == [120, -145]


def test_the_linearisation_errs_by_the_second_order_term():
    x = np.array([1e-3, -2e-3])
    gap = BOOK.linear_loss(PRICES.iloc[0])(x) - BOOK.loss_operator(PRICES.iloc[0])(x)
    assert gap == pytest.approx(np.array([-200, 1000]) @ x**2 / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rk.Portfolio({"Z": 1, "A": 1}).value(PRICES), r"no entry for \['Z'\]"),
        (lambda: rk.Portfolio({"Z": 1}).value(PRICES.iloc[0]), r"no entry for \['Z'\]"),
        (lambda: BOOK.loss_operator(PRICES[:0]), "0 observations"),
        (lambda: rk.Portfolio([1, 2]).value(PRICES), "2 holdings"),
        (lambda: BOOK.losses(PRICES.iloc[0]), "one day only"),
        (lambda: BOOK.loss_operator(PRICES[::-1]), "must increase"),
        (lambda: rk.Portfolio(pd.Series([1, 2], index=["A", "A"])), "twice"),
    ],
)
def test_mismatches_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
