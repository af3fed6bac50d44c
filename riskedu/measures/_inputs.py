"""One way for every measure to accept a sample, a table or a loss distribution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from riskedu import _checks
from riskedu._types import Array, Data, Floats, Level
from riskedu.distributions import Empirical, LossDistribution


def apply(
    measure: Callable[[LossDistribution], Any], losses: Data, level: Level | None = None
) -> Floats:
    """``measure`` of a distribution, of a sample, or of each column of a table."""
    if isinstance(losses, LossDistribution):
        return _checks.shaped_like(measure(losses), level)
    if hasattr(losses, "cdf"):
        raise TypeError(
            "losses looks like a SciPy distribution. Wrap it: riskedu.distributions.FromScipy(...)."
        )
    return _checks.per_column(lambda sample: measure(Empirical(sample)), losses, level)


def each(measure: Callable[[float], float], values: Array) -> Array:
    """``measure`` at each of ``values``, in their shape."""
    return np.reshape([measure(float(value)) for value in values.flat], values.shape)
