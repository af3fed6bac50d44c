"""Answers for chapter 16, backtesting."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, chdtrc

from riskedu import datasets
from riskedu._types import Array
from riskedu.backtesting import (
    binomial_test,
    conditional_coverage,
    independence,
    kupiec,
    rolling_forecast,
)
from riskedu.exercises._registry import Answer, exercise
from riskedu.portfolio import Portfolio, losses_from_prices


@exercise("16.1")
def _clean_year() -> Answer:
    test = kupiec([0] * 250, 0.99)
    none = binomial_test([0] * 250, 0.99, alternative="less").pvalue
    half = test.statistic / 2
    return Answer(
        [test.statistic, test.pvalue, none],
        {
            "The statistic is twice the log-likelihood ratio.": [half, chdtrc(1, half), none],
            "One parameter is tested, so there is one degree of freedom.": [
                test.statistic,
                chdtrc(2, test.statistic),
                none,
            ],
        },
    )


def _clustered(rng: np.random.Generator) -> Array:
    # The answer depends on four counts only, so records of one length would often share it.
    hits = np.zeros(rng.integers(1000, 2000))
    for day, uniform in enumerate(rng.random(len(hits) - 1), start=1):
        hits[day] = uniform < (0.2 if hits[day - 1] else 0.045)
    return hits


@exercise("16.2", data=_clustered)
def _own_record(hits: Array) -> Answer:
    test = independence(hits)
    return Answer(
        test.statistic,
        {
            "That is the p-value.": test.pvalue,
            "The statistic is twice the log-likelihood ratio.": test.statistic / 2,
            "Test independence only: estimate the rate under the null hypothesis too.": (
                conditional_coverage(hits, 0.95).statistic
            ),
        },
    )


@exercise("16.3")
def _zones() -> Answer:
    def chances(green: int, yellow: int) -> list[float]:
        return [bdtrc(green, 250, 0.01), bdtrc(yellow, 250, 0.03)]

    return Answer(
        chances(4, 9),
        {
            "Five violations are already yellow, and ten are red.": chances(5, 10),
            "Four violations are still green, and nine are yellow.": chances(3, 8),
        },
    )


@exercise("16.4")
def _peeking() -> Answer:
    losses = losses_from_prices(datasets.sp500())
    # The 99th of 100 losses, as the empirical VaR at 0.99.
    var = losses.rolling(100).quantile(0.99, interpolation="lower")
    peeking, honest = (int((losses > line).iloc[100:].sum()) for line in (var, var.shift()))
    return Answer(
        [peeking, honest],
        {"The honest forecast for a day ends with the day before.": [peeking, peeking]},
    )


@exercise("16.6")
def _currency_book() -> Answer:
    usd = datasets.usd_rates()
    prices = pd.DataFrame({"USD": 1 / usd["DEM"], "GBP": usd["GBP"] / usd["DEM"]})
    losses = losses_from_prices(prices, kind="simple")
    exposures = Portfolio({"USD": 1640, "GBP": -1000}).exposures(prices)

    def counts(held: pd.DataFrame | pd.Series) -> list[int]:
        run = rolling_forecast(
            losses, "historical", window=249, levels=[0.9, 0.99], exposures=held, progress=False
        )
        return [int(count) for count in run.violations.sum()]

    return Answer(
        counts(exposures),
        {"The holdings are constant, but the exposures are not.": counts(exposures.iloc[0])},
    )
