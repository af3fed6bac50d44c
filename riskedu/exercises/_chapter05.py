"""Answers for chapter 5, confidence intervals for VaR."""

import numpy as np
from scipy.special import ndtri, stdtr

from riskedu._types import Array
from riskedu.exercises._registry import Answer, exercise
from riskedu.parametric import days_needed, interval_factors, var_interval

_Z = float(ndtri(0.99))


@exercise("5.1")
def _known_mean() -> Answer:
    def factors(confidence: float = 0.95, method: str = "I1") -> Array:
        return np.array(interval_factors(100, 0.99, confidence, method=method))

    spread = _Z * 20_000
    return Answer(
        -2000 + factors() * spread,
        {
            "The mean is known, so the factors must not multiply it.": factors() * (spread - 2000),
            "VaR includes the mean loss.": factors() * spread,
            "An expected profit is a negative mean loss.": 2000 + factors() * spread,
            "Each side gets half of the 5%.": -2000 + factors(0.9) * spread,
            "The chi-square law is that of the variance.": -2000 + factors() ** 2 * spread,
        },
    )


def _own_losses(rng: np.random.Generator) -> Array:
    return rng.normal(rng.uniform(-3, -1), rng.uniform(8, 15), 80)


@exercise("5.2", data=_own_losses)
def _upper_bound(losses: Array) -> Answer:
    bound = var_interval(losses, 0.99, side="upper")
    as_if_known = var_interval(losses, 0.99, mean=losses.mean(), side="upper")
    return Answer(
        bound.upper,
        {
            "A one-sided bound puts all of the 5% on one side.": var_interval(losses, 0.99).upper,
            "The mean is estimated, and that adds uncertainty.": as_if_known.upper,
            "That is the estimate itself.": bound.estimate,
            "With the divisor n - 1 in the variance, the formula changes too.": losses.mean()
            + (bound.upper - losses.mean()) * np.sqrt(80 / 79),
        },
    )


@exercise("5.4")
def _five_percent() -> Answer:
    return Answer(
        days_needed(0.05, 0.95, method="I7"),
        {
            "The level is 0.95 here, and it matters.": days_needed(0.05, 0.99, method="I7"),
            "The mean is estimated, and that adds uncertainty.": days_needed(0.05, method="I3"),
            "The interval is two-sided.": days_needed(0.05, 0.95, 0.9, method="I7"),
        },
    )


@exercise("5.5")
def _plug_in_rate() -> Answer:
    return Answer(
        stdtr(29, -_Z * np.sqrt(29 / 31)),
        {
            "That would be so if the parameters were known.": 0.01,
            "The estimated mean is random too, and the variance divides by n.": stdtr(29, -_Z),
            "The variance divides by n, not by n - 1.": stdtr(29, -_Z * np.sqrt(30 / 31)),
        },
    )
