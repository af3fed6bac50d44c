"""The CHARN model: mean and volatility as unknown functions of yesterday's loss."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from riskedu import _checks
from riskedu._types import Array, Data, Floats
from riskedu.volatility._fit import Filtered, VolatilityFit, read_losses, typical_size
from riskedu.volatility._smoother import KERNELS, Curve, Smoother

_MIN_DAYS = 100
# No variance falls below this share of the mean squared shock.
_VARIANCE_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class _Functions:
    """The two curves, which work on losses less ``centre``, divided by ``size``."""

    centre: float
    size: float
    mean_curve: Curve
    variance_curve: Curve

    def mean(self, loss: Array) -> Array:
        return self.centre + self.size * self.mean_curve((loss - self.centre) / self.size)

    def variance(self, loss: Array) -> Array:
        return self.size**2 * self.variance_curve((loss - self.centre) / self.size)

    def filter(self, losses: Array) -> tuple[Array, Array]:
        # The first day has no predecessor, and is given an average one.
        before = np.concatenate([[self.centre], losses])
        return self.mean(before), self.variance(before)


@dataclass(frozen=True, eq=False)
class CharnFit(VolatilityFit):
    """A nonparametric fit, as :func:`fit_charn` returns it.

    Its generalised Pareto tail is estimated by L-moments. If that tail would end below an
    observed residual, maximum likelihood is used instead, and the tail's ``method`` says so.

    Attributes
    ----------
    kernel : str
        The kernel's name.
    mean_bandwidth : float
        The bandwidth for the mean, in the units of the losses.
    variance_bandwidth : float
        The bandwidth for the variance, in the same units.
    """

    kernel: str
    mean_bandwidth: float
    variance_bandwidth: float
    _functions: _Functions

    def mean_function(self, loss: Data) -> Floats:
        """The expected loss on a day that follows ``loss``."""
        return _checks.shaped_like(self._functions.mean(_checks.as_floats(loss, "loss")), loss)

    def volatility_function(self, loss: Data) -> Floats:
        """The volatility on a day that follows ``loss``."""
        variance = self._functions.variance(_checks.as_floats(loss, "loss"))
        return _checks.shaped_like(np.sqrt(variance), loss)

    def _filter(self, losses: Array) -> tuple[Array, Array]:
        return self._functions.filter(losses)

    def _continue(self, innovations: Array) -> Array:
        losses = np.empty_like(innovations)
        last = self._path.losses[-1:]
        for day, z in enumerate(innovations):
            losses[day] = self._functions.mean(last) + np.sqrt(self._functions.variance(last)) * z
            last = losses[day]
        return losses

    def _tail_estimator(self) -> str:
        return "pwm"

    def _title(self) -> str:
        return "CHARN model, local linear"

    def _rows(self) -> list[tuple[Any, ...]]:
        return [
            ("kernel", self.kernel),
            ("mean bandwidth", self.mean_bandwidth),
            ("variance bandwidth", self.variance_bandwidth),
            *self._closing_rows(),
        ]


@_checks.each_column
def fit_charn(
    losses: Data,
    *,
    kernel: str = "epanechnikov",
    mean_bandwidth: float | None = None,
    variance_bandwidth: float | None = None,
) -> CharnFit:
    """Estimate mean and variance as functions of yesterday's loss, by local linear regression.

    The losses are regressed on their predecessors, and then so are the squared errors of that
    regression. Three rules keep the estimates sensible where data are few. A window widens until
    it holds 40 points. Yesterday's loss is clipped at the fifth most extreme value on each side,
    so both functions are flat from there on. The variance is at least half the local average of
    the squared errors, and at least 1% of their overall average.

    Parameters
    ----------
    losses : array-like
        One series of at least 100 losses, oldest first, in any units. A DataFrame of several
        columns gives a dict of fits.
    kernel : {"epanechnikov", "triangular", "normal"}
        The shape of the weights.
    mean_bandwidth, variance_bandwidth : float, optional
        In the units of the losses: half the window's width, or the standard deviation of the
        normal kernel. By default they are chosen by leave-one-out cross-validation, with squared
        error for the mean and the Gaussian likelihood for the variance.

    Returns
    -------
    CharnFit

    Examples
    --------
    An ARCH(1) process, whose volatility after a loss of 1 is 1:

    >>> from riskedu.volatility import GarchProcess
    >>> losses, _ = GarchProcess(0.6, 0.4, 0.0).simulate(20_000, rng=1)
    >>> round(fit_charn(losses).volatility_function(1.0), 1)
    1.0
    """
    values, labels = read_losses(losses, _MIN_DAYS)
    _checks.check_choice(kernel, "kernel", KERNELS)
    typical_size(values)
    centre, size = float(values.mean()), float(values.std())

    def scaled(bandwidth: float | None, name: str) -> float | None:
        return None if bandwidth is None else _checks.check_positive(bandwidth, name) / size

    standard = (values - centre) / size
    smoother = Smoother(standard[:-1], kernel)
    mean = smoother.fit(standard[1:], scaled(mean_bandwidth, "mean_bandwidth"))
    squares = (standard[1:] - mean(standard[:-1])) ** 2
    floor = max(_VARIANCE_FLOOR * squares.mean(), 1e-12)
    variance = smoother.fit(squares, scaled(variance_bandwidth, "variance_bandwidth"), floor=floor)
    functions = _Functions(centre, size, mean, variance)
    return CharnFit(
        Filtered(values, labels, *functions.filter(values)),
        kernel,
        size * mean.bandwidth,
        size * variance.bandwidth,
        functions,
    )
