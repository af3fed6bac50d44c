"""A whole loss distribution from a normal body and a generalised Pareto tail."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from riskedu import _checks
from riskedu._display import Tabular
from riskedu._types import Array, Data, Floats
from riskedu.distributions import LossDistribution, Normal
from riskedu.extremes._gpd import GPD, GPDTail


@dataclass(frozen=True, eq=False)
class NormalGPDMixture(Tabular, LossDistribution):
    """With the tail's exceedance rate a loss comes from the tail, and otherwise from ``body``.

    The normal part is not cut off at the threshold. It adds some probability above it, so
    VaR is a little higher than the tail's own, until the normal part has died out.

    Examples
    --------
    >>> mixture = NormalGPDMixture(Normal(0, 1), GPDTail(2.0, 0.25, 0.6, 0.05))
    >>> round(mixture.sf(2.0), 4)
    0.0716
    """

    body: Normal
    tail: GPDTail

    def __post_init__(self) -> None:
        if not (isinstance(self.body, Normal) and isinstance(self.tail, GPDTail)):
            raise TypeError("Give a Normal as the body, and a GPDTail or a POT fit as the tail.")
        _checks.check_positive(self.body.std, "the body's std")

    def pdf(self, loss: Data) -> Floats:
        """The density at ``loss``. It jumps at the threshold."""
        values = _checks.as_floats(loss, "loss", allow_inf=True)
        density = self._mix(self.body.pdf(values), self._gpd.pdf(values - self.tail.threshold))
        return _checks.shaped_like(density, loss)

    def expected_loss(self) -> float:
        """The mean loss; ``inf`` from shape 1 on."""
        return float(self._mix(self.body.mean, self.tail.threshold + self._gpd.expected_loss()))

    @property
    def _gpd(self) -> GPD:
        return GPD(self.tail.shape, self.tail.scale)

    def _mix(self, of_body: Any, of_tail: Any) -> Array:
        return (1 - self.tail.exceedance_rate) * of_body + self.tail.exceedance_rate * of_tail

    def _cdf(self, loss: Array) -> Array:
        return self._mix(self.body._cdf(loss), self._gpd._cdf(loss - self.tail.threshold))

    def _sf(self, loss: Array) -> Array:
        return self._mix(self.body._sf(loss), self._gpd._sf(loss - self.tail.threshold))

    def _quantile(self, probability: Array) -> Array:
        # A mixture's quantile lies between those of its parts.
        parts = self.body._quantile(probability)
        other = self.tail.threshold + self._gpd._quantile(probability)
        interior = (probability > 0) & (probability < 1)
        low = np.where(interior, np.minimum(parts, other), 0.0)
        high = np.where(interior, np.maximum(parts, other), 0.0)
        for _ in range(200):
            middle = (low + high) / 2
            short = np.where(
                probability > 0.5,
                self._sf(middle) > 1 - probability,
                self._cdf(middle) < probability,
            )
            low, high = np.where(short, middle, low), np.where(short, high, middle)
            if (high - low <= 1e-15 * (np.abs(high) + self.body.std)).all():
                break
        return np.where(interior, high, parts)

    def _expected_shortfall(self, level: Array) -> Array:
        if self.tail.shape >= 1:
            return np.full_like(level, np.inf)
        var = self._quantile(level)
        # VaR plus E(L - VaR)+ / (1 - level), with each part's expectation in closed form.
        z = (var - self.body.mean) / self.body.std
        of_body = self.body.std * (Normal().pdf(z) - z * ndtr(-z))
        gap = var - self.tail.threshold
        mean_excess = (self.tail.scale + self.tail.shape * np.maximum(gap, 0)) / (
            1 - self.tail.shape
        )
        of_tail = self._gpd._sf(gap) * mean_excess + np.maximum(-gap, 0)
        return var + self._mix(of_body, of_tail) / (1 - level)

    def _title(self) -> str:
        return "Normal body with a generalised Pareto tail"

    def _rows(self) -> list[tuple[Any, ...]]:
        body = [("mean of the body", self.body.mean), ("std of the body", self.body.std)]
        return [*body, *GPDTail._rows(self.tail)]
