"""Answers for chapter 6, delta-gamma VaR."""

import warnings

import numpy as np
from scipy.special import ndtri

from riskedu.delta_gamma import CornishFisher, DeltaGamma, Option, OptionBook
from riskedu.exercises._registry import Answer, exercise
from riskedu.results import RiskWarning


@exercise("6.1")
def _short_gamma() -> Answer:
    def var(gamma: float, variance: float, theta: float) -> float:
        return float(DeltaGamma(0, gamma, variance, theta=theta).value_at_risk(0.99))

    return Answer(
        var(-40, 1.5**2, 30),
        {
            "The book loses on a rise and on a fall: count both.": 45 * ndtri(0.99) ** 2 - 30,
            "The second-order term has a factor of one half.": var(-80, 1.5**2, 30),
            "The book also earns theta.": var(-40, 1.5**2, 0),
            "Theta is a profit here, and lowers the loss.": var(-40, 1.5**2, -30),
            "The standard deviation enters squared.": var(-40, 1.5, 30),
        },
    )


@exercise("6.2")
def _worst_case() -> Answer:
    return Answer(
        DeltaGamma(50, 40, 1, theta=-30).quantile(1),
        {
            "With a delta, no move at all is not the worst case.": 30,
            "Time decay adds to the loss.": 50**2 / 80,
            "Keep the gamma term when you put the worst move back in.": 30 + 50**2 / 40,
        },
    )


@exercise("6.3")
def _moments() -> Answer:
    pnl = DeltaGamma([1, -2], [[-1, 0.3], [0.3, 0.5]], [[4, 1], [1, 2]])
    mean, variance, third = pnl.cumulants(3)
    return Answer(
        [mean, pnl.std, pnl.skewness],
        {
            "These describe the profit. Give the loss.": [-mean, pnl.std, -pnl.skewness],
            "Give the standard deviation, not the variance.": [mean, variance, pnl.skewness],
            "Standardise the third cumulant.": [mean, pnl.std, third],
        },
    )


@exercise("6.4")
def _outside_the_domain() -> Answer:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RiskWarning)
        right, mirrored = (CornishFisher(0, 1, s, 3).value_at_risk([0.95, 0.99]) for s in (-2, 2))
    return Answer(right, {"The skewness of the loss is minus that of the profit.": mirrored})


@exercise("6.5")
def _covered_calls() -> Answer:
    call = Option("A", "call", strike=105, maturity=0.25, volatility=0.25)
    book, today = OptionBook({"A": 1000, call: -1000}, rate=0.02), {"A": 100}

    def both(variance: float, horizon: int) -> list[float]:
        pnl = book.delta_gamma(today, variance, horizon=horizon)
        return [pnl.delta_normal().value_at_risk(0.99), pnl.value_at_risk(0.99)]

    daily = 0.25**2 / 252
    return Answer(
        both(daily, 10),
        {
            "The horizon is ten days.": both(daily, 1),
            "Delta-gamma VaR does not grow like the root of time.": np.sqrt(10)
            * np.array(both(daily, 1)),
            "Pass the variance of one day's return.": both(0.25**2, 10),
            "The horizon has been applied twice.": both(10 * daily, 10),
        },
    )
