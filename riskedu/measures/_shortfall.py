"""Expected shortfall and its close relatives."""

import numpy as np

from riskedu import _checks
from riskedu._types import Array, Data, Floats, Level
from riskedu.distributions import Empirical, LossDistribution
from riskedu.measures._inputs import apply, each


def expected_shortfall(losses: Data, level: Level, *, method: str = "exact") -> Floats:
    """The mean of the worst ``1 - level`` of outcomes.

    Parameters
    ----------
    losses : array-like, DataFrame or LossDistribution
        Positive when money is lost. A table has one series per column.
    level : float or sequence of float
        The risk level, such as 0.99.
    method : {"exact", "excluding-var", "including-var"}
        How a sample's tail is counted when ``k = n * (1 - level)`` is not a whole number.
        ``"exact"`` (Acerbi and Tasche) counts the observation at VaR with the fraction that
        fills the tail. ``"excluding-var"`` averages the ``floor(k)`` largest losses, and is
        never smaller. ``"including-var"`` averages the ``floor(k) + 1`` largest, and is never
        larger. The last two apply to samples only.

    Returns
    -------
    float, ndarray, Series or DataFrame
        In the units of ``losses``: one value per level and column, with levels in the rows.
        It is ``inf`` for a distribution whose tail has no mean.

    Examples
    --------
    >>> expected_shortfall([0, 1, 2, 3, 4], 0.75)
    3.8
    >>> expected_shortfall([0, 1, 2, 3, 4], 0.75, method="excluding-var")
    4.0
    >>> expected_shortfall([0, 1, 2, 3, 4], 0.75, method="including-var")
    3.5
    """
    levels = _checks.check_level(level)
    _checks.check_choice(method, "method", ("exact", "excluding-var", "including-var"))
    if method == "exact":
        return apply(lambda loss: loss.expected_shortfall(levels), losses, level)
    return apply(lambda loss: _mean_of_largest(loss, levels, method), losses, level)


def _mean_of_largest(loss: LossDistribution, levels: Array, method: str) -> Array:
    if not isinstance(loss, Empirical):
        raise ValueError(
            f"method={method!r} counts observations, so it needs a sample. "
            "Use method='exact' for a distribution."
        )
    n = len(loss.losses)

    def mean(level: float) -> float:
        # Going through the rank of VaR keeps 10 * (1 - 0.9) from being rounded down to 0.
        rank = int(Empirical(np.arange(n)).value_at_risk(level))
        largest = loss.losses[rank + (method == "excluding-var") :]
        if not largest.size:
            raise ValueError(
                f"None of the {n} losses ranks above VaR at level {level:g}. "
                "Use more data, a lower level, or method='exact'."
            )
        return float(largest.mean())

    return each(mean, levels)
