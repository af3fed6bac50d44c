"""Self-checks of chapter 21: the risk of your own portfolio."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

import riskedu as rk
from riskedu.exercises._registry import Answer, exercise


@exercise("21.1")
def _revalued_loss() -> Answer:
    units, today = np.array([200, -50]), np.array([80, 120])
    before, after = np.array([40, 150]), np.array([38, 147])
    simple = 1 - after / before
    slips = {
        "That is what the units lost then. Apply the returns to today's exposures.": units
        @ (before - after),
        "A short position gains when its price falls.": np.abs(units * today) @ simple,
        "Log losses do not revalue a position exactly.": (units * today) @ np.log(before / after),
    }
    return Answer((units * today) @ simple, slips)


@exercise("21.2")
def _worst_of_four_days() -> Answer:
    prices = np.array([1250, 1275, 1224, 1230])
    slips = {
        "The file has the newest row first.": np.max(1 - prices[:-1] / prices[1:]),
        "The question asks for a simple loss, not a log loss.": np.log(1275 / 1224),
    }
    return Answer(np.max(1 - prices[1:] / prices[:-1]), slips)


@exercise("21.3")
def _filled_weekends() -> Answer:
    slips = {
        "That is the normal model's answer. Historical simulation reads a quantile.": (5 / 7)
        ** 0.5,
        "The zeros push the quantile towards the centre, not outwards.": ndtri(1 - 0.01 * 5 / 7)
        / ndtri(0.99),
    }
    return Answer(ndtri(1 - 0.01 * 7 / 5) / ndtri(0.99), slips)


def _prices_with_a_split(rng: np.random.Generator) -> pd.Series:
    prices = 400 * np.exp(np.cumsum(0.008 * rng.standard_t(5, 1001).clip(-12, 12)))
    prices[rng.integers(200, 800) :] /= rng.choice([2, 3, 4])
    days = pd.bdate_range("2015-01-01", periods=len(prices), name="Date")
    return pd.Series(prices.round(4), days, name="Close")


@exercise("21.4", data=_prices_with_a_split)
def _shortfall_after_repair(prices: pd.Series) -> Answer:
    raw = rk.losses_from_prices(prices.to_numpy(), kind="simple")
    day = raw.argmax()
    losses = raw.copy()
    losses[day] = 1 - (1 - raw[day]) * round(1 / (1 - raw[day]))
    slips = {
        "The split is still among your losses.": rk.expected_shortfall(raw, 0.99),
        "That is the value at risk.": rk.value_at_risk(losses, 0.99),
        "Use simple losses, not log losses.": rk.expected_shortfall(-np.log1p(-losses), 0.99),
    }
    return Answer(rk.expected_shortfall(losses, 0.99), slips)
