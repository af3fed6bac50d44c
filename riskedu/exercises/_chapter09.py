"""Self-checks of chapter 9, heavy tails."""

import numpy as np
from scipy.optimize import brentq

from riskedu._types import Array
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import GPDTail, fit_hill


@exercise("9.2")
def _another_level() -> Answer:
    tail = GPDTail(threshold=2, shape=0.4, scale=0.8, exceedance_rate=0.01)
    var, es = tail.value_at_risk(0.999), tail.expected_shortfall(0.999)
    return Answer(
        [var, es],
        {
            "VaR is right. You have the mean excess over VaR; ES includes VaR.": [var, es - var],
            "VaR is right. For ES, divide by one minus the shape.": [var, var * 1.4],
            "The given VaR is already at 0.99, so the tail shrinks tenfold only.": [
                var * 100**0.4,
                es * 100**0.4,
            ],
        },
    )


def _student_losses(rng: np.random.Generator) -> Array:
    return rng.uniform(0.5, 2) * rng.standard_t(rng.uniform(2, 4), 2000)


@exercise("9.3", data=_student_losses)
def _own_tail(losses: Array) -> Answer:
    fit, gains = fit_hill(losses, n_exceedances=80), fit_hill(-losses, n_exceedances=80)
    var = fit.value_at_risk(0.9995)
    inner = np.sort(losses)[-80]
    inner_shape = np.log(np.sort(losses)[-80:] / inner).mean()
    return Answer(
        [fit.tail_index, var],
        {
            "The first number is the shape. The tail index is its reciprocal.": [fit.shape, var],
            "Only a share k/n of the losses lie above the threshold.": [
                fit.tail_index,
                fit.threshold * 2000**fit.shape,
            ],
            "The threshold is the next loss after the k largest.": [
                1 / inner_shape,
                inner * 80**inner_shape,
            ],
            "That is the tail of the gains.": [gains.tail_index, gains.value_at_risk(0.9995)],
        },
    )


@exercise("9.4")
def _index_one() -> Answer:
    mixed = brentq(lambda x: 2 / x + 2 * np.log(x - 1) / x**2 - 0.01, 2, 1000)
    return Answer(
        [200.0, mixed],
        {
            "The two agree only in the limit. Keep the logarithmic term.": [200.0, 200.0],
            "The concentrated portfolio holds two shares.": [100.0, mixed],
            "Give the concentrated portfolio first.": [mixed, 200.0],
        },
    )
