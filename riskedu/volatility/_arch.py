"""GJR, EGARCH, higher orders and t errors, through the arch package.

arch models returns and needs them near unit size. It is given minus the losses, standardised,
and everything it reports is turned back into losses in the user's units.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from arch import univariate

from riskedu import _checks
from riskedu._types import Array
from riskedu.results import FitError
from riskedu.volatility._fit import Filtered
from riskedu.volatility._garch import GarchFit
from riskedu.volatility._likelihood import MEANS

_MODELS = {"garch": "GARCH", "gjr": "GJR-GARCH", "egarch": "EGARCH"}


@dataclass(frozen=True)
class _Specification:
    mean: str
    model: str
    p: int
    q: int
    errors: str
    size: float

    def build(self, losses: Array) -> Any:
        """The arch model of these losses."""
        lags = int("phi" in MEANS[self.mean])
        process = univariate.EGARCH if self.model == "egarch" else univariate.GARCH
        return univariate.ARX(
            # An autoregression uses up one day, so a day without a loss is put in front.
            np.concatenate([np.zeros(lags), -losses / self.size]),
            lags=lags or None,
            constant="constant" in MEANS[self.mean],
            volatility=process(p=self.p, o=int(self.model != "garch"), q=self.q),
            distribution=univariate.StudentsT() if self.errors == "t" else univariate.Normal(),
            rescale=False,
        )

    def names(self) -> tuple[str, ...]:
        """The parameters, in arch's order."""

        def lagged(stem: str, order: int) -> list[str]:
            return [stem] if order == 1 else [f"{stem}{lag + 1}" for lag in range(order)]

        return (
            *MEANS[self.mean],
            "omega",
            *lagged("alpha", self.p),
            *lagged("gamma", int(self.model != "garch")),
            *lagged("beta", self.q),
            *lagged("df", int(self.errors == "t")),
        )

    def conversion(self) -> tuple[Array, Array]:
        """The matrix and the shift that turn arch's parameters into the user's."""
        names = self.names()
        egarch = self.model == "egarch"
        factors = {"constant": -self.size, **({"gamma": -1} if egarch else {"omega": self.size**2})}
        matrix = np.diag([float(factors.get(name, 1)) for name in names])
        shift = np.zeros(len(names))
        if egarch:
            omega = names.index("omega")
            shift[omega] = math.log(self.size**2)
            matrix[omega, [name.startswith("beta") for name in names]] = -shift[omega]
        return matrix, shift

    def filter(self, losses: Array, raw: Array) -> tuple[Array, Array]:
        """Conditional means and variances, up to the day after the data."""
        result = self.build(losses).fix(raw)
        ahead = result.forecast(horizon=1, reindex=False)
        n = len(losses)
        means = np.append(losses + self.size * result.resid[-n:], -self.size * ahead.mean.iat[0, 0])
        variances = np.append(result.conditional_volatility[-n:] ** 2, ahead.variance.iat[0, 0])
        return means, self.size**2 * variances


@dataclass(frozen=True, eq=False)
class _ArchFit(GarchFit):
    _specification: _Specification
    _raw: Array
    _sample: Array

    @property
    def persistence(self) -> float:
        return self.beta if self._specification.model == "egarch" else super().persistence

    def _filter(self, losses: Array) -> tuple[Array, Array]:
        return self._specification.filter(losses, self._raw)

    def _continue(self, innovations: Array) -> Array:
        horizon, n_draws = innovations.shape
        result = self._specification.build(self._path.losses).fix(self._raw)
        ahead = result.forecast(
            horizon=horizon,
            method="simulation",
            simulations=n_draws,
            rng=lambda _: -innovations.T,
            reindex=False,
        )
        return np.asarray(-self._specification.size * ahead.simulations.values[0].T)

    def _covariance(self, sandwich: bool) -> Array:
        from statsmodels.tools.numdiff import approx_fprime, approx_hess3

        model, raw = self._specification.build(self._sample), self._raw
        n, has_df = len(self._sample), "df" in self._names

        def daily(theta: Array) -> Array:
            result = model.fix(theta)
            shocks, variances = result.resid[-n:], result.conditional_volatility[-n:] ** 2
            shape = theta[len(theta) - has_df :]
            return model.distribution.loglikelihood(shape, shocks, variances, individual=True)

        with np.errstate(all="ignore"):
            scores = approx_fprime(raw, daily, centered=True)
            # EGARCH's likelihood has kinks, on which arch's own tiny steps can give a Hessian of
            # the wrong sign. Steps of a fifth of a standard error pass over them.
            steps = np.minimum(0.2 / np.linalg.norm(scores, axis=0), 0.02 * np.maximum(abs(raw), 1))
            hessian = approx_hess3(raw, lambda theta: -daily(theta).sum(), epsilon=steps)
        if not np.isfinite(hessian).all():
            return np.full_like(hessian, np.nan)
        inverse = np.linalg.pinv(hessian, hermitian=True)
        covariance = inverse @ scores.T @ scores @ inverse if sandwich else inverse
        matrix = self._specification.conversion()[0]
        return np.asarray(matrix @ covariance @ matrix.T)

    def _model_name(self) -> str:
        chosen = self._specification
        return f"{_MODELS[chosen.model]}({chosen.p},{chosen.q}), {chosen.errors} errors"


def _maximise(specification: _Specification, losses: Array) -> Any:
    """arch's result, provided that it is a maximum."""
    # Every model here contains a constant variance, up to the cap on the degrees of freedom.
    # arch can report success far below that likelihood.
    least = -len(losses) * ((math.log(2 * math.pi) + 1) / 2 + 0.01)
    # On a constraint the tight tolerance may be out of reach. The second is arch's default.
    for tolerance in (1e-9, 1e-6):
        # arch alters the warning filters, and its optimiser may overflow on a trial step.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            result = specification.build(losses).fit(
                disp="off", show_warning=False, tol=tolerance, options={"maxiter": 500}
            )
        if not result.convergence_flag and least < result.loglikelihood < math.inf:
            return result
    reason = "It stopped at a worse fit than a constant variance"
    if result.convergence_flag:
        reason = result.optimization_result.message
    raise FitError(
        f"arch did not converge. {reason}. Check for stale prices, or try a longer series or a "
        "simpler model."
    )


def fit_with_arch(
    losses: Array,
    labels: pd.Index | None,
    size: float,
    mean: str,
    model: str,
    p: int,
    q: int,
    errors: str,
) -> GarchFit:
    """Fit one of arch's models to losses whose root mean square is ``size``."""
    specification = _Specification(
        mean,
        _checks.check_choice(model, "model", _MODELS),
        _checks.check_count(p, "p"),
        _checks.check_count(q, "q", minimum=0),
        _checks.check_choice(errors, "errors", ("normal", "t")),
        size,
    )
    result = _maximise(specification, losses)
    raw = result.params.to_numpy()
    matrix, shift = specification.conversion()
    return _ArchFit(
        Filtered(losses, labels, *specification.filter(losses, raw)),
        mean,
        result.loglikelihood - len(losses) * math.log(size),
        specification.names(),
        tuple((matrix @ raw + shift).tolist()),
        specification,
        raw,
        losses,
    )
