"""Self-checks of chapter 20: utility and expected shortfall."""

import numpy as np
from scipy.special import ndtri

from riskedu import datasets
from riskedu.black_scholes import Market, ScenarioMarket
from riskedu.distributions import Normal
from riskedu.exercises._registry import Answer, exercise
from riskedu.portfolio import losses_from_prices

_MARKET = Market(rate=0.05, drift=[0.15], volatility=[[0.2]])


@exercise("20.1")
def _certainty_equivalent() -> Answer:
    market = Market(0.03, [0.06], [[0.25]])
    weight = 0.03 / 0.25**2 / (1 - 0.4)
    outcome = market.terminal_wealth([weight], 1000, 10)
    utility = outcome.expected_utility(0.4)
    return Answer(
        [weight, utility ** (1 / 0.4)],
        {
            "That is the expected utility. Turn it back into money.": [weight, utility],
            "That is the expected wealth. She would settle for less.": [weight, outcome.mean],
            "Give the stock's weight, not the portfolio's volatility.": [
                outcome.volatility,
                utility ** (1 / 0.4),
            ],
        },
    )


@exercise("20.2")
def _entry_horizons() -> Answer:
    quantile, tail_mean = ndtri(0.99), Normal().expected_shortfall(0.99)
    thresholds = np.array([quantile, tail_mean]) / 0.4
    return Answer(
        thresholds**2,
        {
            "These are the square roots of the horizons.": thresholds,
            "Give the horizon for VaR first.": thresholds[::-1] ** 2,
        },
    )


@exercise("20.3")
def _target() -> Answer:
    best = _MARKET.minimise_shortfall(1000, 10, 0.95, target=3000)
    weight = best.weights[0]
    no_interest = np.log(3) / (0.1 * 10)
    return Answer(
        [weight, best.risk],
        {
            "That is the value at risk.": [weight, best.loss.value_at_risk(0.95)],
            "That is the mean wealth in the tail. Measure it against the bond.": [
                weight,
                1000 * np.exp(0.5) - best.risk,
            ],
            "Interest alone covers part of the way to the target.": [
                no_interest,
                _MARKET.terminal_wealth([no_interest], 1000, 10).shortfall(0.95),
            ],
        },
    )


@exercise("20.6")
def _unseen_days() -> Answer:
    losses = losses_from_prices(datasets.eu_stocks(), kind="simple")
    early, late = ScenarioMarket(losses.iloc[:930]), ScenarioMarket(losses.iloc[930:])
    weights = early.maximise_wealth(1000, max_shortfall=20, level=0.99).weights
    unseen = late.loss(weights, 1000)
    return Answer(
        unseen.expected_shortfall(0.99),
        {
            "That is the ES on the days that chose the weights.": 20.0,
            "That is the value at risk.": unseen.value_at_risk(0.99),
            "Judge the weights on the later days alone.": ScenarioMarket(losses)
            .loss(weights, 1000)
            .expected_shortfall(0.99),
            "That is the tail of the gains.": late.loss(-weights, 1000).expected_shortfall(0.99),
        },
    )
