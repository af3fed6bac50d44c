"""Measures that read one point off the loss distribution."""

from riskedu import _checks
from riskedu._types import Data, Floats, Level
from riskedu.measures._inputs import apply


def value_at_risk(losses: Data, level: Level) -> Floats:
    """The smallest loss that is exceeded with probability at most ``1 - level``.

    For a sample of n losses this is the ``ceil(n * level)``-th smallest: always one of the
    observations, never an interpolation. With fewer than ``1 / (1 - level)`` observations it
    is the largest one, which says little about the true value.

    Parameters
    ----------
    losses : array-like, DataFrame or LossDistribution
        Positive when money is lost. A table has one series per column.
    level : float or sequence of float
        The risk level, such as 0.99.

    Returns
    -------
    float, ndarray, Series or DataFrame
        In the units of ``losses``: one value per level and column, with levels in the rows.

    Examples
    --------
    >>> value_at_risk(range(1, 101), 0.95)
    95.0
    >>> value_at_risk(range(1, 101), [0.9, 0.99])
    array([90., 99.])
    """
    levels = _checks.check_level(level)
    return apply(lambda loss: loss.value_at_risk(levels), losses, level)
