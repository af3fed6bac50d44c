"""Answers for chapter 7, historical simulation and the bootstrap."""

import math

import numpy as np

from riskedu._types import Array
from riskedu.distributions import Empirical
from riskedu.exercises._registry import Answer, exercise
from riskedu.simulation import age_weighted, historical_losses, order_statistic_interval


@exercise("7.1")
def _two_methods() -> Answer:
    prices = [40, 32, 48, 60, 50, 80]
    worst = [historical_losses(prices, [10], method=name).max() for name in ("ratio", "difference")]
    slips = {
        "Apply each relative move to today's price.": [100, 100],
        "A log return must be exponentiated again.": [800 * math.log(40 / 32), 100],
        "You hold ten shares.": np.divide(worst, 10),
    }
    return Answer(worst, slips)


@exercise("7.2")
def _days_needed() -> Answer:
    def needed(miss: float) -> int:
        return math.ceil(math.log(miss) / math.log(0.995))

    slips = {
        "A two-sided interval leaves half of the 5% to each side.": needed(0.05),
        "Round up, not down.": needed(0.025) - 1,
        "That many days hold one exceedance on average, which is not enough.": 200,
    }
    return Answer(needed(0.025), slips, rtol=1e-6)


@exercise("7.3", data=lambda rng: 1000 * rng.standard_t(4, 1500))
def _own_interval(losses: Array) -> Answer:
    def three(sample: Array, confidence: float) -> list[float]:
        interval = order_statistic_interval(sample, 0.975, confidence)
        return [interval.lower, interval.estimate, interval.upper]

    ordered, right = np.sort(losses), order_statistic_interval(losses, 0.975, 0.9)
    places = np.searchsorted(ordered, three(losses, 0.9))
    slips = {
        "Each side may miss with probability 5%.": three(losses, 0.8),
        "The confidence asked for is 90%.": three(losses, 0.95),
        "Ranks count from 1, and Python's indices from 0.": ordered[places + 1],
        "The data are losses already.": three(-losses, 0.9),
        "Give the losses, not their ranks.": places + 1,
    }
    return Answer([right.lower, right.estimate, right.upper], slips, rtol=1e-4)


@exercise("7.4")
def _memory_of_a_crash() -> Answer:
    def var_after(days: int) -> float:
        return float(age_weighted(np.arange(1000) == 999 - days, decay=0.98).value_at_risk(0.99))

    days = next(days for days in range(1000) if var_after(days) == 0)
    return Answer(days, {"Count the forecast made on the evening of the crash.": days - 1}, 1e-6)


@exercise("7.5")
def _exact_bootstrap() -> Answer:
    from scipy import stats

    n, rank = 500, Empirical(range(1, 501)).value_at_risk(0.99)
    at_most, below = stats.binom.sf(rank - 1, n, [rank / n, (rank - 1) / n])
    return Answer(at_most - below, {"That is the chance of this value or a smaller one.": at_most})
