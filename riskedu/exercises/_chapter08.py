"""Answers for chapter 8, Monte Carlo."""

import numpy as np
from scipy.special import ndtr, ndtri

from riskedu.distributions._normal import standard_density
from riskedu.exercises._registry import Answer, exercise
from riskedu.simulation import covariance_factor


@exercise("8.1")
def _one_scenario() -> Answer:
    cov, z = np.array([[4, 2, -2], [2, 10, 2], [-2, 2, 6]]), np.array([1, -1, 2])
    root = covariance_factor(cov, method="cholesky")
    slips = {
        "That is the transposed factor, which gives a different covariance.": root.T @ z,
        "Multiply by the factor, not by the covariance matrix.": cov @ z,
        "Scaling by the standard deviations ignores the correlations.": np.sqrt(np.diag(cov)) * z,
    }
    return Answer(root @ z, slips)


@exercise("8.2")
def _short_position() -> Answer:
    mean, std, z = 0.08 - 0.4**2 / 2, 0.4, ndtri(0.99)

    def both(centre: float) -> list[float]:
        return [-1000 * np.expm1(centre - z * std), 1000 * np.expm1(centre + z * std)]

    slips = {
        "The mean log return is the drift less half the variance.": both(0.08),
        "Revalue in full, with the exponential.": [
            1000 * (z * std - mean),
            1000 * (z * std + mean),
        ],
        "The short position loses in the other tail.": [both(mean)[0]] * 2,
    }
    return Answer(both(mean), slips)


@exercise("8.3")
def _draws_needed() -> Answer:
    z = ndtri(0.999)
    draws = float(0.999 * 0.001 / (0.01 * z * standard_density(z)) ** 2)
    slips = {
        "The error is to be 1% of VaR, not of the standard deviation.": draws * z**2,
        "The question asks for one standard error, not a 95% interval.": draws * 1.96**2,
        "The error falls like the square root of the number of draws.": np.sqrt(draws),
    }
    return Answer(draws, slips, rtol=0.01)


@exercise("8.5")
def _importance_gain() -> Answer:
    z, tail = ndtri(0.999), 0.001
    gain = tail * (1 - tail) / (np.exp(z**2) * ndtr(-2 * z) - tail**2)
    slips = {
        "Give the ratio of variances, not of standard errors.": np.sqrt(gain),
        "Subtract the squared mean from the second moment.": tail
        * (1 - tail)
        / (np.exp(z**2) * ndtr(-2 * z)),
        "Divide the plain variance by the other one.": 1 / gain,
    }
    return Answer(gain, slips, rtol=0.005)
