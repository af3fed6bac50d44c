"""From white noise to GARCH."""

import numpy as np

from riskedu import datasets, losses_from_prices
from riskedu.exercises._registry import Answer, exercise
from riskedu.volatility import GarchProcess, fit_garch

_PROCESS = GarchProcess(0.04, 0.09, 0.89)


@exercise("13.1")
def _moments() -> Answer:
    variance, days, kurtosis = _PROCESS.variance, _PROCESS.half_life, _PROCESS.kurtosis
    volatility = np.sqrt(variance)
    return Answer(
        [volatility, days, kurtosis],
        {
            "Volatility is the square root of the variance.": [variance, days, kurtosis],
            "Give the kurtosis itself, not its excess over 3.": [volatility, days, kurtosis - 3],
            "A shock decays at the rate alpha + beta, not beta.": [
                volatility,
                np.log(0.5) / np.log(_PROCESS.beta),
                kurtosis,
            ],
        },
    )


@exercise("13.2")
def _after_a_shock() -> Answer:
    def forecasts(today: float, steps: int) -> list[float]:
        tomorrow = _PROCESS.omega + _PROCESS.alpha * 6.0**2 + _PROCESS.beta * today
        later = _PROCESS.variance + _PROCESS.persistence**steps * (tomorrow - _PROCESS.variance)
        return [np.sqrt(tomorrow), np.sqrt(later)]

    return Answer(
        forecasts(1.2**2, 19),
        {
            "The recursion takes today's variance, not its volatility.": forecasts(1.2, 19),
            "Count the steps from tomorrow, whose variance is known.": forecasts(1.2**2, 20),
            "Take square roots at the end.": np.square(forecasts(1.2**2, 19)),
        },
        rtol=1e-3,
    )


@exercise("13.4")
def _edge_of_stationarity() -> Answer:
    return Answer(
        2 * np.exp(np.euler_gamma),
        {
            "That is the bound for a finite variance. Strict stationarity asks for less.": 1.0,
            "The condition involves the logarithm of Z squared, not of |Z|.": np.sqrt(
                2 * np.exp(np.euler_gamma)
            ),
        },
    )


@exercise("13.5")
def _interval_for_oil() -> Answer:
    fit = fit_garch(losses_from_prices(datasets.wti()))
    sides = np.array([-1.96, 1.96])
    return Answer(
        fit.alpha + sides * fit.sandwich_errors["alpha"],
        {
            "These standard errors assume normal innovations.": (
                fit.alpha + sides * fit.standard_errors["alpha"]
            )
        },
    )
