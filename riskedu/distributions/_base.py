"""The loss-distribution interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import exprel

from riskedu import _checks
from riskedu._display import Tabular
from riskedu._types import Array, Data, Floats, Level, Rng


class LossDistribution(ABC):
    """The distribution of a loss, which is positive when money is lost.

    As in SciPy, a subclass implements underscored methods, which receive checked arrays:
    ``_cdf`` and ``_quantile`` always, and ``_expected_shortfall``, ``_sf``, ``_isf`` and
    ``_upper_quantile`` where it knows better than the defaults. The default expected
    shortfall integrates the quantile function, and suits continuous distributions.
    """

    def value_at_risk(self, level: Level) -> Floats:
        """The smallest loss that is exceeded with probability at most ``1 - level``."""
        return _checks.shaped_like(self._quantile(_checks.check_level(level)), level)

    def expected_shortfall(self, level: Level) -> Floats:
        """The mean of the worst ``1 - level`` of outcomes; ``inf`` if that mean does not exist."""
        return _checks.shaped_like(self._expected_shortfall(_checks.check_level(level)), level)

    def quantile(self, probability: Data, *, side: str = "lower") -> Floats:
        """The ``"lower"`` or ``"upper"`` quantile at any probability from 0 to 1.

        The two differ only where the distribution function is flat at that height.
        """
        lower = _checks.check_choice(side, "side", ("lower", "upper")) == "lower"
        find = self._quantile if lower else self._upper_quantile
        return _checks.shaped_like(find(_checks.check_probability(probability)), probability)

    def cdf(self, loss: Data) -> Floats:
        """The probability of losing at most ``loss``."""
        return _checks.shaped_like(self._cdf(_checks.as_floats(loss, "loss", allow_inf=True)), loss)

    def sf(self, loss: Data) -> Floats:
        """The probability of losing more than ``loss``."""
        return _checks.shaped_like(self._sf(_checks.as_floats(loss, "loss", allow_inf=True)), loss)

    def expected_loss(self) -> float:
        """The mean loss."""
        below = integrate_tail(self._quantile, 0.5)
        return float(below + self._expected_shortfall(np.array(0.5))) / 2

    def sample(self, n: int, *, rng: Rng = None) -> Array:
        """Draw ``n`` independent losses. ``rng`` is a seed or a Generator."""
        uniforms = np.random.default_rng(rng).random(_checks.check_count(n, "n"))
        return self._quantile(np.maximum(uniforms, 2.0**-54))

    def rescaled(self, *, loc: float = 0.0, scale: float = 1.0) -> "Rescaled":
        """The distribution of ``loc + scale * loss``, for a positive ``scale``."""
        return Rescaled(self, loc, scale)

    @abstractmethod
    def _cdf(self, loss: Array) -> Array: ...

    @abstractmethod
    def _quantile(self, probability: Array) -> Array: ...

    def _upper_quantile(self, probability: Array) -> Array:
        return self._quantile(probability)

    def _sf(self, loss: Array) -> Array:
        return 1 - self._cdf(loss)

    def _isf(self, tail: Array) -> Array:
        # 1 - tail cannot come closer to 1 than this; an exact _isf reaches further out.
        return self._quantile(1 - np.maximum(tail, 2.0**-53))

    def _expected_shortfall(self, level: Array) -> Array:
        means = [integrate_tail(self._isf, 1 - value) for value in level.flat]
        return np.reshape(means, level.shape)


def integrate_tail(quantile: Callable[[Array], Array], mass: float) -> float:
    """The mean of ``quantile`` over (0, mass), where it may grow like a power towards 0.

    With t = mass * exp(-y) a power tail decays exponentially in y. The range down to
    t = 2**-40 is integrated numerically. The rest is that of the generalised Pareto tail
    through three far quantiles, and is infinite if that tail has no mean.
    """
    from scipy import integrate

    edge = 2.0 ** min(-40, np.floor(np.log2(mass)) - 4)
    near, middle, far = quantile(edge * np.array([16.0, 4.0, 1.0]))
    if not np.isfinite(far):
        return float(far)
    rest = far
    if abs(middle - near) > 1e-9 * abs(far) and far != middle:
        shape = np.log((far - middle) / (middle - near)) / np.log(4)
        if shape >= 1 - 1e-6:
            return float(np.copysign(np.inf, far - middle))
        rest += (far - middle) / (np.log(4) * exprel(-shape * np.log(4))) / (1 - shape)
    start, inner = quantile(np.array([mass, mass / 2]))
    unit = abs(start) + abs(inner) or abs(far) or 1.0
    body = integrate.quad(
        lambda y: float(quantile(np.array(mass * np.exp(-y)))) * np.exp(-y) / unit,
        0,
        np.log(mass / edge),
        epsabs=1e-10,
        epsrel=1e-10,
        limit=200,
        full_output=True,
    )[0]
    return float(unit * body + rest * edge / mass)


@dataclass(frozen=True, eq=False)
class Rescaled(Tabular, LossDistribution):
    """The distribution of ``loc + scale * L``, where ``L`` has the distribution ``base``.

    Examples
    --------
    >>> from riskedu.distributions import Empirical
    >>> Empirical([1, 2, 3, 4]).rescaled(loc=10, scale=2).value_at_risk(0.75)
    16.0
    """

    base: LossDistribution
    loc: float = 0.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        _checks.check_number(self.loc, "loc")
        _checks.check_positive(self.scale, "scale")

    def expected_loss(self) -> float:
        """The mean loss."""
        return self.loc + self.scale * self.base.expected_loss()

    def _cdf(self, loss: Array) -> Array:
        return self.base._cdf(self._to_base(loss))

    def _sf(self, loss: Array) -> Array:
        return self.base._sf(self._to_base(loss))

    def _to_base(self, loss: Array) -> Array:
        # Lean upwards by the rounding error, so that an atom counts as reached at its own value.
        slack = 4 * np.finfo(float).eps * (np.abs(np.nan_to_num(loss)) + abs(self.loc))
        return np.asarray((loss - self.loc + slack) / self.scale)

    def _quantile(self, probability: Array) -> Array:
        return self.loc + self.scale * self.base._quantile(probability)

    def _upper_quantile(self, probability: Array) -> Array:
        return self.loc + self.scale * self.base._upper_quantile(probability)

    def _isf(self, tail: Array) -> Array:
        return self.loc + self.scale * self.base._isf(tail)

    def _expected_shortfall(self, level: Array) -> Array:
        return self.loc + self.scale * self.base._expected_shortfall(level)

    def _title(self) -> str:
        return f"Rescaled {type(self.base).__name__} loss distribution"

    def _rows(self) -> list[tuple[str, Any]]:
        return [("location", self.loc), ("scale", self.scale)]
