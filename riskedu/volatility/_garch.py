"""GARCH models, fitted by pseudo-maximum likelihood."""

import math
import warnings
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Array, Data
from riskedu.results import FitError, RiskWarning
from riskedu.volatility._fit import Filtered, VolatilityFit, read_losses, typical_size
from riskedu.volatility._likelihood import MEANS, Likelihood, variance_path
from riskedu.volatility._search import OMEGA_FLOOR, Peak, search

MIN_DAYS = 50
_TITLES = {"zero": "zero", "constant": "constant", "ar": "AR(1)", "ar-constant": "AR(1)"}


@dataclass(frozen=True, eq=False)
class GarchFit(VolatilityFit):
    """A fitted model of the GARCH family, as :func:`fit_garch` returns it.

    Attributes
    ----------
    mean : str
        The model for the mean.
    log_likelihood : float
        At the estimate, for the losses in their own units.
    """

    mean: str
    log_likelihood: float
    _names: tuple[str, ...]
    _estimates: tuple[float, ...]

    @property
    def parameters(self) -> pd.Series:
        """All estimates, by name."""
        return pd.Series(self._estimates, index=self._names)

    @property
    def constant(self) -> float:
        """The intercept of the mean; 0 if the model has none."""
        return self._total("constant")

    @property
    def phi(self) -> float:
        """The weight of yesterday's loss in the mean; 0 if the model has none."""
        return self._total("phi")

    @property
    def omega(self) -> float:
        """The intercept of the variance (for EGARCH, of its logarithm)."""
        return self._total("omega")

    @property
    def alpha(self) -> float:
        """The weight of past shocks, summed over the lags."""
        return self._total("alpha")

    @property
    def beta(self) -> float:
        """The weight of past variances, summed over the lags."""
        return self._total("beta")

    @property
    def persistence(self) -> float:
        """The share of a variance shock that is expected to last another day.

        It is ``alpha + beta``, plus half of ``gamma`` for GJR, and ``beta`` alone for EGARCH.
        """
        return self.alpha + self.beta + self._total("gamma") / 2

    @property
    def standard_errors(self) -> pd.Series:
        """Ordinary standard errors, from the Hessian. They take the error distribution as true.

        They mean little for an estimate on a constraint, such as ``alpha = 0``. The default model
        reports NaN there.
        """
        return self._errors(sandwich=False)

    @property
    def sandwich_errors(self) -> pd.Series:
        """Bollerslev and Wooldridge's standard errors, which allow for heavy-tailed innovations."""
        return self._errors(sandwich=True)

    @abstractmethod
    def _covariance(self, sandwich: bool) -> Array: ...

    @abstractmethod
    def _model_name(self) -> str: ...

    def _errors(self, sandwich: bool) -> pd.Series:
        variances = self._covariance(sandwich).diagonal()
        return pd.Series(np.sqrt(np.where(variances > 0, variances, np.nan)), index=self._names)

    def _total(self, stem: str) -> float:
        pairs = zip(self._names, self._estimates, strict=True)
        return math.fsum(value for name, value in pairs if name.startswith(stem))

    def _title(self) -> str:
        return f"{self._model_name()}, {_TITLES[self.mean]} mean"

    def _header(self) -> tuple[str, ...]:
        return ("", "estimate", "std. error", "sandwich")

    def _rows(self) -> list[tuple[Any, ...]]:
        errors = [
            [value if np.isfinite(value) else "none" for value in column]
            for column in (self.standard_errors, self.sandwich_errors)
        ]
        return [
            *zip(self._names, self._estimates, *errors, strict=True),
            ("persistence", self.persistence),
            ("log-likelihood", f"{self.log_likelihood:,.2f}"),
            *self._closing_rows(),
        ]


@dataclass(frozen=True, eq=False)
class Garch11Fit(GarchFit):
    """GARCH(1,1) by this package's own optimiser."""

    _zero_start: bool
    _sample: Array
    _peak: Peak

    def _filter(self, losses: Array) -> tuple[Array, Array]:
        return _filter(losses, self.mean, self._estimates, self._zero_start)

    def _continue(self, innovations: Array) -> Array:
        return continue_garch(
            self._path, innovations, self.constant, self.phi, *self._estimates[-3:]
        )

    def _covariance(self, sandwich: bool) -> Array:
        size = typical_size(self._sample)
        units = _units(self.mean, size)
        likelihood = Likelihood(self._sample / size, self.mean)
        point = likelihood.at(self._peak.theta)
        omega, alpha, beta = point.theta[-3:]
        hessian = likelihood.derivatives(point)[1]
        free = np.ones(len(units), dtype=bool)
        # A parameter on a constraint is held there. Without alpha, beta is not identified.
        inside = alpha > 0 and alpha + beta < 1 - 1e-9
        free[-3:] = omega > 2 * OMEGA_FLOOR, inside, inside and beta > 0
        covariance = np.full_like(hessian, np.nan)
        inverse = np.linalg.pinv(hessian[np.ix_(free, free)], hermitian=True)
        if sandwich:
            effects = inverse @ likelihood.scores(point)[free]
            inverse = effects @ effects.T
        covariance[np.ix_(free, free)] = inverse
        return covariance * np.outer(units, units)

    def _model_name(self) -> str:
        return "GARCH(1,1)"


@_checks.each_column
def fit_garch(
    losses: Data,
    mean: str = "constant",
    *,
    model: str = "garch",
    p: int = 1,
    q: int = 1,
    errors: str = "normal",
    start: str = "sample",
    previous: GarchFit | None = None,
) -> GarchFit:
    """Fit a GARCH model by maximising a (pseudo-)likelihood.

    By default the variance of each day is ``omega + alpha * shock**2 + beta * variance`` of the
    day before, with ``alpha + beta <= 1``, and the likelihood is Gaussian. Any other choice of
    ``model``, ``p``, ``q`` or ``errors`` is fitted by the arch package.

    Parameters
    ----------
    losses : array-like
        One series of at least 50 losses, oldest first, in any units. A useful fit needs several
        hundred. The result is in the same units. A DataFrame of several columns gives a dict of
        fits.
    mean : {"constant", "zero", "ar", "ar-constant"}
        The conditional mean. ``"ar"`` is ``phi`` times yesterday's loss, and ``"ar-constant"``
        adds an intercept to it.
    model : {"garch", "gjr", "egarch"}
        The last two have a parameter ``gamma``, which is positive if a loss raises volatility
        more than a profit of the same size.
    p, q : int
        The numbers of past shocks and of past variances. ``q=0`` gives ARCH(p).
    errors : {"normal", "t"}
        The distribution of the innovations in the likelihood.
    start : {"sample", "zero"}
        The variance before the first day, when the default model is run over the data: the mean
        squared shock, or zero. Zero inflates the first residuals, and exists to reproduce Prahm's
        tables. The parameters are the same either way.
    previous : GarchFit, optional
        A fit to nearly the same data, such as yesterday's window. The default model starts its
        search there, which is several times quicker and agrees to about 0.003 standard errors.

    Returns
    -------
    GarchFit

    Raises
    ------
    FitError
        If the search does not converge, or the volatility collapses on a run of stale prices.

    Warns
    -----
    RiskWarning
        If a t likelihood leaves residuals with a standard deviation above 2.

    Examples
    --------
    >>> import riskedu as rk
    >>> fit = fit_garch(rk.losses_from_prices(rk.datasets.sp500()))
    >>> round(fit.alpha, 3), round(fit.beta, 3)
    (0.102, 0.885)
    >>> round(fit.forecast("gpd").value_at_risk(0.99), 3)
    0.052
    """
    values, labels = read_losses(losses, MIN_DAYS)
    _checks.check_choice(mean, "mean", MEANS)
    zero_start = _checks.check_choice(start, "start", ("sample", "zero")) == "zero"
    if previous is not None and not isinstance(previous, GarchFit):
        raise TypeError(f"previous must be a result of fit_garch, got {type(previous).__name__}.")
    size = typical_size(values)
    if (model, p, q, errors) != ("garch", 1, 1, "normal"):
        from riskedu.volatility._arch import fit_with_arch

        if zero_start:
            raise ValueError("start='zero' exists only for GARCH(1,1) with normal errors.")
        fit = fit_with_arch(values, labels, size, mean, model, p, q, errors)
    else:
        fit = _fit_own(values, labels, size, mean, zero_start, previous)
    if fit._path.variance[1:].min() < 1e-7 * size**2:
        raise FitError(
            "On some days the fitted volatility is thousands of times below the typical loss. "
            "Remove any run of stale prices, and check that all losses are in the same units."
        )
    if errors == "t" and (spread := np.std(fit._residuals())) > 2:
        warnings.warn(
            f"The residuals have a standard deviation of {spread:.3g} instead of 1, so the fitted "
            "volatility misses the size of the losses. A t likelihood does this beside a huge "
            "loss, or if many losses are equal. Use errors='normal'.",
            RiskWarning,
            stacklevel=3,
        )
    return fit


def _fit_own(
    losses: Array,
    labels: pd.Index | None,
    size: float,
    mean: str,
    zero_start: bool,
    previous: GarchFit | None,
) -> GarchFit:
    units = _units(mean, size)
    likelihood = Likelihood(losses / size, mean)
    if isinstance(previous, Garch11Fit) and previous.mean == mean:
        peak = search(likelihood, Peak(np.array(previous._estimates) / units, *previous._peak[1:]))
    else:
        peak = search(likelihood)
    estimates = tuple((peak.theta * units).tolist())
    return Garch11Fit(
        Filtered(losses, labels, *_filter(losses, mean, estimates, zero_start)),
        mean,
        float(-peak.value - len(losses) * math.log(math.sqrt(2 * math.pi) * size)),
        (*MEANS[mean], "omega", "alpha", "beta"),
        estimates,
        zero_start,
        losses,
        peak,
    )


def _units(mean: str, size: float) -> Array:
    """What each parameter is multiplied by when the losses are multiplied by ``size``."""
    return np.array([*(size if name == "constant" else 1 for name in MEANS[mean]), size**2, 1, 1])


def _filter(
    losses: Array, mean: str, estimates: tuple[float, ...], zero_start: bool
) -> tuple[Array, Array]:
    *values, omega, alpha, beta = estimates
    coefficients = dict(zip(MEANS[mean], values, strict=True))
    means = np.zeros(len(losses) + 1)
    np.multiply(losses, coefficients.get("phi", 0.0), out=means[1:])
    means += coefficients.get("constant", 0.0)
    shocks = losses - means[:-1]
    start = 0.0 if zero_start else shocks.dot(shocks) / len(shocks)
    return means, variance_path(shocks * shocks, omega, alpha, beta, start)


def continue_garch(
    path: Filtered,
    innovations: Array,
    constant: float,
    phi: float,
    omega: float,
    alpha: float,
    beta: float,
) -> Array:
    """Run the GARCH(1,1) recursion on from the end of ``path``, all columns at once."""
    mean, variance = path.mean[-1], path.variance[-1]
    losses = np.empty_like(innovations)
    for day, z in enumerate(innovations):
        losses[day] = mean + np.sqrt(variance) * z
        mean = constant + phi * losses[day]
        variance = omega + (alpha * z**2 + beta) * variance
    return losses
