"""Self-checks for chapter 2: risk measures and their axioms."""

import numpy as np

from riskedu.distributions import Discrete
from riskedu.exercises._registry import Answer, exercise
from riskedu.measures import entropic_measure, lower_partial_moment, var_of_order


def _position() -> Discrete:
    return Discrete([-10, 0, 20, 100], [0.6, 0.3, 0.08, 0.02])


@exercise("2.1")
def _quantiles_by_hand() -> Answer:
    loss = _position()
    var, upper = loss.value_at_risk, loss.quantile(0.98, side="upper")
    return Answer(
        [var(0.95), var(0.98), upper],
        {
            "VaR is the lower quantile: F need only reach the level.": [var(0.95), upper, upper],
            "For the upper quantile F must pass the level.": var([0.95, 0.98, 0.98]),
        },
    )


@exercise("2.2")
def _where_diversifying_hurts() -> Answer:
    default = 0.03
    return Answer(
        [(1 - default) ** 2, 1 - default],
        {
            "The two defaults can coincide, so their chances do not add.": [
                1 - 2 * default,
                1 - default,
            ],
            "Give levels, not tail probabilities.": [default, 1 - (1 - default) ** 2],
        },
        rtol=2e-4,
    )


@exercise("2.3")
def _partial_moments() -> Answer:
    loss = _position()
    moment = lower_partial_moment(loss, 10, order=2)
    threshold = var_of_order(loss, order=1, bound=2)
    return Answer(
        [moment, threshold],
        {
            "Do not divide by the chance of passing the threshold.": [moment / 0.1, threshold],
            "Square the excess over the threshold, not the loss.": [232, threshold],
            "Check which outcomes lie above your threshold.": [moment, 0],
        },
    )


@exercise("2.4")
def _entropic_doubling() -> Answer:
    loss = Discrete([-5, 100], [0.96, 0.04])
    both = np.array([entropic_measure(loss.rescaled(scale=size), 0.02) for size in (1, 2)])
    return Answer(
        both,
        {
            "The entropic measure is not positively homogeneous.": [both[0], 2 * both[0]],
            "Divide the logarithm by the risk aversion.": 0.02 * both,
        },
    )
