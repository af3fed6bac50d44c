"""GARCH-POT."""

import numpy as np

from riskedu._types import Array
from riskedu.distributions import LossDistribution
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import GPDTail, fit_pot
from riskedu.volatility import GarchProcess, fit_garch


def _measures(distribution: LossDistribution) -> list[float]:
    return [distribution.value_at_risk(0.99), distribution.expected_shortfall(0.99)]


@exercise("14.1")
def _two_steps_by_hand() -> Answer:
    def forecast(rate: float = 111 / 1256, mean: float = 0.03, scale: float = 2.0) -> list[float]:
        return _measures(GPDTail(1.3, 0.0101, 0.57, rate).rescaled(loc=mean, scale=scale))

    return Answer(
        forecast(),
        {
            "Only some of the residuals lie above the threshold.": forecast(rate=1.0),
            "Those belong to the innovation. Turn them into losses.": forecast(mean=0, scale=1),
            "Scale by the volatility, not by the variance.": forecast(scale=4.0),
            "Tomorrow's mean is not zero.": forecast(mean=0.0),
        },
    )


@exercise("14.2")
def _ten_day_spread() -> Answer:
    process = GarchProcess(0.05, 0.1, 0.85)

    def spread(first: int) -> float:
        decay = process.persistence ** np.arange(first, first + 10)
        return float(np.sqrt(np.sum(process.variance + decay * (9 - process.variance))))

    return Answer(
        spread(0),
        {
            "That is the square-root-of-time rule, but volatility is expected to fall.": 90**0.5,
            "The first of the ten days is tomorrow, whose variance is given.": spread(1),
            "That is the variance.": spread(0) ** 2,
        },
    )


@exercise("14.3", data=lambda rng: GarchProcess(0.04, 0.1, 0.87, 5).simulate(1500, rng=rng).losses)
def _own_series(losses: Array) -> Answer:
    fit = fit_garch(losses, "zero")
    tail = fit.innovations(n_exceedances=120)
    slips = {
        "Fit the tail to the residuals, not to the losses.": fit_pot(losses, n_exceedances=120),
        "Those belong to the innovation. Turn them into losses.": tail,
        "That is the last day's volatility. Use tomorrow's.": tail.rescaled(
            scale=fit.volatility[-1]
        ),
        "The innovations are not normal.": fit.forecast("normal"),
    }
    return Answer(
        _measures(fit.forecast(tail)), {hint: _measures(slip) for hint, slip in slips.items()}
    )


@exercise("14.4")
def _no_violations() -> Answer:
    chances = np.array([0.9999, 0.999]) ** 1256
    return Answer(chances, {"Those are the chances of at least one violation.": 1 - chances})
