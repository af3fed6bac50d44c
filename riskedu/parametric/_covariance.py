"""Means and covariances of a window of losses."""

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Array, Data, Floats


def covariance(losses: Data, *, mean: Data = None, decay: float | None = None) -> Floats:
    """The covariance matrix of daily losses (or of returns: it is the same).

    Parameters
    ----------
    losses : array-like
        One row per day, oldest first, and one column per instrument. A gap is an error, because
        a matrix built from different dates for different pairs need not be a covariance matrix.
    mean : float or array-like, optional
        The known mean loss of each column, often 0. By default it is estimated.
    decay : float, optional
        Weigh each day ``decay`` times as much as the day after it (EWMA). RiskMetrics uses
        ``decay=0.94`` with ``mean=0``. By default all days weigh the same.

    Returns
    -------
    ndarray or DataFrame
        Unbiased for independent days. With equal weights it divides by n if the mean is known,
        and by n - 1 if it is estimated, as ``DataFrame.cov`` does.

    Examples
    --------
    >>> covariance([[1, 2], [-1, 0]])
    array([[2., 2.],
           [2., 2.]])
    >>> covariance([3, 0], mean=0, decay=0.5)
    array([[3.]])
    """
    matrix = moments(losses, mean, decay)[1]
    labels = _checks.labels_of(losses)
    return matrix if labels is None else pd.DataFrame(matrix, index=labels, columns=labels)


def moments(losses: Data, mean: Data, decay: float | None) -> tuple[Array, Array]:
    """The mean vector, known or estimated, and the covariance matrix around it."""
    table = _checks.as_table(losses, min_size=2)
    n, d = table.shape
    weights = np.ones(n)
    if decay is not None:
        if not 0.5 <= _checks.check_number(decay, "decay") <= 1:
            raise ValueError(
                f"decay must be from 0.5 to 1, got {decay:g}. It is the weight of a day relative "
                "to the next one, such as 0.94."
            )
        _checks.check_time_order(losses, "losses")
        weights = float(decay) ** np.arange(n - 1, -1, -1)
    weights /= weights.sum()
    if mean is None:
        centre = weights @ table
        weights /= 1 - weights @ weights  # Bessel's correction: n / (n - 1) for equal weights.
    else:
        centre = _checks.one_each(mean, _checks.labels_of(losses), d, "mean", "losses")
    weighted = (table - centre) * np.sqrt(weights)[:, None]
    return centre, weighted.T @ weighted
