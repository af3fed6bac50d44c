"""Answers for the case study of copula VaR."""

import numpy as np
from scipy.special import stdtr

from riskedu import datasets
from riskedu.backtesting import kupiec
from riskedu.copulas import fit_margin
from riskedu.distributions import StudentT
from riskedu.exercises._registry import Answer, exercise
from riskedu.portfolio import losses_from_prices


@exercise("18.1")
def _yen_margin() -> Answer:
    usd = datasets.usd_rates()
    losses = losses_from_prices(usd["JPY"] / usd["DEM"], kind="simple")
    margin, free = fit_margin(losses, "t-moments"), StudentT.fit(losses)
    assert isinstance(margin, StudentT)
    unscaled = StudentT(margin.df, margin.loc, margin.std)
    return Answer(
        [margin.df, margin.value_at_risk(0.99)],
        {
            "The scale of a t distribution is not its standard deviation.": [
                margin.df,
                unscaled.value_at_risk(0.99),
            ],
            "Fix the mean and the variance, and search whole numbers only.": [
                free.df,
                free.value_at_risk(0.99),
            ],
            "That is the tail of the returns. Use the losses.": [margin.df, -margin.quantile(0.01)],
            "Give the VaR as a fraction.": [margin.df, 100 * margin.value_at_risk(0.99)],
        },
    )


@exercise("18.2")
def _printed_table() -> Answer:
    tests = [kupiec(np.arange(4500) < count, 0.99) for count in (73, 40, 63, 55)]
    return Answer(
        [test.statistic for test in tests],
        {
            "Those are the p-values. Give the statistics.": [test.pvalue for test in tests],
            "The statistic is twice the log-likelihood ratio.": [t.statistic / 2 for t in tests],
        },
    )


@exercise("18.3")
def _t_recursion() -> Answer:
    return Answer(
        stdtr(5, (-2 - 0.5) / 1.5),
        {
            "1.5 is the scale here, not the standard deviation.": stdtr(5, -2.5 / 1.5 / 0.6**0.5),
            "That is the probability above x.": stdtr(5, 2.5 / 1.5),
            "Check the sign of a.": stdtr(5, (-2 + 0.5) / 1.5),
        },
    )


@exercise("18.4")
def _few_draws() -> Answer:
    return Answer(
        [4 / 351, 1000],
        {
            "There are m + 1 gaps around m draws.": [4 / 350, 1000],
            "VaR is the ceil(m p)-th smallest draw: round up.": [5 / 351, 1000],
            "The gap just above the VaR draw counts as a violation too.": [3 / 351, 1000],
            "Give the rate as a fraction.": [400 / 351, 1000],
        },
    )
