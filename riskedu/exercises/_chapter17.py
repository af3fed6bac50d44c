"""Answers for the chapter on copulas."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from riskedu.copulas import Clayton, Copula, Frank, Gumbel, compare_copulas, fit_copula
from riskedu.exercises._registry import Answer, exercise

_FAMILIES = {"frank": Frank, "gumbel": Gumbel, "clayton": Clayton}


def _both_beyond(copula: Copula, level: float) -> float:
    return float(copula.survival().cdf([1 - level, 1 - level]))


@exercise("17.1")
def _joint_violation() -> Answer:
    copula = Gumbel.from_tau(0.6)
    theta, upper = copula.theta, copula.tail_dependence()[1]
    both, calm = _both_beyond(copula, 0.95), copula.cdf([0.95, 0.95])
    return Answer(
        [theta, upper, both],
        {
            "1 - C(p, p) is the chance that at least one is violated.": [theta, upper, 1 - calm],
            "C(p, p) is the chance that neither is violated.": [theta, upper, calm],
            "That is the lower corner, where both profit.": [
                theta,
                upper,
                copula.cdf([0.05, 0.05]),
            ],
            "The last number is not conditional on anything.": [theta, upper, both / 0.05],
        },
    )


@exercise("17.3")
def _conditional_inversion() -> Answer:
    copula = Clayton(2)
    return Answer(
        copula.conditional_quantile(0.7, given=0.1),
        {
            "That is the conditional distribution function. Invert it.": copula.conditional_cdf(
                0.7, given=0.1
            ),
            "u and w have changed places.": copula.conditional_quantile(0.1, given=0.7),
        },
    )


def _two_desks(rng: np.random.Generator) -> pd.DataFrame:
    family = list(_FAMILIES.values())[rng.integers(len(_FAMILIES))]
    u = family.from_tau(rng.uniform(0.35, 0.6)).sample(1000, rng=rng)
    return pd.DataFrame(stdtrit([3, 6], u) * [20, 50], columns=["desk A", "desk B"])


@exercise("17.4", data=_two_desks)
def _own_desks(losses: pd.DataFrame) -> Answer:
    def numbers(family: str, method: str = "likelihood", margins: str = "empirical") -> list[float]:
        fit = fit_copula(losses, family, method=method, margins=margins)
        return [fit.parameters["theta"], _both_beyond(fit.copula, 0.99)]

    best, second, third = compare_copulas(losses, list(_FAMILIES)).index
    return Answer(
        numbers(best),
        {
            "Another family has a smaller AIC.": numbers(second),
            "The best family has the smallest AIC, not the largest.": numbers(third),
            "Maximise the likelihood instead of inverting tau.": numbers(best, "tau"),
            "These margins are not normal. Use ranks.": numbers(best, margins="normal"),
        },
    )


@exercise("17.5")
def _attainable_correlation() -> Answer:
    sigma = 3
    low, high = np.expm1([-sigma, sigma]) / np.sqrt(np.expm1(1) * np.expm1(sigma**2))
    return Answer(
        [low, high],
        {
            "Those are the rank correlations of the two bounds.": [-1, 1],
            "The range is not symmetric. Treat the two bounds separately.": [-high, high],
        },
    )


@exercise("17.6")
def _worst_var() -> Answer:
    def quantile(level: float) -> float:
        return float((1 - level) ** (-1 / 3))

    return Answer(
        2 * quantile(0.995),
        {
            "That is the comonotone case, which is not the worst.": 2 * quantile(0.99),
            "That is the best case.": quantile(0.99) + quantile(0),
            "The loss is the sum of two positions.": quantile(0.995),
        },
    )
