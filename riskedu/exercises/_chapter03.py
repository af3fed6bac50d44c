"""Self-checks for chapter 3: expected shortfall and distortion measures."""

import numpy as np
from scipy.optimize import brentq

from riskedu import measures
from riskedu.distributions import Discrete, Normal, StudentT
from riskedu.exercises._registry import Answer, exercise


@exercise("3.1")
def _shortfall_by_hand() -> Answer:
    losses, level = [3, -2, 12, 0, 7, -5, 1, 20, -1, 4], 0.75
    return Answer(
        measures.expected_shortfall(losses, level),
        {
            "The tail holds a fraction of the observation at VaR too.": measures.expected_shortfall(
                losses, level, method="excluding-var"
            ),
            "The observation at VaR counts only in part.": measures.expected_shortfall(
                losses, level, method="including-var"
            ),
            "That is VaR, where the tail begins.": measures.value_at_risk(losses, level),
        },
    )


@exercise("3.2")
def _matching_level() -> Answer:
    normal = Normal()
    level = brentq(lambda p: normal.expected_shortfall(p) - normal.value_at_risk(0.99), 0.9, 0.99)
    heavy = StudentT(3)
    ratio = heavy.expected_shortfall(0.975) / heavy.value_at_risk(0.99)
    return Answer(
        [level, ratio],
        {
            "The regulator's level is close, but not the exact one.": [0.975, ratio],
            "The two measures in the ratio have different levels.": [
                level,
                heavy.expected_shortfall(0.99) / heavy.value_at_risk(0.99),
            ],
        },
        rtol=4e-4,
    )


@exercise("3.4")
def _distortion_by_hand() -> Answer:
    values, weights = np.array([0, 10, 100]), np.array([0.75, 0.24, 0.01])
    loss = Discrete(values, weights)
    return Answer(
        measures.distortion_measure(loss, np.sqrt),
        {
            "Distort tail probabilities, not those of single outcomes.": np.sqrt(weights) @ values,
            "Distort the tail, not the distribution function.": measures.distortion_measure(
                loss, lambda t: 1 - np.sqrt(1 - t)
            ),
            "The exponent is one over the aversion.": measures.distortion_measure(loss, np.square),
        },
    )


@exercise("3.6")
def _tail_from_its_means() -> Answer:
    tail = measures.distribution_from_tce(lambda x: 1.5 * x + 1, 0).sf(6)
    return Answer(
        tail,
        {
            "The exponential is only one of the formula's two factors.": 4 * tail,
            "That is the distribution function.": 1 - tail,
        },
    )
