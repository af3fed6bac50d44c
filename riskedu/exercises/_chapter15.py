"""Nonparametric conditional VaR."""

import numpy as np

from riskedu import datasets, losses_from_prices
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import l_moments
from riskedu.volatility import fit_charn


@exercise("15.1")
def _smoothers_by_hand() -> Answer:
    x, y = np.array([-1.0, 0.5, 1.0, 1.5, 2.0]), np.array([0.4, 0.9, 1.6, 2.8, 3.5])

    def estimates(weights: np.ndarray) -> list[float]:
        return [np.average(y, weights=weights), np.polyfit(x - 2, y, 1, w=np.sqrt(weights))[1]]

    weights = np.maximum(1 - np.abs(x - 2) / 2, 0)
    return Answer(
        estimates(weights),
        {
            "Weight each point by the kernel.": estimates(np.sign(weights)),
            "That is the Epanechnikov kernel.": estimates(np.maximum(1 - (x - 2) ** 2 / 4, 0)),
            "Divide the weighted sum by the sum of the weights.": [
                weights @ y,
                estimates(weights)[1],
            ],
        },
    )


@exercise("15.3")
def _tail_by_l_moments() -> Answer:
    first, second = l_moments([0.1, 0.3, 0.6, 1.1, 2.9], order=2)

    def parameters(spread: float) -> list[float]:
        return [2 - first / spread, first * (first / spread - 1)]

    return Answer(
        parameters(second),
        {
            "The second L-moment is half of the mean distance.": parameters(2 * second),
            "Average over pairs of different excesses only.": parameters(second * 4 / 5),
        },
    )


@exercise("15.4")
def _asymmetry() -> Answer:
    losses = 100 * losses_from_prices(datasets.nasdaq())
    fit = fit_charn(losses, mean_bandwidth=4.0, variance_bandwidth=2.0)
    after = np.array([3.0, -3.0])
    mean, volatility = fit.mean_function(after), fit.volatility_function(after)
    quantile = fit.innovations(n_exceedances=500).value_at_risk(0.99)
    return Answer(
        mean + volatility * quantile,
        {
            "Add the conditional mean.": volatility * quantile,
            "The innovations are not normal.": mean + volatility * 2.326348,
        },
    )
