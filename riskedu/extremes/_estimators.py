"""Three estimators of the GPD's parameters, and their large-sample covariances."""

from collections.abc import Callable
from math import comb

import numpy as np

from riskedu import _checks
from riskedu._types import Array, Data
from riskedu.extremes import _likelihood
from riskedu.extremes._shared import REGULAR_SHAPE
from riskedu.results import FitError


@_checks.each_column
def l_moments(losses: Data, *, order: int = 4) -> Array:
    """The unbiased sample L-moments, from the first up to ``order``.

    The first is the mean, and the second is half the mean distance between two observations.
    All are in the units of the losses; divide the third and fourth by the second for
    L-skewness and L-kurtosis. They exist whenever the mean does. A DataFrame of several
    columns gives a dict.

    Examples
    --------
    >>> l_moments([1, 2, 6], order=3).round(4).tolist()
    [3.0, 1.6667, 1.0]
    """
    order = _checks.check_count(order, "order")
    return _l_moments(np.sort(_checks.as_sample(losses, min_size=order)), order)


def _l_moments(ascending: Array, order: int) -> Array:
    n = len(ascending)
    # weighted[r] estimates the probability-weighted moment E[X F(X)^r].
    terms, weighted = ascending, [ascending.sum() / n]
    for r in range(1, order):
        terms = terms * (np.arange(1, n + 1) - r) / (n - r)
        weighted.append(terms.sum() / n)
    return np.array(
        [
            sum((-1) ** (r - j) * comb(r, j) * comb(r + j, j) * weighted[j] for j in range(r + 1))
            for r in range(order)
        ]
    )


def _by_moments(excesses: Array) -> tuple[float, float]:
    mean = float(excesses.mean())
    ratio = 1 / float((excesses / mean).var(ddof=1))
    return (1 - ratio) / 2, mean * (1 + ratio) / 2


def _by_weighted_moments(excesses: Array) -> tuple[float, float]:
    first, second = _l_moments(np.sort(excesses), 2).tolist()
    shape = 2 - first / second
    if shape >= 1:
        raise FitError("All excesses but one are zero or nearly so. Choose another threshold.")
    return shape, first * (1 - shape)


ESTIMATORS: dict[str, Callable[[Array], tuple[float, float]]] = {
    "mle": _likelihood.maximise,
    "moments": _by_moments,
    "pwm": _by_weighted_moments,
}
NAMES = {
    "mle": "maximum likelihood",
    "moments": "method of moments",
    "pwm": "probability-weighted moments",
}


def relative_covariance(method: str, shape: float, t: Array) -> Array:
    """The covariance of (shape, scale) at scale 1, for excesses ``t`` divided by the scale."""
    if method == "mle":
        if shape < REGULAR_SHAPE:
            return np.full((2, 2), np.nan)
        return np.linalg.inv(_likelihood.observed_information(shape, t)).astype(float)
    if shape >= (1 / 4 if method == "moments" else 1 / 2):
        return np.array([[np.inf, np.nan], [np.nan, np.inf]])
    # Hosking and Wallis (1987), whose shape has the opposite sign.
    k = -shape
    if method == "moments":
        factor = (1 + k) ** 2 / ((1 + 2 * k) * (1 + 3 * k) * (1 + 4 * k))
        of_shape = (1 + 2 * k) ** 2 * (1 + k + 6 * k**2)
        mixed = -(1 + 2 * k) * (1 + 4 * k + 12 * k**2)
        of_scale = 2 * (1 + 6 * k + 12 * k**2)
    else:
        factor = 1 / ((1 + 2 * k) * (3 + 2 * k))
        of_shape = (1 + k) * (2 + k) ** 2 * (1 + k + 2 * k**2)
        mixed = -(2 + k) * (2 + 6 * k + 7 * k**2 + 2 * k**3)
        of_scale = 7 + 18 * k + 11 * k**2 + 2 * k**3
    return factor / len(t) * np.array([[of_shape, mixed], [mixed, of_scale]])
